package survey

import (
	"cmp"
	"math"
	"strings"

	"github.com/raftwave/raftwave/transport/radio"
)

// Measure is the quantity that was measured for a link.
type Measure string

// The measures, from the most trusted to the least.
const (
	Delivery Measure = "delivery"
	Gain     Measure = "gain"
	RSSI     Measure = "rssi"
	SNR      Measure = "snr"
)

// AllChannels selects a radio that hops evenly over all of a survey's channels.
const AllChannels = "all"

// Selection is the part of a survey to use.
type Selection struct {
	// Nodes are ids in the survey. None means all, in the order of Nodes.
	Nodes []string
	// Channel is one of Channels, or AllChannels. It may be empty unless the
	// survey measured channels separately: then the error lists them.
	Channel string
}

// Link is one direction between two nodes. Of the four values, only the one
// that Measure names is set. A pair that the survey lacks is dead: its Measure
// is Delivery, and its Delivery and Rows are zero.
type Link struct {
	From, To string // as the Selection spelled them
	Measure  Measure
	Delivery radio.Probability
	Gain     radio.DB
	RSSI     radio.Watts // at the survey's transmit power
	SNR      radio.DB    // at the survey's transmit power
	// Spread is set if the signal varied. The level above is then its mean power while it was heard.
	Spread   *Spread
	Rows     int  // how many rows of the file the value comes from
	Mirrored bool // they are those of the reverse link
}

// Spread is how a link's signal varied over its rows.
type Spread struct {
	Silent radio.Probability // the share in which nothing was heard
	Levels []Level           // of the others, weakest first; never empty
}

// Level is a signal level, relative to the link's mean power, and its share of all the rows.
type Level struct {
	Offset radio.DB
	Share  radio.Probability
}

// PathGain returns the link's mean gain, given the power at which the survey
// was taken and the noise at the receiver. It returns false for a link measured by
// its delivery, whose gain only a fading model can infer.
func (l Link) PathGain(txPower, noise radio.Watts) (radio.DB, bool) {
	switch l.Measure {
	case Gain:
		return l.Gain, true
	case RSSI:
		return radio.FromRatio(float64(l.RSSI / txPower)), true
	case SNR:
		return l.SNR + radio.FromRatio(float64(noise/txPower)), true
	}
	return 0, false
}

// Links returns the average of each of the n(n-1) directed links among the
// selected nodes, ordered by From and then To as the nodes are. Rows are
// weighted by the frames they sent.
func (s *Survey) Links(sel Selection) ([]Link, error) {
	v, err := s.matrixView(sel)
	if err != nil {
		return nil, err
	}
	return v.matrix(v.totals), nil
}

// pair is a directed link, by the numbers of its nodes in a survey or in a view.
type pair struct{ from, to int32 }

func (a pair) compare(b pair) int {
	return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
}

// view is a Selection, resolved and averaged.
type view struct {
	survey *Survey
	nodes  []string
	index  map[int32]int32 // from a node's id in the survey to its index in nodes
	// A link has a slot for each chosen channel, then one for rows of unknown
	// channel. slots gives those that each set of channels falls into.
	channels []string
	slots    [][]int
	totals   map[pair]*slotted
	sentOn   map[[2]int]bool // whether anyone heard a node, by its index, on the channel of a slot
}

// slotted is a link's tallies by slot.
type slotted struct {
	slots    []tally
	rows     int // on all channels
	mirrored bool
}

// matrixView is view for a caller that lists every pair of nodes, dead or not.
func (s *Survey) matrixView(sel Selection) (*view, error) {
	if n := cmp.Or(len(sel.Nodes), len(s.nodes.spelled)); n > maxSelected {
		return nil, s.errorf(0, "%d nodes are past the limit of %d at a time; choose fewer", n, maxSelected)
	}
	return s.view(sel)
}

func (s *Survey) view(sel Selection) (*view, error) {
	v := &view{survey: s, nodes: sel.Nodes, index: map[int32]int32{}, totals: map[pair]*slotted{}, sentOn: map[[2]int]bool{}}
	if len(v.nodes) == 0 {
		v.nodes = s.Nodes()
	}
	for i, node := range v.nodes {
		id, err := s.findNode(s.nodes, node)
		if err != nil {
			return nil, err
		}
		if _, twice := v.index[id]; twice {
			return nil, s.errorf(0, "node %q is chosen twice; name each node once", node)
		}
		v.index[id] = int32(i)
	}
	var err error
	if v.channels, err = s.chooseChannels(sel.Channel); err != nil {
		return nil, err
	}
	v.slots = s.channels.slots(v.channels)
	for _, t := range s.tallies {
		if from, chosen := v.index[t.from]; chosen && !t.mirrored && s.opts.comparesReceivers() {
			for _, slot := range v.slots[t.channels] {
				v.sentOn[[2]int{int(from), slot}] = true
			}
		}
		if p, ok := v.pairOf(t.linkKey); ok {
			link := v.slottedIn(v.totals, p)
			for _, slot := range v.slots[t.channels] {
				link.slots[slot].merge(&t.tally, 1)
			}
			link.rows, link.mirrored = link.rows+t.rows, t.mirrored
		}
		if len(v.totals)*max(1, len(v.channels)) > maxAverages {
			return nil, s.errorf(0, "links times channels are past the limit of %d at a time; choose fewer nodes, or set %s to one channel",
				maxAverages, s.opts.name("channel"))
		}
	}
	return v, nil
}

