package scenario

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/raftwave/raftwave/transport/radio"
)

const formatVersion = "1"

var topKeys = keyTable[pointDecoder]{
	{name: "version", write: func(*pointDecoder) *value { return scalarOf(formatVersion) }},
	{name: "encoding", read: func(_ *pointDecoder, v *value) error { return checkScalar(v) }},
	{name: "name", read: func(d *pointDecoder, v *value) error { return text(&d.name)(v) }},
	{name: "description", read: func(d *pointDecoder, v *value) error { return text(&d.description)(v) }},
	field("seed", func(d *pointDecoder) *uint64 { return &d.seed }, counts[uint64](0, math.MaxUint64), 1),
	{name: "nodes", read: (*pointDecoder).readNodes},
	{name: "leader"},
	{name: "non_voters"},
	{name: "spares"},
	{name: "link", write: func(d *pointDecoder) *value { return linkOnlyKeys.write(&d.base.link) }},
	{name: "links"},
	{name: "radio", reset: radioKeys.reset},
	{name: "positions"},
	{name: "survey"},
	{name: "raft", write: raftKeys.write, reset: raftKeys.reset},
	{name: "workload", write: workloadKeys.write, reset: workloadKeys.reset},
	field("trials", func(d *pointDecoder) *int { return &d.Trials }, counts(1, maxTrials), 1),
	{name: "battery"},
	{name: "faults"},
	{name: "sweep"},
	{name: "expect", read: (*pointDecoder).readExpect},
}

// pointDecoder holds a point while it is being read.
type pointDecoder struct {
	Point
	top   *value
	files *fileCache
	spent *cost
	// networkOnly is set if other programs run on the links, and so no Raft and no workload.
	networkOnly bool

	name, description string
	seed              uint64 // the scenario's seed, not the point's; it seeds the shadowing
	pathLoss          radio.PathLoss
	surveyNoise       bool
	surveyPower       bool
	base              linkSettings // from `radio` and `link`
}

// resolveAt reads the point at which each axis has its chosen option.
func (d *pointDecoder) resolveAt(axes []axis, chosen []int) error {
	values := make([]*value, len(axes))
	for i, a := range axes {
		values[i] = a.options[chosen[i]].cloneAt(a.key)
		d.spent.work += values[i].size()
		if err := assign(d.top, a.path, values[i]); err != nil {
			return err
		}
	}
	if err := d.resolve(); err != nil {
		return err
	}
	for i, a := range axes {
		d.Params = append(d.Params, Param{Key: a.key, Text: a.labels[chosen[i]], Number: values[i].number, Unit: values[i].unit})
	}
	d.Seed = pointSeed(d.seed, d.Params)
	return nil
}

func (d *pointDecoder) resolve() error {
	if v := d.top.get("version"); v != nil && v.text != formatVersion && v.text != formatVersion+".0" {
		return v.errorf("this raftwave reads version %s, not %s; write `version: %[1]s`, or use a newer raftwave", formatVersion, v.describe())
	}
	topKeys.reset(d)
	if err := cmp.Or(readKeys(d.top, topKeys.keys(d)...), requireKey(d.top, "nodes", "5")); err != nil {
		return err
	}
	// Each of these uses what the ones before it have read.
	for _, step := range []func() error{d.readMembers, d.readLeader, d.readRaft, d.readWorkload, d.readStandard, d.readRadio, d.readNetwork, d.readBattery, d.readFaults} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (d *pointDecoder) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(d.Notes, note) {
		d.Notes = append(d.Notes, note)
	}
}
