// Package figures redraws the papers' result figures from our models and
// runs. Each paper is one file that registers its figures:
//
//	func init() { register("reliability-gain", (*study).gain) }
//
//	func (s *study) gain() chart.Chart { ... }
package figures

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// picture is a chart.Chart or a chart.HeatMap.
type picture interface{ SVG() []byte }

var registry = map[string]func() (picture, error){}

// register adds the figure that is drawn to name.svg. Call it from init.
func register[P picture](name string, build func(*study) P) {
	if registry[name] != nil {
		panic("figures: two are named " + name)
	}
	registry[name] = func() (picture, error) {
		s := newStudy()
		figure := build(s)
		return figure, s.err
	}
}

// Draw writes each figure whose name starts with prefix into dir, and returns
// the paths written.
func Draw(dir, prefix string) (paths []string, err error) {
	all := slices.Sorted(maps.Keys(registry))
	names := slices.DeleteFunc(slices.Clone(all), func(name string) bool { return !strings.HasPrefix(name, prefix) })
	if len(names) == 0 {
		return nil, fmt.Errorf("no figure's name starts with %q; there are: %s", prefix, strings.Join(all, ", "))
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	for _, name := range names {
		figure, err := registry[name]()
		if err != nil {
			return paths, fmt.Errorf("figure %s: %w", name, err)
		}
		path := filepath.Join(dir, name+".svg")
		if err := os.WriteFile(path, figure.SVG(), 0o644); err != nil {
			return paths, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}
