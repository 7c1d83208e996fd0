// Package scenario reads a scenario file, applies overrides, expands its
// sweep and resolves each combination to a [Point]. docs/scenarios.md is the
// reference of the format.
//
// The text becomes a tree of values that remember where they were written.
// Overrides and swept values are edits of that tree, so the same code checks
// them all and every error gives its location. Each section has a keyTable.
package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Scenario is a checked scenario. Its points may share memory: copy before changing one.
type Scenario struct {
	Name        string
	Description string
	Seed        uint64 // if `seed` is swept, its first value
	Points      []Point

	top *value // with overrides applied
	// files is set on a scenario that is read again and again, so that its files are not.
	files *fileCache
	// surveyNoise is whether a survey gives noise floors, which radio.noise would override.
	surveyNoise bool
	surveyPower bool // likewise for radio.power
	networkOnly bool
}

// Load reads the scenario in a file or, if there is no such file, the built-in
// one of that name. Each of sets is an override, key=value.
func Load(nameOrPath string, sets []string) (*Scenario, error) {
	info, err := os.Stat(nameOrPath)
	if missing := errors.Is(err, fs.ErrNotExist); missing || err == nil && info.IsDir() {
		if text, err := BuiltinText(nameOrPath); err == nil {
			return Parse(nameOrPath, text, sets)
		}
		if missing {
			return nil, notFound(nameOrPath)
		}
	}
	text, err := readFile(nameOrPath, sets)
	if err != nil {
		return nil, err
	}
	return parse(nameOrPath, text, sets)
}

func notFound(name string) error {
	for _, ext := range []string{".yaml", ".yml"} {
		if _, err := os.Stat(name + ext); err == nil {
			return fmt.Errorf("%s: there is no such file; did you mean %q?", name, name+ext)
		}
	}
	if strings.ContainsAny(name, `./\`) {
		return fmt.Errorf("%s: there is no such file; check the path, or see `raftwave scenarios` for the built-in ones", name)
	}
	return fmt.Errorf("%s: there is no such file or built-in scenario; %s", name, suggest(name, builtinNames()))
}

// Parse reads a scenario from text. Errors call it name, and relative paths in it
// start from name's folder.
func Parse(name string, text []byte, sets []string) (*Scenario, error) {
	decoded, err := decode(name, text, sets)
	if err != nil {
		return nil, err
	}
	return parse(name, decoded, sets)
}

func parse(name, text string, sets []string) (*Scenario, error) {
	top, err := parseTop(name, text)
	if err != nil {
		return nil, err
	}
	return (&Scenario{Name: strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))}).reread(top, sets)
}

func parseTop(name, text string) (*value, error) {
	top, err := parseYAML(name, true, text, "")
	if err != nil {
		return nil, err
	}
	if top.shape != mapping {
		return nil, top.errorf("this is not a scenario; the shortest is the one line `nodes: 5`, and `raftwave scenarios default` prints a fuller one")
	}
	for _, k := range slices.Clone(top.keys) {
		if isExtension(k.text) {
			top.remove(k.text)
		}
	}
	resolvePaths(top, "", filepath.Dir(name))
	return top, flattenSweep(top)
}

// With returns the scenario as it was read, with more overrides.
func (s *Scenario) With(sets []string) (*Scenario, error) {
	return s.reread(s.top.cloneAt(""), sets)
}

// reread returns the scenario that top and the overrides give. It is named as s unless they name it.
func (s *Scenario) reread(top *value, sets []string) (*Scenario, error) {
	for _, set := range sets {
		if err := applySet(top, set); err != nil {
			return nil, err
		}
	}
	out := &Scenario{top: top, files: s.files}
	if err := out.expand(); err != nil {
		return nil, err
	}
	out.Name = cmp.Or(out.Name, s.Name)
	return out, nil
}

// isExtension reports whether a top-level key is ignored, so that it can hold anchors.
func isExtension(key string) bool { return strings.HasPrefix(key, "x-") }

func (s *Scenario) expand() error {
	sweep := s.top.get("sweep")
	axes, points, err := readSweep(sweep)
	if err != nil {
		return err
	}
	fixed := s.top.cloneAt("")
	fixed.remove("sweep")
	var spent cost
	cache := cmp.Or(s.files, &fileCache{})
	for i := range points {
		before := spent
		d := &pointDecoder{top: fixed.cloneAt(""), files: cache, spent: &spent, networkOnly: s.networkOnly}
		spent.work += fixed.size()
		if err := d.resolveAt(axes, combination(axes, i)); err != nil {
			return err
		}
		if err := spent.check(before, points-1-i, cmp.Or(sweep, s.top)); err != nil {
			return err
		}
		if i == 0 {
			s.Name, s.Description, s.Seed = d.name, strings.TrimSpace(d.description), d.seed
		}
		s.surveyNoise, s.surveyPower = s.surveyNoise || d.surveyNoise, s.surveyPower || d.surveyPower
		s.Points = append(s.Points, d.Point)
	}
	return nil
}
