package plan

import (
	"fmt"
	"math"
	"slices"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// assumptions returns what the plan's figures assume about this site.
func (s *site) assumptions(p *Plan) []string {
	notes := s.inferences(p)
	add := func(holds bool, note string) {
		if holds {
			notes = append(notes, note)
		}
	}
	outages := s.countLinks(p, hasOutages)
	add(outages > 0, fmt.Sprintf("The survey found outages on %d of the plan's %d links: times when the signal was absent or far below its mean. "+
		"Power is not assumed to mend those, so they set the least that such a link loses.", outages, len(p.links())))
	add(s.countLinks(p, s.slowFading) > 0,
		"Fades last on these links. The plan uses each link's long-run loss, and takes losses to be independent.")
	add(len(s.point.Replay) > 0, "The survey is replayed over time. The plan uses each link's average.")
	add(s.point.Tuning.Replication == transport.Cumulative && s.countLinks(p, func(c radio.Channel) bool { return c.FrameSize > 0 }) > 0,
		fmt.Sprintf("The plan is for appends of one entry (%d B). Cumulative mode sends longer ones, which are lost more often.", s.appendBytes))
	add(s.point.OnTCP(), "The plan's failure rate is that of one attempt on these links. TCP hides attempts, so in tcp mode --verify compares latency and availability.")
	add(s.point.OnTCP() && s.countLinks(p, func(c radio.Channel) bool { return c.FrameSize > 0 }) > 0,
		fmt.Sprintf("The plan is for appends of one entry (%d B). TCP's packets are longer, and are lost more often.", s.appendBytes))
	add(len(s.point.Faults) > 0, "The plan leaves out the scenario's faults. --node-failure allows for followers that are down.")
	add(p.PerNode() && !p.ForAnyLeader() && s.point.Tuning.PreferLeader != p.Leader,
		"Raft elects whom it likes. To have the lead come back to the planned node, set raft.prefer_leader.")
	add(s.measured.Fading.Model == radio.NoFading,
		"Without fading, each link gets just the power that reaches the threshold. Raise radio.threshold for a margin.")
	add(slices.ContainsFunc(p.links(), func(l Link) bool { return !p.Request.allows(l.PowerEqual) }),
		"The radios have no setting at the equal split's power, so it is only a yardstick.")
	return notes
}

// slowFading reports whether a link's fading, given or inferred, is correlated in time.
func (s *site) slowFading(c radio.Channel) bool {
	return c.Radio != nil && !c.Independent() || c.Radio == nil && !radio.Channel{Radio: &s.measured}.Independent()
}

// inferences says how links that are known only by their loss were planned.
func (s *site) inferences(p *Plan) []string {
	inferred := s.countLinks(p, lossOnly)
	if inferred == 0 {
		return nil
	}
	source := "radio.power"
	if stated := s.point.SurveyPower; stated == s.point.Radio.Power {
		source = "set survey.tx_power if the survey used another power"
	} else if stated > 0 {
		source = "the survey's power"
	}
	notes := []string{fmt.Sprintf(
		"This plan is an extrapolation. For %d of its %d links only a loss is known, so the gain is inferred from the loss at %s (%s), with radio.fading=%v. "+
			"Powers are up to %.0f dB from there, and loss that interference caused will not follow them; measure again at the planned powers.",
		inferred, len(p.links()), dBm(s.measured.Power), source, s.measured.Fading.Model, s.maxExtrapolation(p))}
	if n := s.countLinks(p, func(c radio.Channel) bool { return c.Radio == nil && c.Loss == 0 }); n > 0 {
		taken := "lose " + percent(s.perfectLoss)
		if s.measured.Fading.Model == radio.NoFading {
			taken = "just reach the threshold"
		}
		notes = append(notes, fmt.Sprintf("A link that lost nothing is taken to %s at that power; the plan has %d.", taken, n))
	}
	if s.countLinks(p, func(c radio.Channel) bool { return c.Radio == nil && !c.Independent() }) > 0 {
		notes = append(notes, "Bursts belong to a fixed loss, so the planned links have none, also when the plan is run.")
	}
	return notes
}

// countLinks counts the plan's links whose channel in the scenario passes a test.
func (s *site) countLinks(p *Plan, test func(radio.Channel) bool) int {
	n := 0
	for _, l := range p.links() {
		if test(s.link(l.From, l.To).Channel) {
			n++
		}
	}
	return n
}

// maxExtrapolation returns how far the plan takes an inferred link from the power at which its loss is known.
func (s *site) maxExtrapolation(p *Plan) radio.DB {
	most := 0.0
	for _, l := range p.links() {
		if lossOnly(s.link(l.From, l.To).Channel) && l.Power > 0 {
			most = max(most, math.Abs(l.Power.DBm()-s.measured.Power.DBm()))
		}
	}
	return radio.DB(math.Ceil(most))
}

// allows reports whether the radios can be set to a power that is not above their maximum.
func (r Request) allows(w radio.Watts) bool {
	near := func(level radio.Watts) bool { return math.Abs(float64(level/w)-1) < 1e-6 }
	return w == 0 || (w > r.MinPower || near(r.MinPower)) && (len(r.Levels) == 0 || slices.ContainsFunc(r.Levels, near))
}
