package scenario

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/internal/limits"
	"github.com/raftwave/raftwave/internal/units"
)

// ParseFault reads one line of `faults`, with or without its braces, for a
// cluster of the given nodes.
func ParseFault(text string, nodes []string) (injector.Spec, error) {
	line, err := parseLine(text)
	if err != nil {
		return injector.Spec{}, err
	}
	return readFault(line, nodes)
}

func parseLine(text string) (*value, error) {
	text = strings.TrimSpace(text)
	if !strings.Contains(text, "\n") {
		if text = strings.TrimPrefix(text, "- "); !strings.HasPrefix(text, "{") {
			text = "{" + text + "}"
		}
	}
	return parseYAML("", false, text, "")
}

// faultLine is a fault while it is being read.
type faultLine struct {
	injector.Spec
	nodes   []string
	targets []string // nodes, "leader" and "follower"
}

func readFault(line *value, nodes []string) (injector.Spec, error) {
	f := faultLine{nodes: nodes, targets: append(slices.Clone(nodes), injector.Leader, injector.Follower)}
	keys := []key{{"at", durations(0, maxTime).into(&f.At)}, {"for", durations(time.Millisecond, maxTime).into(&f.For)}, {name: "every"}, {name: "times"}}
	for _, kind := range injector.Kinds() {
		keys = append(keys, key{string(kind), func(v *value) error {
			if f.Kind != "" {
				return v.errorf("this line already has the fault %s; give each fault its own line", f.Kind)
			}
			f.Kind = kind
			return f.read(v)
		}})
	}
	if err := readKeys(line, keys...); err != nil {
		return injector.Spec{}, err
	}
	if f.Kind == "" {
		return injector.Spec{}, line.errorf("this line has no fault with a value; write one such as `crash: leader`, with %s", oneOf(injector.Kinds()))
	}
	if err := cmp.Or(f.checkLength(line), f.readRepeats(line), checkFollowers(line, f.Fault, len(nodes))); err != nil {
		return injector.Spec{}, err
	}
	return f.Spec, nil
}

func (f *faultLine) checkLength(line *value) error {
	switch {
	case f.Kind == injector.Restart && f.For > 0:
		return line.get("for").errorf("a restart takes no time; remove `for`, or use crash to keep a node down that long")
	case f.Kind == injector.Transfer && f.For > 0:
		return line.get("for").errorf("a transfer is not undone; remove `for`, and write another transfer to hand back")
	}
	return nil
}

// readRepeats reads `every` and `times`.
func (f *faultLine) readRepeats(line *value) error {
	every, times, info := line.get("every"), line.get("times"), f.Kind.Info()
	switch {
	case every == nil && times == nil:
		return nil
	case f.Kind == injector.Random:
		return cmp.Or(every, times).errorf("random draws its own times; write the mean gap inside it, as in `random: {every: 10s}`, and end it with `for`")
	case info.Target == injector.Generator:
		return cmp.Or(every, times).errorf("%s draws its own faults, and does not repeat; remove this key, or repeat a `crash`", f.Kind)
	case every == nil:
		return times.errorf("times counts the repeats of a fault; add the gap between them, as in `every: 30s`")
	}
	if err := f.field(injector.FieldEvery)(every); err != nil {
		return err
	}
	if times != nil {
		if err := counts(1, maxFaultEvents).into(&f.Times)(times); err != nil {
			return err
		}
	}
	switch ends := f.For > 0 || info.Instant || f.Kind == injector.Wipe; {
	case f.For > f.Every:
		return line.get("for").errorf("each lasts %v, and the next starts after %v; make `for` no longer than `every`", f.For, f.Every)
	case !ends && (f.Times == 0 || f.Times > maxFaults):
		return every.errorf("without `for` each of these lasts to the end, and they pile up; add `for`, or `times` of up to %d", maxFaults)
	}
	return nil
}

func countFollowers(f injector.Fault) int {
	return len(slices.DeleteFunc(f.Names(), func(n string) bool { return n != injector.Follower }))
}

