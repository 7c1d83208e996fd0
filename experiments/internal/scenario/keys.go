package scenario

import (
	"slices"
	"strings"
)

// reader parses and stores the value of one key.
type reader func(*value) error

// key is one key that a map accepts. With no reader, its value is read elsewhere.
type key struct {
	name string
	read reader
}

// exclusive lists keys of which one map may hold only one.
var exclusive = [][]string{{"loss", "gain", "snr"}, {"requests", "duration"}, {"coherence", "doppler"}}

// conflictingKeys returns the keys that a map cannot hold together with name.
func conflictingKeys(name string) []string {
	for _, group := range exclusive {
		if i := slices.Index(group, name); i >= 0 {
			return slices.Concat(group[:i], group[i+1:])
		}
	}
	return nil
}

// readKeys reads a map, in the order of keys. A key with no value keeps its default.
func readKeys(v *value, keys ...key) error {
	if !v.given() {
		return nil
	}
	names := make([]string, len(keys))
	for i, k := range keys {
		names[i] = k.name
	}
	if name, rest, found := strings.Cut(v.text, ":"); found && slices.Contains(names, name) {
		return needsSpace(v, name, rest)
	}
	if v.shape != mapping {
		return v.errorf("expected keys with values, not %s; write `key: value` with %s", v.describe(), oneOf(names))
	}
	for i, k := range v.keys {
		if !slices.Contains(names, k.text) {
			return unknownKey(k, v.items[i], names)
		}
		for _, other := range conflictingKeys(k.text) {
			if v.items[i].given() && v.get(other) != nil && v.index(other) < i {
				return k.errorf("%s and %s say the same thing in two ways; keep one", other, k.text)
			}
		}
	}
	for _, k := range keys {
		if item := v.get(k.name); item != nil && k.read != nil {
			if err := k.read(item); err != nil {
				return err
			}
		}
	}
	return nil
}

// requireKey returns an error if the map lacks the key. The error shows example as its value.
func requireKey(v *value, name, example string) error {
	if v.get(name) == nil {
		return v.errorf("%s is missing; add it, as in `%[1]s: %s`", name, example)
	}
	return nil
}
