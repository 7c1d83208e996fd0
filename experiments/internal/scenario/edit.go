package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const setSource = "--set"

// shortForms lists the maps that may be written as a scalar, and the key that the scalar sets.
var shortForms = map[string]string{"survey": "file", "positions": "file", "burst": "length", "path_loss": "model"}

// assign puts item at a dotted path below v, and removes the keys that
// conflict with it. An absent item removes what was there.
func assign(v *value, path []string, item *value) error {
	name, last := path[0], len(path) == 1
	i, err := strconv.Atoi(name)
	if !v.given() {
		v.shape, v.at = mapping, item.at
		if err == nil && v.path != "positions" {
			v.shape = list
		}
	}
	if main, short := shortForms[v.path[strings.LastIndex(v.path, ".")+1:]]; short && (v.shape == scalar || v.shape == list && v.path == "survey" && err != nil) {
		whole := v.cloneAt(join(v.path, main))
		v.shape, v.text, v.items = mapping, "", nil
		v.put(main, whole)
	}
	switch {
	case v.shape == scalar:
		return item.errorf("%s is %s, which has no part %q; set %[1]s as a whole", v.path, v.describe(), name)
	case v.shape == list && (err != nil || i < 0 || i > len(v.items)):
		return item.errorf("%s is a list of %d, counted from 0; write an index up to %[2]d, which adds an item", v.path, len(v.items))
	case v.shape == mapping:
		if last && item.given() && v.path != "positions" {
			for _, other := range conflictingKeys(name) {
				v.remove(other)
			}
		}
		if v.index(name) < 0 {
			v.put(name, &value{at: item.at, path: join(v.path, name)})
		}
		i = v.index(name)
	case i == len(v.items):
		v.items = append(v.items, &value{at: item.at, path: join(v.path, name)})
	}
	switch {
	case !last:
		return assign(v.items[i], path[1:], item)
	case !item.given() && v.shape == list:
		v.items = slices.Delete(v.items, i, i+1)
	default:
		v.items[i] = item
	}
	return nil
}

func splitPath(at *value, path string) ([]string, error) {
	parts := strings.Split(path, ".")
	if slices.Contains(parts, "") || len(path) > maxPathBytes {
		return nil, at.errorf("%q is not a key; write a dotted path such as link.loss or faults.0.for", path)
	}
	return parts, nil
}

// covers reports whether setting the path a replaces or removes the path b.
func covers(a, b string) bool {
	parent, name := "", a
	if i := strings.LastIndex(a, "."); i >= 0 {
		parent, name = a[:i], a[i+1:]
	}
	return slices.ContainsFunc(append(conflictingKeys(name), name), func(n string) bool {
		return strings.HasPrefix(b+".", join(parent, n)+".")
	})
}

// parseSet reads key=value. Only brackets, braces and quotes make the value
// YAML; anything else is the text itself.
func parseSet(set string) (*value, error) {
	path, raw, found := strings.Cut(set, "=")
	path, raw = strings.TrimSpace(path), strings.TrimSpace(raw)
	v := &value{shape: scalar, text: raw, at: location{source: setSource}, path: path}
	switch {
	case !found:
		return nil, fmt.Errorf("--set %s: there is no value; write key=value, as in --set link.loss=7%%", set)
	case raw == "" || raw == "null" || raw == "~":
		v.shape = absent
	case strings.ContainsRune(`[{"'“‘`, []rune(raw)[0]):
		return parseYAML(setSource, false, raw, path)
	}
	return v, nil
}

// applySet carries out one --set.
func applySet(top *value, set string) error {
	v, err := parseSet(set)
	if err != nil {
		return err
	}
	path, err := splitPath(v, v.path)
	if err != nil {
		return err
	}
	resolvePaths(v, v.path, ".")
	if path[0] == "sweep" {
		return setSweep(top, v)
	}
	if sweep := top.get("sweep"); sweep != nil {
		if err := pin(sweep, v); err != nil {
			return err
		}
	}
	return assign(top, path, v)
}

// pin makes an override apply at every point of the sweep.
func pin(sweep, v *value) error {
	for _, k := range slices.Clone(sweep.keys) {
		if covers(v.path, k.text) {
			sweep.remove(k.text)
		} else if rest, inside := strings.CutPrefix(v.path, k.text+"."); inside {
			options, seen := sweep.get(k.text), map[string]bool{}
			for _, option := range options.elements() {
				if err := assign(option, strings.Split(rest, "."), v.cloneAt(v.path)); err != nil {
					return err
				}
			}
			if options.shape == list { // options that differed only in what is now set become one
				options.items = slices.DeleteFunc(options.items, func(option *value) bool {
					again := seen[option.flow()]
					seen[option.flow()] = true
					return again
				})
			}
		}
	}
	return nil
}

// setSweep replaces the whole sweep, or adds or replaces one of its keys.
func setSweep(top, v *value) error {
	name, one := strings.CutPrefix(v.path, "sweep.")
	if !one || top.get("sweep") == nil {
		top.put("sweep", &value{shape: mapping, at: v.at, path: "sweep"})
	}
	sweep := top.get("sweep")
	if !one {
		*sweep = *v
		return flattenSweep(top)
	}
	for _, k := range slices.Clone(sweep.keys) {
		if covers(name, k.text) && (k.text != name || !v.given()) {
			sweep.remove(k.text)
		}
	}
	if v.given() {
		sweep.put(name, v)
	}
	return flattenSweep(top)
}

// fileKey matches the paths of the keys that name files.
var fileKey = regexp.MustCompile(`^(sweep\.)?(survey(\.file)?(\.\d+)?|positions(\.file)?)$`)

// resolvePaths makes the file names in v absolute, resolving relative ones against dir.
func resolvePaths(v *value, path, dir string) {
	eachFile(v, path, func(file *value) {
		name := filepath.FromSlash(strings.ReplaceAll(file.text, `\`, "/"))
		if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(file.text, "~/") {
			name = filepath.Join(home, name[1:])
		}
		if !filepath.IsAbs(name) {
			name = filepath.Join(dir, name)
		}
		if absolute, err := filepath.Abs(name); err == nil {
			file.text = absolute
		}
	})
}

// eachFile visits the file names in v, which is at path.
func eachFile(v *value, path string, visit func(*value)) {
	if v.shape == scalar && fileKey.MatchString(path) && v.text != "" {
		visit(v)
	}
	for i, item := range v.items {
		if v.shape == mapping {
			eachFile(item, join(path, v.keys[i].text), visit)
		} else if strings.HasPrefix(path, "sweep.") || path == "survey" || path == "survey.file" {
			eachFile(item, path, visit)
		}
	}
}
