package scenario

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport/topology"
)

var faultKinds = append(slices.Clone(injector.RandomKinds), injector.Churn, injector.NodeFailure, injector.Random)

// ParseFault reads one line of `faults`, with or without its braces, for a
// cluster of the given nodes.
func ParseFault(text string, nodes []string) (injector.Spec, error) {
	text = strings.TrimSpace(text)
	if !strings.Contains(text, "\n") {
		if text = strings.TrimPrefix(text, "- "); !strings.HasPrefix(text, "{") {
			text = "{" + text + "}"
		}
	}
	v, err := parseYAML("", false, text, "")
	if err != nil {
		return injector.Spec{}, err
	}
	return readFault(v, nodes)
}

// faultLine is a fault while it is being read.
type faultLine struct {
	injector.Spec
	nodes   []string
	targets []string // nodes, "leader" and "follower"
}

func readFault(line *value, nodes []string) (injector.Spec, error) {
	f := faultLine{nodes: nodes, targets: append(slices.Clone(nodes), injector.Leader, injector.Follower)}
	keys := []key{{"at", duration(&f.At, 0, maxTime)}, {"for", duration(&f.For, time.Millisecond, maxTime)}}
	for _, kind := range faultKinds {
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
	switch {
	case f.Kind == "":
		return injector.Spec{}, line.errorf("this line has no fault with a value; write one such as `crash: leader`, with %s", oneOf(asStrings(faultKinds)))
	case f.Kind == injector.Restart && f.For > 0:
		return injector.Spec{}, line.get("for").errorf("a restart takes no time; remove `for`, or use crash to keep a node down that long")
	}
	followers := len(slices.DeleteFunc(f.Names(), func(n string) bool { return n != injector.Follower }))
	if followers >= len(nodes) && followers > 0 {
		return injector.Spec{}, line.get(string(f.Kind)).errorf("this needs %d followers, and the cluster has %d; name fewer", followers, len(nodes)-1)
	}
	return f.Spec, nil
}

func (f *faultLine) read(v *value) error {
	chance, level := probability(&f.Chance), decibels(&f.Level, 0, 200)
	delay := duration(&f.Delay, 0, maxDelay)
	switch f.Kind {
	case injector.Partition:
		return f.readPartition(v)
	case injector.Cut:
		return f.readCut(v)
	case injector.Loss:
		return f.readOnLinks(v, key{"by", chance}, "30%")
	case injector.Attenuate:
		return f.readOnLinks(v, key{"by", level}, "10dB")
	case injector.Delay:
		return f.readOnLinks(v, key{"by", delay}, "200ms")
	case injector.Duplicate, injector.Reorder:
		return f.readOnLinks(v, key{"chance", chance}, "20%")
	case injector.Jam:
		return f.readOnNodes(v, key{"by", level}, "15dB")
	case injector.SlowDisk:
		return f.readOnNodes(v, key{"by", delay}, "50ms")
	case injector.FailingDisk:
		if f.Chance = 1; v.shape == mapping {
			return cmp.Or(readKeys(v, f.nodesKey(), key{"chance", chance}), need(v, "nodes", "[follower]"))
		}
	case injector.Churn:
		return cmp.Or(readKeys(v, key{"up", period(&f.Up)}, key{"down", period(&f.Down)}, key{"nodes", members(&f.Nodes, f.nodes)}),
			need(v, "up", "600s"), need(v, "down", "60s"))
	case injector.NodeFailure:
		return chance(v)
	case injector.Random:
		return f.readRandom(v)
	}
	if v.shape == mapping {
		return cmp.Or(readKeys(v, f.nodesKey()), need(v, "nodes", "[follower]"))
	}
	return f.nodesKey().read(v)
}

func period(into *time.Duration) reader { return duration(into, minFaultPeriod, maxTime) }

func (f *faultLine) nodesKey() key { return key{"nodes", members(&f.Nodes, f.targets)} }

func (f *faultLine) readOnNodes(v *value, amount key, example string) error {
	if v.shape != mapping {
		return v.errorf("this needs nodes and an amount; write {nodes: [leader], %s: %s}", amount.name, example)
	}
	return cmp.Or(readKeys(v, f.nodesKey(), amount), need(v, "nodes", "[leader]"), need(v, amount.name, example))
}

// readOnLinks takes a bare amount for all links.
func (f *faultLine) readOnLinks(v *value, amount key, example string) error {
	if v.shape == scalar {
		return amount.read(v)
	}
	return cmp.Or(f.readSelection(v, amount), need(v, amount.name, example))
}

func (f *faultLine) readCut(v *value) error {
	if v.shape == list {
		return f.readBetween(v)
	}
	if err := f.readSelection(v); err != nil || f.Link != (topology.Pair{}) {
		return err
	}
	return v.errorf("no link is chosen; write {from: a, to: b} or {between: [a, b]}")
}

func (f *faultLine) readSelection(v *value, more ...key) error {
	keys := []key{{"between", f.readBetween}, {"from", f.end(&f.Link.From)}, {"to", f.end(&f.Link.To)}}
	if err := cmp.Or(readKeys(v, append(keys, more...)...), checkSelectors(v)); err != nil {
		return err
	}
	if from := f.Link.From; from == f.Link.To && from != "" && from != injector.Follower {
		return v.get("to").errorf("a node has no link to itself; name another node")
	}
	return nil
}

func (f *faultLine) end(into *string) reader {
	return func(v *value) error {
		if len(v.elements()) != 1 {
			return v.errorf("a fault's link has one node at each end; write a line for each")
		}
		return member(into, f.targets)(v.elements()[0])
	}
}

func (f *faultLine) readBetween(v *value) error {
	var ends []string
	if err := members(&ends, f.targets)(v); err != nil {
		return err
	}
	if len(ends) != 2 {
		return v.errorf("a fault's link has two ends, not %d; write a line for each pair, or use from or to", len(ends))
	}
	f.Link, f.BothWays = topology.Pair{From: ends[0], To: ends[1]}, true
	return nil
}

func (f *faultLine) readPartition(v *value) error {
	groups := v.elements()
	if !slices.ContainsFunc(groups, func(g *value) bool { return g.shape == list }) {
		groups = []*value{v} // a flat list is one group
	}
	f.Groups = make([][]string, len(groups))
	for i, g := range groups {
		if err := members(&f.Groups[i], f.targets)(g); err != nil {
			return err
		}
	}
	if len(groups) == 1 && len(f.Groups[0]) >= len(f.nodes) {
		return v.errorf("one group with every node splits nothing; write two groups, as in [[a, b], [c]]")
	}
	return nil
}

func (f *faultLine) readRandom(v *value) error {
	f.Every, f.Lasting = 10*time.Second, 5*time.Second
	if v.shape == scalar {
		var on bool
		if err := boolean(&on)(v); err != nil || !on {
			return v.errorf("write `random: true` or {every: 10s, lasting: 5s}; for no random faults, remove the line")
		}
		return nil
	}
	return readKeys(v, key{"every", period(&f.Every)}, key{"lasting", period(&f.Lasting)}, key{"kinds", f.readKinds})
}

func (f *faultLine) readKinds(v *value) error {
	if len(v.elements()) == 0 {
		return v.errorf("no kind is named; name some, or leave the key out for the usual mix")
	}
	for _, item := range v.elements() {
		if !slices.Contains(injector.RandomKinds, injector.Kind(item.text)) {
			return item.errorf("%s is not a fault that can be drawn; %s", item.describe(), suggest(item.text, asStrings(injector.RandomKinds)))
		}
		f.Kinds = append(f.Kinds, injector.Kind(item.text))
	}
	return nil
}
