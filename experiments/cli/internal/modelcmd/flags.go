package modelcmd

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport/radio"
)

// sweptFlag is what the sweep needs of a param, whatever its type.
type sweptFlag interface {
	flagName() string
	parse() error
	size() int
	describe(*row)
}

// param is a flag that takes several values, one for each row. Its default is
// written as a user would write it; with "" it is optional.
type param[T comparable] struct {
	model       *model
	index       int // in model.flags
	name, field string
	kind        string // what --help calls a value
	text        string
	read        func(string) ([]T, error)
	show        func(T) outputValue
	values      []T
	set         bool
	needed      bool
	whole       bool
}

func addParam[T comparable](m *model, p *param[T], usage string) *param[T] {
	p.model, p.index = m, len(m.flags)
	p.field = strings.ReplaceAll(p.name, "-", "_") + p.field
	m.flags = append(m.flags, p)
	m.cmd.Flags().Var(p, p.name, usage)
	return p
}

// count declares a flag of whole numbers from low to high.
func (m *model) count(name, def string, low, high int, usage string) *param[int] {
	read := numbersOf(parsePlain, func(x float64) (int, error) {
		if x != math.Trunc(x) || x < float64(low) || x > float64(high) {
			return 0, fmt.Errorf("%s is not a whole number from %d to %d", table.Exact(x), low, high)
		}
		return int(x), nil
	})
	return addParam(m, &param[int]{name: name, kind: "count", text: def, read: read, show: showNumber[int]}, usage)
}

// probability declares a flag from 0 to 1, or 0% to 100%.
func (m *model) probability(name, def, usage string) *param[radio.Probability] {
	read := numbersOf(parseShare, func(x float64) (radio.Probability, error) {
		if x < 0 || x > 1 {
			return 0, fmt.Errorf("%s (%s) is not a probability; write 0 to 1, or 0%% to 100%%", table.Exact(x), table.Percent(x, 12))
		}
		return radio.Probability(x), nil
	})
	return addParam(m, &param[radio.Probability]{name: name, kind: "probability", text: def, read: read, show: showNumber[radio.Probability]}, usage)
}

// rate declares a flag of positive numbers, which may end in /s.
func (m *model) rate(name, def, usage string) *param[float64] {
	read := numbersOf(parseRate, func(x float64) (float64, error) {
		if x <= 0 {
			return 0, fmt.Errorf("%s is too small; write a number above 0", table.Exact(x))
		}
		return x, nil
	})
	return addParam(m, &param[float64]{name: name, kind: "rate", text: def, read: read, show: showNumber[float64]}, usage)
}

// number declares a flag of any finite numbers, for the model to check. They
// may end in % or /s.
func (m *model) number(name, def, usage string) *param[float64] {
	read := numbersOf(parseRate, func(x float64) (float64, error) { return x, nil })
	return addParam(m, &param[float64]{name: name, kind: "number", text: def, read: read, show: showNumber[float64]}, usage)
}

// duration declares a flag of times that are not negative, such as 100ms. It
// has no default.
func (m *model) duration(name, usage string) *param[time.Duration] {
	read := numbersOf(parseNanoseconds, func(x float64) (time.Duration, error) {
		if x < 0 || x >= math.MaxInt64 {
			return 0, errors.New("write a time from 0s to 2562047h")
		}
		return time.Duration(math.Round(x)), nil
	})
	show := func(d time.Duration) outputValue { return numberValue(d.Seconds()) }
	return addParam(m, &param[time.Duration]{name: name, field: "_s", kind: "duration", read: read, show: show}, usage)
}

// choice declares a flag that takes one of some words, or a list of them.
func (m *model) choice(name, def, usage string, choices ...string) *param[string] {
	all := strings.Join(choices, ", ")
	read := func(text string) ([]string, error) {
		words := strings.Split(text, ",")
		for i, word := range words {
			if words[i] = strings.ToLower(strings.TrimSpace(word)); !slices.Contains(choices, words[i]) {
				return nil, fmt.Errorf("%q is not known; choose from %s", word, all)
			}
		}
		return words, nil
	}
	show := func(word string) outputValue { return textValue(word) }
	p := addParam(m, &param[string]{name: name, kind: "name", text: def, read: read, show: show}, usage+": "+all)
	// This fails only for a flag that is missing or declared twice.
	_ = m.cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	return p
}

func showNumber[T ~int | ~float64](x T) outputValue { return numberValue(x) }

// required makes it an error to leave the flag out.
func (p *param[T]) required() *param[T] {
	p.needed = true
	p.model.cmd.Flags().Lookup(p.name).Usage += " (required)"
	return p
}

// list makes the flag's values one input, such as a loss for each follower,
// instead of a row each. Read them with all.
func (p *param[T]) list() *param[T] {
	p.whole = true
	return p
}

// given reports whether the user wrote the flag.
func (p *param[T]) given() bool { return p.set }

// at returns the flag's value in a row: zero for an optional flag left out.
func (p *param[T]) at(r *row) (value T) {
	if len(p.values) == 0 {
		return value
	}
	return p.values[r.choice[p.index]]
}

// all returns every value of the flag.
func (p *param[T]) all() []T { return p.values }

// omit leaves the flag out of a row's inputs, where its default played no part.
func (p *param[T]) omit(r *row) {
	r.params = slices.DeleteFunc(r.params, func(f outputField) bool { return f.name == p.field })
}

// Set adds to the values, so a repeated flag is the same as a list.
func (p *param[T]) Set(text string) error {
	if p.set {
		text = p.text + "," + text
	}
	p.text, p.set = text, true
	return nil
}

func (p *param[T]) String() string   { return p.text }
func (p *param[T]) Type() string     { return p.kind }
func (p *param[T]) flagName() string { return p.name }

func (p *param[T]) parse() (err error) {
	switch {
	case p.set || p.text != "":
		p.values, err = p.read(p.text)
	case p.needed:
		err = fmt.Errorf("this flag is required; give it a %s", p.kind)
	}
	return err
}

func (p *param[T]) size() int {
	if p.whole {
		return 1
	}
	return max(1, len(p.values))
}

func (p *param[T]) describe(r *row) {
	if len(p.values) == 0 {
		return
	}
	value := p.show(p.at(r))
	if p.whole {
		value = showList(p.values, p.show)
	}
	r.params = append(r.params, outputField{name: p.field, value: value, swept: p.size() > 1})
}
