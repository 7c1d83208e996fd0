package cli

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/node/kv"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\S*)(?: title=(\\S+))?\n(.*?)^```$")
	linkedTable = regexp.MustCompile(`\]\(([\w/]+\.csv)\)`)
	// A call's words run from the program's name to the shell's next operator.
	raftwaveCall = regexp.MustCompile(`(?m)(?:^\w*\$ (?:bin/)?|^ +|; do )raftwave ((?:'[^']*'|"[^"]*"|[^;&<>#\n])*?)(?: \d>|[;&<>#]|$)`)
)

func pages(t *testing.T) map[string]string {
	t.Helper()
	root := os.DirFS("../..")
	names := []string{"README.md"}
	for _, pattern := range []string{"docs/*.md", "docs/*/*.md"} {
		more, _ := fs.Glob(root, pattern)
		names = append(names, more...)
	}
	all := map[string]string{}
	for _, name := range names {
		text, err := fs.ReadFile(root, name)
		if err != nil {
			t.Fatal(err)
		}
		all[name] = string(text)
	}
	return all
}

// TestDocsCommands runs, page by page from an empty folder, each raftwave line
// of the sh blocks. A block with a title is first saved as that file, and so is a table that the page links to.
func TestDocsCommands(t *testing.T) {
	for name, text := range pages(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			for _, link := range linkedTable.FindAllStringSubmatch(text, -1) {
				table, err := os.ReadFile(filepath.Join("../..", path.Dir(name), link[1]))
				if err := errors.Join(err, os.WriteFile(filepath.Join(dir, path.Base(link[1])), table, 0o666)); err != nil {
					t.Fatal(err)
				}
			}
			for _, block := range fencedBlock.FindAllStringSubmatch(text, -1) {
				language, title, body := block[1], block[2], block[3]
				if title != "" {
					if err := os.WriteFile(filepath.Join(dir, title), []byte(body), 0o666); err != nil {
						t.Fatal(err)
					}
				}
				for line := range strings.Lines(strings.ReplaceAll(body, "\\\n", "")) {
					if language == "sh" && strings.HasPrefix(line, "raftwave ") {
						shell(t, dir, line)
					}
				}
			}
		})
	}
}

// TestDocsConsoleCommandsParse covers the lines that cannot be run here, since
// they need a server, other machines or a long time.
func TestDocsConsoleCommandsParse(t *testing.T) {
	calls := 0
	for name, text := range pages(t) {
		for _, block := range fencedBlock.FindAllStringSubmatch(text, -1) {
			if language, body := block[1], block[3]; language == "console" {
				for _, call := range raftwaveCall.FindAllStringSubmatch(strings.ReplaceAll(body, "\\\n", ""), -1) {
					calls++
					if err := parse(call[1]); err != nil {
						t.Errorf("%s: raftwave %s: %v", name, call[1], err)
					}
				}
			}
		}
	}
	if calls == 0 {
		t.Error("no console block calls raftwave")
	}
}

func TestArchitectureNamesEveryPackage(t *testing.T) {
	list, err := exec.Command("go", "list", "../../...").Output()
	if err != nil {
		t.Fatal(err)
	}
	page := pages(t)["docs/architecture.md"]
	for pkg := range strings.FieldsSeq(string(list)) {
		if !regexp.MustCompile("[`/]" + path.Base(pkg) + "`").MatchString(page) {
			t.Errorf("docs/architecture.md leaves out %s", pkg)
		}
	}
}

func TestApplicationsPageShowsTheExample(t *testing.T) {
	var source []byte
	files, _ := filepath.Glob("../../examples/counter/*.go")
	for _, file := range files {
		text, _ := os.ReadFile(file)
		source = append(source, text...)
	}
	for _, block := range fencedBlock.FindAllStringSubmatch(pages(t)["docs/applications.md"], -1) {
		if language, body := block[1], block[3]; language == "go" && !strings.Contains(string(source), body) {
			t.Errorf("examples/counter does not have this:\n%s", body)
		}
	}
}

// parse has the shell split a command line, and reads it without running it.
// The variables are those of the pages' loops.
func parse(line string) error {
	words, err := exec.Command("sh", "-uc", `i=0 place=local; printf '%s\n' `+line).Output()
	if err != nil {
		return err
	}
	cmd, rest, err := newRoot(kv.App()).Find(strings.Split(strings.TrimSpace(string(words)), "\n"))
	if err != nil {
		return err
	}
	if err := cmd.ParseFlags(rest); err != nil {
		return err
	}
	return errors.Join(cmd.ValidateArgs(cmd.Flags().Args()), cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
}

func shell(t *testing.T, dir, line string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-c", line)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", strings.TrimSpace(line), err, out)
	}
}
