package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/chart"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/transport/radio"
)

// maxSeries is the number of colours, not counting black, which is for a shared prediction.
const maxSeries = chart.Black - 1

// runKey tells the runs of a comparison apart, as if it had been swept.
const runKey = "run"

// sample is a point and the values by which it is placed. The samples of one
// layout all have the same keys, in the same order.
type sample struct {
	*summary.Point
	params []scenario.Param
}

// key is a swept key and its values, in the order in which they first appear.
type key struct {
	name   string
	index  int // in a sample's params
	values []scenario.Param
}

func keysOf(samples []sample) []key {
	keys := make([]key, len(samples[0].params))
	for i := range keys {
		keys[i] = key{name: samples[0].params[i].Key, index: i}
		seen := map[string]bool{}
		for _, s := range samples {
			if v := s.params[i]; !seen[v.Text] {
				seen[v.Text], keys[i].values = true, append(keys[i].values, v)
			}
		}
	}
	return keys
}

// numeric reports whether distances between the values mean something.
func (k key) numeric() bool {
	return k.name != "seed" && !slices.ContainsFunc(k.values, func(v scenario.Param) bool {
		return v.Number == nil || !summary.Exists(*v.Number) || v.Unit != k.values[0].Unit
	})
}

// xRank is higher for a key that suits the x axis better: quantities, then
// names, then runs. Within a class, the key with more values wins.
func (k key) xRank() int {
	const class = 1 << 24
	switch n := len(k.values); {
	case n == 1:
		return 0
	case k.name == runKey && n <= maxSeries:
		return n
	case k.numeric():
		return 2*class + n
	default:
		return class + n
	}
}

// axis returns the key's axis, and where a value lies on it.
func (k key) axis() (chart.Axis, func(scenario.Param) float64) {
	a := chart.Axis{Label: k.name}
	if len(k.values) == 1 || !k.numeric() {
		place := map[string]float64{}
		for i, v := range k.values {
			a.Categories, place[v.Text] = append(a.Categories, v.Text), float64(i)
		}
		return a, func(v scenario.Param) float64 { return place[v.Text] }
	}
	sorted := slices.SortedFunc(slices.Values(k.values), func(a, b scenario.Param) int { return cmp.Compare(*a.Number, *b.Number) })
	least, median, most := *sorted[0].Number, *sorted[(len(sorted)-1)/2].Number, *sorted[len(sorted)-1].Number
	factor := 1.0
	switch a.Unit = k.values[0].Unit; {
	case a.Unit == "W" && least > 0 && strings.HasSuffix(k.values[0].Text, "dBm"):
		a.Unit = "dBm"
		return a, func(v scenario.Param) float64 { return radio.Watts(*v.Number).DBm() }
	case a.Unit == "%":
		a.Unit, a.Percent = "", true
	case a.Unit == "s" && most < 10, a.Unit == "W" && most < 1:
		a.Unit, factor = "m"+a.Unit, 1000
	}
	// Values that grow by ratios would crowd one end of a linear axis.
	a.Log = a.Unit != "dB" && least > 0 && most >= 50*least && median < most/4
	if room := (most - least) / 16; !a.Log { // for markers that are set apart at either end
		a.Min, a.Max = factor*(least-room), factor*(most+room)
	}
	return a, func(v scenario.Param) float64 { return factor * *v.Number }
}

// group is the samples that share the values of some keys.
type group struct {
	name    string
	samples []sample
}

func groupBy(samples []sample, keys []key) []group {
	var groups []group
	at := map[string]int{}
	for _, s := range samples {
		var parts []string
		for _, k := range keys {
			parts = append(parts, k.label(s.params[k.index]))
		}
		name := strings.Join(parts, ", ")
		if _, ok := at[name]; !ok {
			at[name], groups = len(groups), append(groups, group{name: name})
		}
		groups[at[name]].samples = append(groups[at[name]].samples, s)
	}
	return groups
}

// label leaves out the key where the value is clear without it.
func (k key) label(v scenario.Param) string {
	if k.name == runKey || k.name == planKey || k.name == "raft.replication" {
		return v.Text
	}
	return k.name + " = " + v.Text
}

// layout places a sweep: one key along x, as many as there are colours for in
// the series, and the rest in panels.
type layout struct {
	x       chart.Axis
	at      func(sample) float64
	panels  []panel
	leftOut string // a sentence, if not every sample is placed
}

// panel has the same series in the same order as all others, though some may be empty.
type panel struct {
	name   string
	series []group
}

func layOut(samples []sample, maxPanels int) layout {
	keys := keysOf(samples)
	slices.SortStableFunc(keys, func(a, b key) int { return b.xRank() - a.xRank() })
	x := keys[0]
	axis, place := x.axis()
	l := layout{x: axis, at: func(s sample) float64 { return place(s.params[x.index]) }}
	seriesKeys, panelKeys := splitKeys(keys[1:])
	series, panels := groupBy(samples, seriesKeys), groupBy(samples, panelKeys)
	placed := 0
	for _, i := range evenIndices(len(panels), maxPanels) {
		p, have := panel{name: panels[i].name}, groupBy(panels[i].samples, seriesKeys)
		for _, j := range evenIndices(len(series), maxSeries) {
			g := group{name: series[j].name}
			if at := slices.IndexFunc(have, func(h group) bool { return h.name == g.name }); at >= 0 {
				g = have[at]
			}
			slices.SortStableFunc(g.samples, func(a, b sample) int { return cmp.Compare(l.at(a), l.at(b)) })
			p.series, placed = append(p.series, g), placed+len(g.samples)
		}
		l.panels = append(l.panels, p)
	}
	if placed < len(samples) {
		l.leftOut = fmt.Sprintf("The charts over %s show %d of the %d points, spread evenly over the other keys. The charts of every point come first.",
			x.name, placed, len(samples))
	}
	return l
}

// splitKeys divides keys, sorted by falling xRank, between series and panels.
// Those of the lowest rank become series first.
func splitKeys(keys []key) (series, panels []key) {
	keys = slices.DeleteFunc(slices.Clone(keys), func(k key) bool { return len(k.values) == 1 })
	n := 1
	for _, k := range slices.Backward(keys) {
		if n*len(k.values) <= maxSeries {
			series, n = append(series, k), n*len(k.values)
		} else {
			panels = append(panels, k)
		}
	}
	if len(series) == 0 && len(panels) > 0 {
		return panels[:1], panels[1:]
	}
	return series, panels
}
