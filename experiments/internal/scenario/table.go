package scenario

import "cmp"

// keyTable lists the keys of a section that is stored in an S. Keys are read,
// written back and listed in errors in this order.
//
// A point's JSON is hashed for its fingerprint, and the JSON of older releases
// must still load. So the field of a new key is tagged omitzero, and is zero at
// the key's default. For a default that is not zero, use zeroAsDefault.
type keyTable[S any] []entry[S]

// entry is one key. Those made by field have every function but omit. The others
// need only a name: without read the key is read later, and without write it is
// written back only as the user gave it.
type entry[S any] struct {
	name  string
	read  func(*S, *value) error
	write func(*S) *value
	omit  func(*S) bool // whether to leave the key out when its section is written
	reset func(*S)      // sets the default
	copy  func(to, from *S)
	equal func(a, b *S) bool
}

// field is a key that is stored in one struct field.
func field[S any, T comparable](name string, at func(*S) *T, c codec[T], byDefault T) entry[S] {
	return entry[S]{
		name:  name,
		read:  func(s *S, v *value) error { return c.into(at(s))(v) },
		write: func(s *S) *value { return scalarOf(c.format(*at(s))) },
		reset: func(s *S) { *at(s) = byDefault },
		copy:  func(to, from *S) { *at(to) = *at(from) },
		equal: func(a, b *S) bool { return *at(a) == *at(b) },
	}
}

// zeroAsDefault is field for a key that cannot be negative, and whose default is
// stored as 0. A 0 that the user wrote is stored as -1, so the field's value is
// max(0, cmp.Or(field, byDefault)).
func zeroAsDefault[S any, T ~int | ~int64 | ~float64](name string, at func(*S) *T, c codec[T], byDefault T) entry[S] {
	return field(name, at, codec[T]{
		format: func(n T) string { return c.format(max(0, cmp.Or(n, byDefault))) },
		parse: func(v *value) (T, error) {
			n, err := c.parse(v)
			if n == byDefault {
				return 0, err
			}
			return cmp.Or(n, -1), err
		},
	}, 0)
}

// optional leaves a field's key out of a written section while it has its default.
func (e entry[S]) optional() entry[S] {
	var defaults S
	e.reset(&defaults)
	e.omit = func(s *S) bool { return e.equal(s, &defaults) }
	return e
}

// keys binds the table to s, for readKeys.
func (t keyTable[S]) keys(s *S) []key {
	keys := make([]key, len(t))
	for i, e := range t {
		if keys[i].name = e.name; e.read != nil {
			keys[i].read = func(v *value) error { return e.read(s, v) }
		}
	}
	return keys
}

func (t keyTable[S]) reset(s *S) {
	for _, e := range t {
		if e.reset != nil {
			e.reset(s)
		}
	}
}

// write returns s as a section.
func (t keyTable[S]) write(s *S) *value {
	section := mapOf()
	for _, e := range t {
		if e.write != nil && (e.omit == nil || !e.omit(s)) {
			section.put(e.name, e.write(s))
		}
	}
	return section
}

// writeChanges adds to a section the keys in which s differs from old.
func (t keyTable[S]) writeChanges(section *value, old, s *S) {
	for _, e := range t {
		if !e.equal(old, s) {
			section.put(e.name, e.write(s))
		}
	}
}
