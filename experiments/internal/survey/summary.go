package survey

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

const summaryVersion = 1

// Summary is what a file holds and how it was read.
type Summary struct {
	Version int      `json:"version"`
	Format  Format   `json:"format"`
	Columns []Column `json:"columns"` // none if the file has no header
	Rows    int      `json:"rows"`    // those in use, of the whole file
	Nodes   []string `json:"nodes"`
	// A survey has a LinkSummary, and a file of positions has Positions.
	*LinkSummary
	Positions []NodePosition `json:"positions,omitempty"`
	Skipped   []Skipped      `json:"skipped"`
	Notes     []string       `json:"notes"` // assumptions that were made
}

// LinkSummary describes the links among the selected nodes.
type LinkSummary struct {
	Channels   []string `json:"channels"`
	TxPowerDBm *float64 `json:"tx_power_dbm"`
	Time       *Span    `json:"time"` // nil if the survey cannot be replayed
	// OneWay counts the links that deliver while the reverse link is dead.
	OneWay int `json:"one_way_links"`
	// Quality is over the selected channels together and then, if they were
	// measured separately, over each.
	Quality []Quality `json:"quality"`
	// Links are those that have rows, ordered by From and To as Nodes is.
	Links []Reading `json:"links"`
}

// Span is the time from a survey's first row to its last. Times that have no
// date leave Start and End nil.
type Span struct {
	Start   *time.Time `json:"start"`
	End     *time.Time `json:"end"`
	Seconds float64    `json:"length_s"`
}

// Quality is the range and median of the links that have one measure.
type Quality struct {
	Channel string  `json:"channel"`
	Measure Measure `json:"measure"`
	Links   int     `json:"links"`
	Worst   float64 `json:"worst"`
	Median  float64 `json:"median"`
	Best    float64 `json:"best"`
}

// Reading is a link's average: a delivery from 0 to 1, a gain or SNR in dB, or
// an RSSI in dBm.
type Reading struct {
	From    string  `json:"from"`
	To      string  `json:"to"`
	Measure Measure `json:"measure"`
	Value   float64 `json:"value"`
	Rows    int     `json:"rows"`
	// Where a signal varied, Value is its mean power while it was heard. Lowest is then its
	// weakest level, and Silent the share of the rows in which nothing was heard.
	Lowest   *float64          `json:"lowest,omitzero"`
	Silent   radio.Probability `json:"silent,omitzero"`
	Mirrored bool              `json:"mirrored,omitzero"` // it is the value of the reverse link
}

// Summarise reads a survey or a file of positions, and describes the
// selected part. A Selection with no channel stands for all channels.
func Summarise(paths []string, opts Options, sel Selection) (Summary, error) {
	return parseFiles(paths, opts, wantEither, func(p *parser, inputs []*input, opts Options) (Summary, error) {
		if !p.format.holdsPositions() {
			s, err := readSurvey(p, inputs, opts)
			if err != nil {
				return Summary{}, err
			}
			return s.summary(sel)
		}
		if len(inputs) > 1 {
			return Summary{}, p.errorf(0, "this file holds node positions, which are read one file at a time; name it alone")
		}
		positions, err := readPositions(p)
		if err != nil {
			return Summary{}, err
		}
		return positions.summary(sel)
	})
}

// describe gives empty lists rather than nil, which JSON would show as null.
func (m *metadata) describe(rows int, nodes []string) Summary {
	return Summary{
		Version: summaryVersion, Format: m.format, Rows: rows, Nodes: nodes,
		Columns: append([]Column{}, m.columns...), Skipped: append([]Skipped{}, m.skipped...), Notes: append([]string{}, m.notes...),
	}
}

func (s *Survey) summary(sel Selection) (Summary, error) {
	sel.Channel = cmp.Or(sel.Channel, AllChannels)
	v, err := s.view(sel)
	if err != nil {
		return Summary{}, err
	}
	sum := s.describe(s.rows, v.nodes)
	sum.LinkSummary = v.summary()
	if power, stated := s.TxPower(); stated {
		sum.TxPowerDBm = new(roundOff(power.DBm()))
	}
	if s.replayErr == nil {
		sum.Time = s.timeSpan()
	}
	return sum, nil
}

func (s *Survey) timeSpan() *Span {
	span := &Span{Seconds: s.length().Seconds()}
	if at := s.span.start; at >= earliestDated {
		start := time.UnixMicro(at).UTC()
		span.Start, span.End = &start, new(start.Add(s.length()))
	}
	return span
}

func (v *view) summary() *LinkSummary {
	sum := &LinkSummary{Channels: v.channels, Links: []Reading{}}
	pairs := slices.SortedFunc(maps.Keys(v.totals), pair.compare)
	for _, p := range pairs {
		link, back := v.link(p, v.totals[p]), pair{p.to, p.from}
		sum.Links = append(sum.Links, link.reading())
		if !link.isDead() && v.link(back, v.totals[back]).isDead() {
			sum.OneWay++
		}
	}
	if len(v.channels) == 1 {
		sum.Quality = quality(v.channels[0], sum.Links)
		return sum
	}
	sum.Quality = quality(AllChannels, sum.Links)
	if v.survey.channels.measuredSeparately() {
		for slot, channel := range v.channels {
			sum.Quality = append(sum.Quality, quality(channel, v.readingsOn(slot, pairs))...)
		}
	}
	return sum
}

// readingsOn leaves out the pairs that have no row for the channel in slot.
func (v *view) readingsOn(slot int, pairs []pair) []Reading {
	var readings []Reading
	for _, p := range pairs {
		if totals := v.totals[p]; totals.slots[slot].weight()+totals.slots[len(v.channels)].weight() > 0 {
			readings = append(readings, v.linkOn(p, totals, slot, slot+1).reading())
		}
	}
	return readings
}

func (l Link) isDead() bool { return l.Measure == Delivery && l.Delivery == 0 }

func (l Link) reading() Reading {
	r := Reading{From: l.From, To: l.To, Measure: l.Measure, Rows: l.Rows, Mirrored: l.Mirrored}
	switch l.Measure {
	case Delivery:
		r.Value = float64(l.Delivery)
	case Gain:
		r.Value = float64(l.Gain)
	case RSSI:
		r.Value = l.RSSI.DBm()
	case SNR:
		r.Value = float64(l.SNR)
	}
	if l.Spread != nil {
		r.Lowest, r.Silent = new(roundOff(r.Value+float64(l.Spread.Levels[0].Offset))), radio.Probability(roundOff(float64(l.Spread.Silent)))
	}
	r.Value = roundOff(r.Value)
	return r
}

func quality(channel string, readings []Reading) []Quality {
	spreads := []Quality{}
	for _, measure := range []Measure{Delivery, Gain, RSSI, SNR} {
		var values []float64
		for _, r := range readings {
			if r.Measure == measure {
				values = append(values, r.Value)
			}
		}
		if n := len(values); n > 0 {
			slices.Sort(values)
			spreads = append(spreads, Quality{channel, measure, n, values[0], roundOff((values[(n-1)/2] + values[n/2]) / 2), values[n-1]})
		}
	}
	return spreads
}
