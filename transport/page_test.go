package transport

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// sources returns a page of the manual, and the tests or the other files of a folder.
func sources(t *testing.T, name, folder string, tests bool) (page, code string, files []*ast.File) {
	t.Helper()
	text, err := os.ReadFile("../docs/" + name)
	must(t, err)
	paths, _ := filepath.Glob(folder + "/*.go")
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") != tests {
			continue
		}
		data, err := os.ReadFile(path)
		must(t, err)
		file, err := parser.ParseFile(token.NewFileSet(), path, data, 0)
		must(t, err)
		code, files = code+string(data), append(files, file)
	}
	return string(text), code, files
}

func TestPageShowsOnlyCodeThatRuns(t *testing.T) {
	checkCode(t, "library.md", ".")
	checkCode(t, "tcp.md", "packet")
	checkCode(t, "prefer-leader.md", "prefer")
}

func checkCode(t *testing.T, name, folder string) {
	page, code, _ := sources(t, name, folder, true)
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	blocks := regexp.MustCompile("(?s)```go\r?\n(.*?)```").FindAllStringSubmatch(page, -1)
	if len(blocks) == 0 {
		t.Errorf("%s shows no code", name)
	}
	for _, block := range blocks {
		if !strings.Contains(squeeze(code), squeeze(block[1])) {
			t.Errorf("no test holds this block:\n%s", block[1])
		}
	}
}

// Every exported name is released API, so the library page must document it.
func TestPageNamesAllThatIsExported(t *testing.T) {
	page, _, files := sources(t, "library.md", ".", false)
	check := func(names ...*ast.Ident) {
		for _, name := range names {
			if name.IsExported() && !regexp.MustCompile("[`.]"+name.Name+`\b`).MatchString(page) {
				t.Errorf("the page does not name %s", name.Name)
			}
		}
	}
	for _, file := range files {
		ast.FileExports(file)
		ast.Inspect(file, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncDecl:
				if n.Recv == nil {
					check(n.Name)
				}
				return false
			case *ast.TypeSpec:
				check(n.Name)
			case *ast.ValueSpec:
				check(n.Names...)
			case *ast.Field:
				check(n.Names...)
			}
			return true
		})
	}
}
