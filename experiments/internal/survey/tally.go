package survey

import (
	"cmp"
	"math"
	"slices"

	"github.com/raftwave/raftwave/transport/radio"
)

// binWidth bounds the levels that are kept for a link. Those in one bin are averaged as powers.
const binWidth radio.DB = 0.5

// tally sums up observations.
type tally struct {
	delivery mean
	power    mean    // of the levels that were heard
	levels   []bin   // ascending
	silent   float64 // the weight of the observations in which nothing was heard
	rows     int
}

type bin struct {
	index int
	power mean
}

func (b bin) level() float64 { return float64(radio.FromRatio(b.power.value)) }

func (t *tally) add(o observation, weight float64) {
	t.rows += int(o.rows)
	switch {
	case !math.IsNaN(o.delivery):
		t.delivery.add(o.delivery, weight)
	case o.level == silence:
		t.silent += weight
	default:
		power := radio.DB(o.level).Ratio()
		t.power.add(power, weight)
		t.addBin(bin{int(math.Floor(o.level / float64(binWidth))), mean{power, weight}})
	}
}

func (t *tally) addBin(b bin) {
	i, found := slices.BinarySearchFunc(t.levels, b.index, func(b bin, index int) int { return cmp.Compare(b.index, index) })
	if found {
		t.levels[i].power.add(b.power.value, b.power.weight)
	} else {
		t.levels = slices.Insert(t.levels, i, b)
	}
}

// merge adds another tally, with its weights scaled.
func (t *tally) merge(other *tally, scale float64) {
	t.delivery.add(other.delivery.value, scale*other.delivery.weight)
	t.power.add(other.power.value, scale*other.power.weight)
	t.silent += scale * other.silent
	t.rows += other.rows
	for _, b := range other.levels {
		b.power.weight *= scale
		t.addBin(b)
	}
}

// weight is that of the observations in use: delivery takes precedence over levels.
func (t *tally) weight() float64 { return cmp.Or(t.delivery.weight, t.power.weight) + t.silent }

// delivered returns the share of frames that arrived, if delivery was measured.
func (t *tally) delivered() float64 {
	all := t.delivery
	all.add(0, t.silent)
	return min(1, max(0, all.value))
}

// mean is a running weighted mean, which is exact while the values are equal.
type mean struct{ value, weight float64 }

func (m *mean) add(value, weight float64) {
	if weight > 0 {
		m.weight += weight
		m.value += (value - m.value) * (weight / m.weight)
	}
}

// linkTally is the tally of one link on one set of channels.
type linkTally struct {
	linkKey
	mirrored bool // its rows are those of the reverse link
	tally
	uncounted *tally // rows that lack their count of frames, until they are weighed
}

// tallies is the last step of the pipeline.
type tallies struct {
	literal, replay bool
	links           []*linkTally // as first seen, so that sums are the same in every run
	byKey           map[linkKey]*linkTally
	history         []observation // for a replay
}

func newTallies(opts Options) *tallies {
	return &tallies{literal: opts.Literal, replay: opts.Replay, byKey: map[linkKey]*linkTally{}}
}

func (t *tallies) add(o observation) {
	link := t.byKey[o.linkKey]
	if link == nil {
		link = &linkTally{linkKey: o.linkKey}
		t.byKey[o.linkKey], t.links = link, append(t.links, link)
	}
	if t.replay {
		t.history = append(t.history, o)
	}
	if o.sent > 0 || t.literal {
		link.add(o, cmp.Or(o.sent, 1))
		return
	}
	if link.uncounted == nil {
		link.uncounted = &tally{}
	}
	link.uncounted.add(o, 1)
}

// settle gives each row that lacks its count the mean count of its link's others.
func (t *tallies) settle() {
	for _, link := range t.links {
		if link.uncounted != nil {
			frames := link.delivery.weight + link.power.weight + link.silent
			link.merge(link.uncounted, cmp.Or(frames/float64(max(1, link.rows)), 1))
			link.uncounted = nil
		}
	}
}
