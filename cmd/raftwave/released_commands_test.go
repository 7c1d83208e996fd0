package main

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	helpSubcommand = regexp.MustCompile(`(?m)^  ([a-z-]+) +[A-Z]`)
	helpFlag       = regexp.MustCompile(`(?m)^  (?:(-\w),|   ) (--[\w-]+)(?: (\S+))?  +.*?(?:\(default (".*"|\S+)\))?$`)
	numberParser   = regexp.MustCompile(`strconv\.Parse(Int|Uint|Float)`)
)

// collectCommands lists the commands and flags that --help shows.
func collectCommands(t *testing.T, f *facts) { f.addCommand(t, nil) }

func (f *facts) addCommand(t *testing.T, path []string) {
	name := strings.Join(append([]string{"raftwave"}, path...), " ")
	f.add("%s", name)
	_, help, _ := strings.Cut(outputOf(t, "raftwave", append(slices.Clone(path), "--help")...), "\nUsage:\n")
	for _, m := range helpFlag.FindAllStringSubmatch(help, -1) {
		shorthand, long, placeholder, value := m[1], m[2], m[3], m[4]
		line := name + " " + long + " " + flagType(path, long, placeholder)
		if value != "" {
			line += ", default " + strings.Trim(value, `"`)
		}
		f.add("%s", line)
		if shorthand != "" {
			f.add("%s %s is %s", name, shorthand, long)
		}
	}
	for section := range strings.SplitSeq(help, "\n\n") {
		if !strings.HasPrefix(section, "Examples:") {
			for _, m := range helpSubcommand.FindAllStringSubmatch(section, -1) {
				f.addCommand(t, append(slices.Clone(path), m[1]))
			}
		}
	}
}

// flagType returns the type that the help shows. A placeholder such as N or FILE
// hides it, and then the error for a bad value tells numbers from text.
func flagType(path []string, long, placeholder string) string {
	if placeholder == "" {
		return "bool"
	}
	if strings.Trim(placeholder, "abcdefghijklmnopqrstuvwxyz") == "" {
		return placeholder
	}
	cmd := exec.Command("raftwave", append(slices.Clone(path), long+"=?", "--help")...)
	cmd.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	out, _ := cmd.CombinedOutput()
	if m := numberParser.FindSubmatch(out); m != nil {
		return strings.ToLower(string(m[1]))
	}
	return "string"
}
