package scenario

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/big"
	"path/filepath"
	"slices"
	"strings"
)

// axis is one swept key.
type axis struct {
	key     string
	path    []string
	options []*value
	labels  []string // of the options
}

// flattenSweep rewrites `link: {loss: [...]}` under sweep as `link.loss: [...]`.
func flattenSweep(top *value) error {
	sweep := top.get("sweep")
	if sweep == nil {
		return nil
	}
	if sweep.shape != mapping {
		return sweep.errorf("expected keys with lists, not %s; write lines such as `link.loss: [0%%, 7%%]`", sweep.describe())
	}
	nested := *sweep
	sweep.keys, sweep.items = nil, nil
	return flatten(sweep, &nested, "")
}

func flatten(into, v *value, prefix string) error {
	for i, k := range v.keys {
		k.text = join(prefix, k.text)
		switch {
		case v.items[i].shape == mapping:
			if err := flatten(into, v.items[i], k.text); err != nil {
				return err
			}
		case into.index(k.text) >= 0:
			return k.errorf("this key is swept twice; keep one list")
		case len(into.keys) == maxAxes:
			return k.errorf("more than %d keys are swept; give the others one value outside `sweep`", maxAxes)
		default:
			into.keys, into.items = append(into.keys, k), append(into.items, v.items[i])
		}
	}
	return nil
}

// readSweep returns the axes and how many points they span.
func readSweep(sweep *value) (axes []axis, points int, err error) {
	if sweep == nil {
		return nil, 1, nil
	}
	total := big.NewInt(1)
	for i, k := range sweep.keys {
		a, err := readAxis(k, sweep.items[i])
		if err != nil {
			return nil, 0, err
		}
		for _, earlier := range axes {
			if covers(a.key, earlier.key) {
				return nil, 0, k.errorf("this would replace %s, which is swept too; sweep one of them", earlier.key)
			}
		}
		axes = append(axes, a)
		total.Mul(total, big.NewInt(int64(len(a.options))))
	}
	if total.Cmp(big.NewInt(maxPoints)) > 0 {
		return nil, 0, sweep.errorf("this makes %v points, and the limit is %d; sweep fewer values, or split the sweep into several runs", total, maxPoints)
	}
	return axes, int(total.Int64()), nil
}

func readAxis(k, v *value) (axis, error) {
	path, err := splitPath(k, k.text)
	switch {
	case err != nil:
		return axis{}, err
	case slices.Contains([]string{"version", "encoding", "name", "description", "sweep"}, path[0]) || isExtension(path[0]):
		return axis{}, k.errorf("%s is the same for the whole scenario; take it out of `sweep`", path[0])
	case v.shape != list || len(v.items) == 0:
		return axis{}, v.errorf("a sweep needs a list of one or more values; write them in brackets, as in [1%%, 2%%]")
	}
	a := axis{key: k.text, path: path, options: v.items}
	seen := map[string]bool{}
	for i, option := range v.items {
		if ambiguousComma(v.items, i) {
			return axis{}, option.errorf(`"%s,%s" may be one value or two; write %[1]s.%[2]s, or put a space after the comma`, v.items[i-1].text, option.text)
		}
		label := option.label()
		if seen[option.flow()] {
			return axis{}, option.errorf("%s is listed twice; list it once, and sweep `seed` to repeat a point", label)
		}
		seen[option.flow()] = true
		a.labels = append(a.labels, label)
	}
	if fileKey.MatchString(a.key) && !slices.ContainsFunc(a.options, func(o *value) bool { return o.shape != scalar }) {
		a.labels = withoutCommonFolder(a.labels)
	}
	return a, nil
}

// ambiguousComma reports whether the comma before item i may be a decimal comma,
// as in [0,5%] and [0,1, 0,2] but not [3,5,7].
func ambiguousComma(items []*value, i int) bool {
	s := items[i].text
	return items[i].noSpaceBefore && (strings.Trim(s, "0123456789") != "" && !strings.Contains(s, ".") || len(s) > 1 && s[0] == '0' && s[1] != '.' ||
		!strings.Contains(s, ".") && slices.ContainsFunc(items[1:], func(v *value) bool { return !v.noSpaceBefore }))
}

func (v *value) label() string {
	if v.shape == scalar {
		return v.text
	}
	return v.flow()
}

// withoutCommonFolder keeps labels, and so seeds, the same wherever the files are.
func withoutCommonFolder(files []string) []string {
	folder, _ := filepath.Split(files[0])
	for folder != "" && slices.ContainsFunc(files, func(f string) bool { return !strings.HasPrefix(f, folder) }) {
		folder, _ = filepath.Split(folder[:len(folder)-1])
	}
	for i := range files {
		files[i] = filepath.ToSlash(files[i][len(folder):])
	}
	return files
}

// combination returns each axis's option at a point; the last key changes fastest.
func combination(axes []axis, point int) []int {
	chosen := make([]int, len(axes))
	for i, a := range slices.Backward(axes) {
		chosen[i], point = point%len(a.options), point/len(a.options)
	}
	return chosen
}

// pointSeed depends on the values of the params, not on their order or spelling.
// With no params it is the scenario's seed.
func pointSeed(seed uint64, params []Param) uint64 {
	if len(params) == 0 {
		return seed
	}
	var terms []string
	for _, p := range params {
		meaning := normalizeWord(p.Text)
		if p.Number != nil {
			meaning = fmt.Sprintf("%.12g", *p.Number)
		}
		terms = append(terms, p.Key+"="+meaning)
	}
	slices.Sort(terms)
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %q", seed, terms))
	return binary.BigEndian.Uint64(sum[:]) >> 11 // 53 bits survive any reader of JSON
}
