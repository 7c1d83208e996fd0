package scenario

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// Default is the built-in scenario that runs when none is named.
const Default = "default"

//go:embed builtin/*.yaml
var builtins embed.FS

// Builtin is a scenario that comes with the program.
type Builtin struct {
	Name    string `json:"name"`
	Summary string `json:"summary"` // its first comment line
}

func builtinNames() []string {
	names, _ := fs.Glob(builtins, "builtin/*.yaml") // only a bad pattern fails
	for i, file := range names {
		names[i] = strings.TrimSuffix(path.Base(file), ".yaml")
	}
	slices.Sort(names)
	return names
}

// Builtins lists the built-in scenarios by name.
func Builtins() []Builtin {
	var all []Builtin
	for _, name := range builtinNames() {
		text, _ := BuiltinText(name) // it was just listed
		_, comment, _ := strings.Cut(string(text), "#")
		summary, _, _ := strings.Cut(comment, "\n")
		all = append(all, Builtin{Name: name, Summary: strings.TrimSpace(summary)})
	}
	return all
}

// BuiltinText returns a built-in scenario's file.
func BuiltinText(name string) ([]byte, error) {
	text, err := builtins.ReadFile("builtin/" + name + ".yaml")
	if err != nil {
		return nil, fmt.Errorf("there is no built-in scenario %q; %s", name, suggest(name, builtinNames()))
	}
	return text, nil
}
