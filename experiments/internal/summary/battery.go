package summary

import (
	"fmt"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/metric"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// Days is a battery's life. A missing one is NaN here and null in JSON.
type Days float64

// MarshalJSON implements json.Marshaler.
func (d Days) MarshalJSON() ([]byte, error) { return marshal(float64(d)) }

// String gives four digits and the unit.
func (d Days) String() string { return format(metric.Days, float64(d)) }

// Battery is how long one node lasts at the run's traffic.
type Battery struct {
	Life Days `json:"battery_days"`
	// IfSendingWereFree bounds what a lower power can buy.
	IfSendingWereFree Days `json:"battery_days_if_sending_were_free"`
	// The shares of its charge that go to each state of the radio.
	Sending   Share `json:"charge_sending"`
	Listening Share `json:"charge_listening"`
	Sleeping  Share `json:"charge_sleeping"`
}

// measureBatteries returns why there is no battery life, if there is none.
func (p *Point) measureBatteries(traffic *result.Event) (whyNone string) {
	if p.Setup.Battery == nil {
		return "the scenario has no battery"
	} else if traffic == nil {
		return notCounted
	}
	lives := make([]*Battery, len(p.Nodes))
	for i, n := range p.Nodes {
		if slices.Contains(p.Setup.Battery.Nodes, n.Node) {
			if lives[i], whyNone = p.batteryOf(n.Node, traffic.Links); whyNone != "" {
				return whyNone
			}
		}
	}
	for i := range p.Nodes {
		p.Nodes[i].Battery = lives[i]
	}
	p.Measured.BatteryLife = p.shortestLived().Life
	return ""
}

func (p *Point) batteryOf(name string, links []transport.LinkStats) (life *Battery, whyNone string) {
	b, link := p.Setup.Battery, p.sentOn()
	var sends, receives float64 // shares of the time
	var sending units.Amperes   // this and the next two are means over the time
	for _, sent := range links {
		l := link(sent)
		if l.Channel.MAC.Standard == radio.NoMAC && l.Channel.BitRate == 0 {
			l.Channel.BitRate = predict.NominalBitRate
		}
		switch share, power := float64(airtime(sent, l.Channel)/p.Measured.Duration), predict.Power(p.Setup, l); {
		case string(sent.To) == name:
			receives += share
		case string(sent.From) == name && power > 0:
			current, known := b.Sending(power)
			if !known {
				return nil, fmt.Sprintf("%s sends at %s dBm, which is above every power under battery.send; add the current at that power", name, table.Number(power.DBm(), 3))
			}
			sends, sending = sends+share, sending+current*units.Amperes(share)
		}
	}
	if !(sends <= 1) {
		return nil, name + " sends for more than all of the time, since without radio.mac it has a radio for each link"
	}
	asleep := max(1-sends-receives, 0) * float64(1-b.Awake)
	listening, sleeping := b.Listen*units.Amperes(1-sends-asleep), b.Sleep*units.Amperes(asleep)
	lasts := func(mean units.Amperes) Days { return Days(float64(b.Capacity) / float64(mean) / 24) }
	all := sending + listening + sleeping
	return &Battery{lasts(all), lasts(listening + sleeping), Share(sending / all), Share(listening / all), Share(sleeping / all)}, ""
}

// shortestLived has no Battery if no node has one.
func (p *Point) shortestLived() (first Node) {
	for _, n := range p.Nodes {
		if n.Battery != nil && (first.Battery == nil || n.Life < first.Life) {
			first = n
		}
	}
	return first
}

// batteries lists the nodes of one or two points, and of a longer sweep the first to run out.
func (s *Summary) batteries() Table {
	t := Table{Title: "Battery life, and where the charge goes", Header: append(s.keys(), "node", "lasts", "sending", "listening", "sleeping", "if sending were free")}
	for _, p := range s.Points {
		nodes := p.Nodes
		if len(s.Points) > 2 {
			t.Title, nodes = "Battery life of the first node to run out, and where its charge goes", []Node{p.shortestLived()}
		}
		for _, n := range nodes {
			if n.Battery != nil {
				t.Rows = append(t.Rows, append(p.values(), n.Node, n.Life.String(), n.Sending.String(), n.Listening.String(), n.Sleeping.String(), n.IfSendingWereFree.String()))
			}
		}
	}
	return t
}

// batteryNotes says what a battery life assumes, and whether a lower power could lengthen it.
func (p *Point) batteryNotes() (notes []string) {
	const little = 0.1
	b, first := p.Setup.Battery, p.shortestLived()
	switch {
	case b == nil:
		return nil
	case first.Battery == nil:
		return []string{"There is no battery life: " + p.Measured.whyNull("battery_life") + "."}
	case first.Sending < little:
		notes = append(notes, "Lower power buys little here: sending takes under a tenth of the charge of the first node to run out.")
	case b.Send[0].Power == 0:
		notes = append(notes, "battery.send is one current, so the transmit power changes battery life only through resends; give a current for each power.")
	}
	if b.Awake < 1 {
		notes = append(notes, "With battery.awake under 100%, battery life is an upper bound: it takes a node to wake for its frames at no cost, "+
			"and the run's radios never slept, so the latency has no wake-ups in it.")
	} else if b.Sleep > 0 {
		notes = append(notes, "battery.sleep has no effect, as a node listens whenever it does not send. For a radio that sleeps, set battery.awake.")
	}
	if !Exists(p.Measured.DutyCycleMax) {
		notes = append(notes, "Battery life takes a link with no bit rate to send 250 kbit/s, with no headers or ACKs; set radio.mac or radio.bit_rate.")
	}
	return notes
}
