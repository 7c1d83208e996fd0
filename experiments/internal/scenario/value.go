package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

type shape int

const (
	absent shape = iota // nothing, or null
	scalar
	list
	mapping
)

// location is where a value was written. Line is 0 outside a file.
type location struct {
	source       string
	line, column int
}

// value is a node of the YAML tree, as it was written. Scalars stay text, so
// that a node called 007 or true keeps its name.
type value struct {
	shape shape
	text  string
	items []*value // of a list, or a mapping's values
	keys  []*value // of a mapping, beside items

	at   location
	path string // dotted, from the top
	// noSpaceBefore marks a list item with only a comma between it and the one before.
	noSpaceBefore bool

	// number and unit are set when the scalar is read as a quantity.
	number *float64
	unit   string
}

// errorf returns an error that starts with the value's place and path.
func (v *value) errorf(format string, args ...any) error {
	return v.wrap(fmt.Errorf(format, args...))
}

func (v *value) wrap(err error) error {
	if err == nil {
		return nil
	}
	if text := []rune(err.Error()); len(text) > maxErrorRunes { // it quotes a very long value
		err = errors.New(string(text[:maxErrorRunes/8]) + " ... " + string(text[len(text)-maxErrorRunes/8:]))
	}
	where := v.at.source
	if v.at.line > 0 {
		where = fmt.Sprintf("%s:%d:%d", where, v.at.line, v.at.column)
	}
	if where != "" && where != setSource && v.path != "" {
		where += ":"
	}
	if where = strings.TrimSpace(where + " " + v.path); where == "" {
		return err
	}
	return fmt.Errorf("%s: %w", where, err)
}

func (v *value) given() bool { return v != nil && v.shape != absent }

func (v *value) index(key string) int {
	return slices.IndexFunc(v.keys, func(k *value) bool { return k.text == key })
}

// get returns the value under a chain of keys, or nil if none is given.
func (v *value) get(keys ...string) *value {
	for _, key := range keys {
		if v == nil || v.index(key) < 0 {
			return nil
		}
		v = v.items[v.index(key)]
	}
	if !v.given() {
		return nil
	}
	return v
}

// put sets a key of a mapping.
func (v *value) put(key string, item *value) {
	if i := v.index(key); i >= 0 {
		v.items[i] = item
		return
	}
	v.keys = append(v.keys, &value{shape: scalar, text: key, at: item.at, path: join(v.path, key)})
	v.items = append(v.items, item)
}

func (v *value) remove(key string) {
	if i := v.index(key); i >= 0 {
		v.keys, v.items = slices.Delete(v.keys, i, i+1), slices.Delete(v.items, i, i+1)
	}
}

// keepShared removes the keys that another mapping lacks, or has with another value.
func (v *value) keepShared(other *value) {
	for _, k := range slices.Clone(v.keys) {
		if item := other.get(k.text); item == nil || item.text != v.get(k.text).text {
			v.remove(k.text)
		}
	}
}

// elements returns a list's items; a single value stands for a list of one.
func (v *value) elements() []*value {
	switch {
	case !v.given():
		return nil
	case v.shape == list:
		return v.items
	}
	return []*value{v}
}

// cloneAt returns a deep copy whose root is at path.
func (v *value) cloneAt(path string) *value {
	c := *v
	c.path, c.keys, c.items = path, nil, nil
	for i, item := range v.items {
		name := strconv.Itoa(i)
		if v.shape == mapping {
			name = v.keys[i].text
			c.keys = append(c.keys, v.keys[i].cloneAt(join(path, name)))
		}
		c.items = append(c.items, item.cloneAt(join(path, name)))
	}
	return &c
}

// size counts the values in v, and a long text as several.
func (v *value) size() int {
	n := 1 + len(v.text)/maxNameBytes
	for i, item := range v.items {
		if n += item.size(); v.shape == mapping {
			n += len(v.keys[i].text) / maxNameBytes
		}
	}
	return n
}

// describe names the value in an error.
func (v *value) describe() string {
	return [...]string{"nothing", strconv.Quote(v.text), "a list", "a map"}[v.shape]
}

func join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}