func checkFollowers(line *value, f injector.Fault, servers int) error {
	if n := countFollowers(f); n >= servers && n > 0 {
		return line.get(string(f.Kind)).errorf("this needs %d followers, and the cluster has %d; name fewer", n, servers-1)
	}
	return nil
}

// read reads the value of the line's kind, as the kind's table entry describes it.
func (f *faultLine) read(v *value) error {
	info := f.Kind.Info()
	var keys []key
	var examples, defaults []string // each as "key: value"
	var missing error
	for _, p := range info.Params {
		read := f.field(p.Field)
		keys = append(keys, key{p.Key, read})
		if p.Example != "" {
			examples, missing = append(examples, p.Key+": "+p.Example), cmp.Or(missing, requireKey(v, p.Key, p.Example))
		} else if p.Default != "" {
			defaults, missing = append(defaults, p.Key+": "+p.Default), cmp.Or(missing, read(&value{shape: scalar, text: p.Default}))
		}
	}
	switch info.Target {
	case injector.Groups:
		return f.readPartition(v)
	case injector.Servers:
		return f.readServers(v)
	case injector.Links:
		if len(keys) == 0 {
			return f.readLinksOnly(v)
		} else if v.shape == scalar && len(examples) <= 1 { // an amount alone applies to all links
			return keys[0].read(v)
		}
		return cmp.Or(f.readSelection(v, keys...), missing)
	case injector.Channel:
		if v.shape == scalar {
			return keys[0].read(v)
		}
		return cmp.Or(readKeys(v, keys...), missing)
	case injector.Generator:
		if len(keys) == 1 && keys[0].name == "" {
			return keys[0].read(v)
		} else if v.shape == scalar && len(examples) == 0 {
			return f.readEnabled(v, defaults)
		}
		return cmp.Or(readKeys(v, keys...), missing)
	}
	if info.Target == injector.Nodes && len(keys) == 1 && f.isAmount(v, keys[0]) {
		return f.readOnAllNodes(v, keys[0])
	}
	return cmp.Or(f.readOnNodes(v, keys, examples), missing)
}

// field returns the reader of a field, which knows its unit and range.
func (f *faultLine) field(field injector.Field) reader {
	period := func(into *time.Duration) reader { return durations(minFaultPeriod, maxTime).into(into) }
	return map[injector.Field]reader{
		injector.FieldChance:  probabilities.into(&f.Chance),
		injector.FieldLevel:   decibels(0, 200).into(&f.Level),
		injector.FieldDelay:   durations(0, maxDelay).into(&f.Delay),
		injector.FieldRate:    inRange("bit/s", units.BitRate, 1, limits.BitRate.Max).into(&f.Rate),
		injector.FieldNodes:   nodesOrAll(&f.Nodes, f.nodes),
		injector.FieldUp:      period(&f.Up),
		injector.FieldDown:    period(&f.Down),
		injector.FieldEvery:   period(&f.Every),
		injector.FieldLasting: period(&f.Lasting),
		injector.FieldKinds:   f.readKinds,
	}[field]
}

// readEnabled reads the `true` that gives a generator its defaults.
func (f *faultLine) readEnabled(v *value, defaults []string) error {
	var on bool
	if err := booleans.into(&on)(v); err != nil || !on {
		return v.errorf("write `%s: true` or {%s}; for no %[1]s faults, remove the line", f.Kind, strings.Join(defaults, ", "))
	}
	return nil
}

func (f *faultLine) readKinds(v *value) error {
	if len(v.elements()) == 0 {
		return v.errorf("no kind is named; name some, or leave the key out for the usual mix")
	}
	for _, item := range v.elements() {
		if kinds := injector.ConcreteKinds(); !slices.Contains(kinds, injector.Kind(item.text)) {
			return item.errorf("%s is not a fault that can be drawn; %s", item.describe(), suggest(item.text, kinds))
		}
		f.Kinds = append(f.Kinds, injector.Kind(item.text))
	}
	return nil
}
