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
	Rows     int         // how many rows of the file the value comes from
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
// weighted by the frames they sent; signal levels are averaged as powers.
func (s *Survey) Links(sel Selection) ([]Link, error) {
	v, err := s.matrixView(sel)
	if err != nil {
		return nil, err
	}
	return v.matrix(v.totals), nil
}

// pair is a directed link, by the indexes of its nodes in a view.
type pair struct{ from, to int32 }

// view is a Selection, resolved and averaged.
type view struct {
	survey *Survey
	nodes  []string
	index  map[int32]int32 // from a node's id in the survey to its index in nodes
	// A link has a slot for each chosen channel, then one for rows of unknown
	// channel. slots gives those that each set of channels falls into.
	channels []string
	slots    [][]int
	totals   map[pair][]average
}

// matrixView is view for a caller that lists every pair of nodes, dead or not.
func (s *Survey) matrixView(sel Selection) (*view, error) {
	if n := cmp.Or(len(sel.Nodes), len(s.nodes.spelled)); n > maxSelected {
		return nil, s.errorf(0, "%d nodes are past the limit of %d at a time; choose fewer", n, maxSelected)
	}
	return s.view(sel)
}

func (s *Survey) view(sel Selection) (*view, error) {
	v := &view{survey: s, nodes: sel.Nodes, index: map[int32]int32{}, totals: map[pair][]average{}}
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
	for _, r := range s.rows {
		if p, ok := v.pairOf(r); ok {
			averages := v.averagesOf(v.totals, p)
			for _, slot := range v.slots[r.channels] {
				averages[slot].add(r)
			}
			averages[len(averages)-1].linkRows++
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

// pairOf returns the link that r measures, and whether the view includes r.
func (v *view) pairOf(r row) (pair, bool) {
	if len(v.slots[r.channels]) == 0 {
		return pair{}, false
	}
	from, hasFrom := v.index[r.from]
	to, hasTo := v.index[r.to]
	return pair{from, to}, hasFrom && hasTo
}

func (v *view) averagesOf(links map[pair][]average, p pair) []average {
	averages, ok := links[p]
	if !ok {
		averages = make([]average, len(v.channels)+1)
		links[p] = averages
	}
	return averages
}

func (v *view) matrix(links map[pair][]average) []Link {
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
func (v *view) link(p pair, averages []average) Link {
	return v.linkOn(p, averages, 0, max(1, len(v.channels)))
}

// linkOn is link for the slots from first up to end.
func (v *view) linkOn(p pair, averages []average, first, end int) Link {
	link := Link{From: v.nodes[p.from], To: v.nodes[p.to], Measure: Delivery}
	if averages == nil {
		return link
	}
	var delivery, power mean
	measured, unknown, totals := false, len(v.channels), v.totals[p]
	for slot := first; slot < end; slot++ {
		a := averages[slot]
		if totals[slot].isEmpty() {
			a = averages[unknown]
		}
		measured = measured || a.delivery.weight > 0
		delivery.add(a.delivery.value, 1)
		if a.power.weight > 0 {
			power.add(a.power.value, 1)
		}
	}
	link.Rows = averages[unknown].linkRows
	if measured || power.weight == 0 {
		link.Delivery = radio.Probability(delivery.value)
	} else {
		link.setLevel(v.survey.level, power.value)
	}
	return link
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

// average sums up a link's rows on one channel.
type average struct {
	delivery, power mean
	linkRows        int // rows on all channels; kept in the last slot only
}

func (a *average) add(r row) {
	if !math.IsNaN(r.delivery) {
		a.delivery.add(r.delivery, r.weight)
	}
	if !math.IsNaN(r.level) {
		a.power.add(radio.DB(r.level).Ratio(), r.weight)
	}
}

func (a average) isEmpty() bool { return a.delivery.weight == 0 && a.power.weight == 0 }

// mean is a running weighted mean, which is exact while the values are equal.
type mean struct{ value, weight float64 }

func (m *mean) add(value, weight float64) {
	m.weight += weight
	m.value += (value - m.value) * (weight / m.weight)
}
