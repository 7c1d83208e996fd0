package scenario

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport/radio"
)

const (
	formatVersion = "1"
	defaultSeed   = 1
)

// draft is a point while it is being read.
type draft struct {
	Point
	top   *value
	files *files
	spent *budget

	name, description string
	seed              uint64 // the scenario's own, which fixes the site's shadowing
	pathLoss          radio.PathLoss
	surveyNoise       bool
	base              linkKeys // from `radio` and `link`
}

// resolveAt reads the point at which each axis has its chosen option.
func (d *draft) resolveAt(axes []axis, chosen []int) error {
	placed := make([]*value, len(axes))
	for i, a := range axes {
		placed[i] = a.options[chosen[i]].movedTo(a.key)
		d.spent.work += placed[i].size()
		if err := assign(d.top, a.path, placed[i]); err != nil {
			return err
		}
	}
	if err := d.resolve(); err != nil {
		return err
	}
	for i, a := range axes {
		d.Params = append(d.Params, Param{Key: a.key, Text: a.labels[chosen[i]], Number: placed[i].number, Unit: placed[i].unit})
	}
	d.Seed = pointSeed(d.seed, d.Params)
	return nil
}

func (d *draft) resolve() error {
	if v := d.top.get("version"); v != nil && v.text != formatVersion && v.text != formatVersion+".0" {
		return v.errorf("this raftwave reads version %s, not %s; write `version: %[1]s`, or use a newer raftwave", formatVersion, v.describe())
	}
	d.seed, d.Trials = defaultSeed, 1
	err := readKeys(d.top,
		key{"version", nil}, key{"encoding", single}, key{"name", text(&d.name)}, key{"description", text(&d.description)},
		key{"seed", count(&d.seed, 0, math.MaxUint64)}, key{"nodes", d.readNodes}, key{"leader", nil},
		key{"link", nil}, key{"links", nil}, key{"radio", nil}, key{"positions", nil}, key{"survey", nil},
		key{"raft", nil}, key{"workload", nil}, key{"trials", count(&d.Trials, 1, maxTrials)},
		key{"faults", nil}, key{"sweep", nil}, key{"expect", d.readExpect},
	)
	if err != nil {
		return err
	}
	if err := need(d.top, "nodes", "5"); err != nil {
		return err
	}
	// Each of these uses what the ones before it have read.
	for _, step := range []func() error{d.readLeader, d.readRaft, d.readWorkload, d.readRadio, d.readNetwork, d.readFaults} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (d *draft) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(d.Notes, note) {
		d.Notes = append(d.Notes, note)
	}
}

func (d *draft) readNodes(v *value) error {
	if v.shape != list {
		if !strings.ContainsAny(v.text, "0123456789") || strings.ContainsFunc(v.text, unicode.IsLetter) {
			return v.errorf("expected a count or a list of names, not %s; write 5, or [a, b, c]", v.describe())
		}
		var n int
		if err := count(&n, 1, maxNodes)(v); err != nil {
			return err
		}
		for i := range n {
			d.Nodes = append(d.Nodes, "n"+strconv.Itoa(i))
		}
		return nil
	}
	if len(v.items) < 1 || len(v.items) > maxNodes {
		return v.errorf("there are %d nodes; name 1 to %d", len(v.items), maxNodes)
	}
	for _, item := range v.items {
		if err := checkName(item); err != nil {
			return err
		}
		if slices.ContainsFunc(d.Nodes, func(name string) bool { return spells(item.text, name) }) {
			return item.errorf("%q is listed twice; give each node its own name", item.text)
		}
		d.Nodes = append(d.Nodes, item.text)
	}
	return nil
}

func checkName(v *value) error {
	switch {
	case v.shape == absent && v.text != "":
		return v.errorf("YAML reads %s as nothing; put this name in quotes wherever it stands", v.text)
	case strings.TrimSpace(v.text) == "":
		return v.errorf("expected a node's name, not %s; write one, in quotes if it has special characters", v.describe())
	case v.text == injector.Leader || v.text == injector.Follower || v.text == "best":
		return v.errorf("%q stands for a node that is chosen later; give this node another name", v.text)
	case len(v.text) > maxNameBytes:
		return v.errorf("this name has %d bytes, and the limit is %d; shorten it", len(v.text), maxNameBytes)
	case strings.ContainsFunc(v.text, func(r rune) bool { return !unicode.IsPrint(r) }):
		return v.errorf("%q has a character that cannot be printed; remove it", v.text)
	}
	return nil
}

// member reads one of the given names.
func member(into *string, names []string) reader {
	return func(v *value) error {
		if v.text == "" {
			return v.errorf("expected a node's name, not %s; write %s", v.describe(), oneOf(names))
		}
		i := slices.Index(names, v.text)
		if i < 0 {
			i = slices.IndexFunc(names, func(name string) bool { return spells(v.text, name) })
		}
		if i < 0 {
			return v.errorf("there is no node %q; %s", v.text, suggest(v.text, names))
		}
		*into = names[i]
		return nil
	}
}

// spells reports whether text is a name, however its accents are stored, or a role in any case.
func spells(text, name string) bool {
	isRole := name == injector.Leader || name == injector.Follower
	return norm.NFC.String(text) == norm.NFC.String(name) || isRole && word(text) == name
}

// members reads one or more of the given names, each once but for "follower".
func members(into *[]string, names []string) reader {
	return func(v *value) error {
		if len(v.elements()) == 0 {
			return v.errorf("no node is named; write %s", oneOf(names))
		}
		for _, item := range v.elements() {
			var name string
			if err := member(&name, names)(item); err != nil {
				return err
			}
			if name != injector.Follower && slices.Contains(*into, name) {
				return item.errorf("%q is listed twice; list it once", name)
			}
			*into = append(*into, name)
		}
		return nil
	}
}

func (d *draft) readLeader() error {
	d.Leader = d.Nodes[0]
	v := d.top.get("leader")
	if v == nil {
		return nil
	}
	if v.text == "best" {
		return v.errorf("a scenario names its leader; `raftwave plan --leader best` finds the one to write here")
	}
	return member(&d.Leader, d.Nodes)(v)
}
