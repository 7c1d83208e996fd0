package scenario

import (
	"cmp"
	"encoding"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/transport/radio"
)

// reader takes in the value of one key.
type reader func(*value) error

// key is one key that a section accepts.
type key struct {
	name string
	read reader
}

// exclusive lists keys of which one map may hold only one.
var exclusive = [][]string{{"loss", "gain", "snr"}, {"requests", "duration"}, {"coherence", "doppler"}}

// rivals returns the keys that cannot stand beside name.
func rivals(name string) []string {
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
		for _, rival := range rivals(k.text) {
			if v.items[i].given() && v.get(rival) != nil && v.index(rival) < i {
				return k.errorf("%s and %s say the same thing in two ways; keep one", rival, k.text)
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

// need refuses a map that lacks a key; example is a value for it.
func need(v *value, name, example string) error {
	if v.get(name) == nil {
		return v.errorf("%s is missing; add it, as in `%[1]s: %s`", name, example)
	}
	return nil
}

func single(v *value) error {
	if v.shape == list {
		return v.errorf("expected one value, not a list; to try several, put them under `sweep`")
	}
	if v.shape != scalar {
		return v.errorf("expected a value, not %s; write one", v.describe())
	}
	return nil
}

func text(into *string) reader {
	return func(v *value) error {
		*into = v.text
		return single(v)
	}
}

type numeric interface {
	~int | ~int64 | ~uint64 | ~float64
}

// quantity reads a scalar with parse, and records on it what it meant.
func quantity[T numeric](into *T, unit string, parse func(string) (T, error)) reader {
	return func(v *value) (err error) {
		if err := single(v); err != nil {
			return err
		}
		if *into, err = parse(v.text); err != nil {
			return v.wrap(err)
		}
		number := float64(*into)
		if unit == "s" {
			number /= float64(time.Second)
		}
		v.number, v.unit = &number, unit
		return nil
	}
}

// bounded narrows parse to a range, which show spells.
func bounded[T numeric](parse func(string) (T, error), least, most T, show func(T) string) func(string) (T, error) {
	return func(s string) (T, error) {
		n, err := parse(s)
		if err == nil && (n < least || n > most) {
			err = fmt.Errorf("%q is out of range; write %s to %s", s, show(least), show(most))
		}
		return n, err
	}
}

// suffixed spells a number exactly, with a unit.
func suffixed[T numeric](unit string) func(T) string {
	return func(n T) string {
		if f := float64(n); f != 0 && max(f, -f) < 1e-6 {
			return strconv.FormatFloat(f, 'g', -1, 64) + unit
		}
		return strconv.FormatFloat(float64(n), 'f', -1, 64) + unit
	}
}

func showTime(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d > 0 && d%day == 0:
		return fmt.Sprintf("%dd", d/day)
	case d > 0 && d%time.Hour == 0:
		return fmt.Sprintf("%dh", d/time.Hour)
	}
	return d.String()
}

func duration(into *time.Duration, least, most time.Duration) reader {
	return quantity(into, "s", bounded(units.Duration, least, most, showTime))
}

func probability(into *radio.Probability) reader { return quantity(into, "%", units.Probability) }

func decibels(into *radio.DB, least, most radio.DB) reader {
	return quantity(into, "dB", bounded(units.DB, least, most, suffixed[radio.DB]("dB")))
}

func power(into *radio.Watts) reader {
	return quantity(into, "W", bounded(units.Power, 0, 1e6, suffixed[radio.Watts]("W")))
}

// somePower is power that cannot be nothing.
func somePower(into *radio.Watts) reader {
	return quantity(into, "W", bounded(units.Power, 1e-30, 1e6, func(w radio.Watts) string { return fmt.Sprintf("%.0fdBm", w.DBm()) }))
}

func byteSize(into *int, least, most int) reader {
	return quantity(into, "B", bounded(units.Size, least, most, suffixed[int]("B")))
}

func number(into *float64, least, most float64) reader {
	return quantity(into, "", bounded(units.Number, least, most, suffixed[float64]("")))
}

func count[T int | uint64](into *T, least, most T) reader {
	parse := bounded(units.Count, uint64(least), uint64(most), suffixed[uint64](""))
	return quantity(into, "", func(s string) (T, error) {
		n, err := parse(s)
		return T(n), err
	})
}

func boolean(into *bool) reader {
	return func(v *value) error {
		switch word(v.text) {
		case "true", "yes", "on":
			*into = true
		case "false", "no", "off":
			*into = false
		default:
			return cmp.Or(single(v), v.errorf("%q is neither true nor false; write one of them", v.text))
		}
		return nil
	}
}

var hyphens = strings.NewReplacer("_", "-", " ", "-", "‑", "-", "–", "-")

// word folds the spellings of a choice: Stop_and_wait is stop-and-wait.
func word(s string) string {
	return hyphens.Replace(strings.ToLower(norm.NFKC.String(strings.TrimSpace(s))))
}

func choice(into encoding.TextUnmarshaler) reader {
	return func(v *value) error {
		return cmp.Or(single(v), v.wrap(into.UnmarshalText([]byte(word(v.text)))))
	}
}

// among reads one of a few words.
func among[T ~string](into *T, choices ...T) reader {
	return func(v *value) error {
		if *into = T(word(v.text)); slices.Contains(choices, *into) {
			return nil
		}
		return cmp.Or(single(v), v.errorf("%q is not known; %s", v.text, suggest(v.text, asStrings(choices))))
	}
}