func (s *Survey) chooseChannels(channel string) ([]string, error) {
	all, option := s.Channels(), s.opts.name("channel")
	id, known := s.channels.names.find(channel)
	switch {
	case strings.EqualFold(channel, AllChannels), channel == "" && !s.channels.measuredSeparately():
		return all, nil
	case channel == "":
		return nil, s.errorf(0, "links differ by channel; set %s to one of %s, or to %s for a radio that hops over them", option, list(all), AllChannels)
	case len(all) == 0:
		return nil, s.errorf(0, "the survey names no channels; leave %s out", option)
	case !known:
		return nil, s.errorf(0, "there is no channel %q; set %s to one of %s", channel, option, list(all))
	}
	return []string{s.channels.names.spelled[id]}, nil
}

// pairOf returns a link by the indexes of its nodes, and whether the view includes it.
func (v *view) pairOf(k linkKey) (pair, bool) {
	if len(v.slots[k.channels]) == 0 {
		return pair{}, false
	}
	from, hasFrom := v.index[k.from]
	to, hasTo := v.index[k.to]
	return pair{from, to}, hasFrom && hasTo
}

func (v *view) slottedIn(links map[pair]*slotted, p pair) *slotted {
	if links[p] == nil {
		links[p] = &slotted{slots: make([]tally, len(v.channels)+1)}
	}
	return links[p]
}

func (v *view) matrix(links map[pair]*slotted) []Link {
	n := int32(len(v.nodes))
	matrix := make([]Link, 0, n*(n-1))
	for from := range n {
		for to := range n {
			if p := (pair{from, to}); from != to {
				matrix = append(matrix, v.link(p, links[p]))
			}
		}
	}
	return matrix
}

// link averages a link's channels equally, as for a radio that hops evenly.
func (v *view) link(p pair, tallies *slotted) Link {
	return v.linkOn(p, tallies, 0, max(1, len(v.channels)))
}

// linkOn is link for the slots from first up to end.
func (v *view) linkOn(p pair, tallies *slotted, first, end int) Link {
	link := Link{From: v.nodes[p.from], To: v.nodes[p.to], Measure: Delivery}
	if tallies == nil {
		return link
	}
	link.Rows, link.Mirrored = tallies.rows, v.totals[p].mirrored
	var delivery mean
	var signal tally
	measured := false
	for slot := first; slot < end; slot++ {
		t := &tallies.slots[slot]
		if v.totals[p].slots[slot].weight() == 0 {
			t = &tallies.slots[len(v.channels)]
		}
		measured = measured || t.delivery.weight > 0
		delivery.add(t.delivered(), 1)
		if weight := t.power.weight + t.silent; weight > 0 {
			signal.merge(t, 1/weight)
		} else if v.sentOn[[2]int{int(p.from), slot}] {
			signal.silent++
		}
	}
	if measured || signal.power.weight == 0 {
		link.Delivery = radio.Probability(delivery.value)
		return link
	}
	link.setLevel(v.survey.level, signal.power.value)
	if (len(signal.levels) > 1 || signal.silent > 0) && !v.survey.opts.Literal {
		link.Spread = signal.spread()
	}
	return link
}

func (t *tally) spread() *Spread {
	all := t.power.weight + t.silent
	s := &Spread{Silent: radio.Probability(t.silent / all)}
	for _, b := range t.levels {
		s.Levels = append(s.Levels, Level{radio.FromRatio(b.power.value / t.power.value), radio.Probability(b.power.weight / all)})
	}
	return s
}

func (l *Link) setLevel(measure Measure, ratio float64) {
	level := roundOff(float64(radio.FromRatio(ratio)))
	l.Measure = measure
	switch measure {
	case Gain:
		l.Gain = radio.DB(level)
	case RSSI:
		l.RSSI = radio.FromDBm(level)
	case SNR:
		l.SNR = radio.DB(level)
	}
}

// roundOff removes the rounding error left by sums and by decibel conversions.
func roundOff(x float64) float64 { return math.Round(x*1e10) / 1e10 }
