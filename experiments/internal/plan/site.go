package plan

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/workload"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// maxPerfectLoss is the most loss assumed for a link that lost nothing in the survey. A
// loss of 0 would mean an infinite gain, and the link would be given no power.
const maxPerfectLoss radio.Probability = 0.001

// site is a point's links as a planner sees them. It is safe for concurrent use.
type site struct {
	point scenario.Point
	link  func(from, to string) transport.Link
	// measured is the radio assumed for a link that is known only by its loss.
	measured radio.Budget
	// perfectLoss replaces a loss of 0. It is at most the loss of any link that lost something.
	perfectLoss radio.Probability
	appendBytes int
}

func newSite(p scenario.Point) *site {
	s := &site{point: p, link: p.Network.Lookup(), measured: p.Radio, perfectLoss: maxPerfectLoss}
	s.measured.Power = cmp.Or(p.SurveyPower, p.Radio.Power)
	for _, c := range s.channels() {
		if c.Radio == nil && c.Loss > 0 {
			s.perfectLoss = min(s.perfectLoss, c.Loss)
		}
	}
	s.appendBytes = transport.FrameOverhead + transport.EntryOverhead + workload.EntryBytes(&p)
	return s
}

// channels returns every directed link's channel.
func (s *site) channels() []radio.Channel {
	var all []radio.Channel
	for _, from := range s.point.Nodes {
		for _, to := range s.followers(from) {
			all = append(all, s.link(from, to).Channel)
		}
	}
	return all
}

func (s *site) followers(leader string) []string {
	return slices.DeleteFunc(slices.Clone(s.point.Nodes), func(name string) bool { return name == leader })
}

// check refuses a point that gives no way to tell how power affects loss.
func (s *site) check() error {
	informative := func(c radio.Channel) bool { return c.Radio != nil || c.Loss > 0 && c.Loss < 1 }
	switch {
	case len(s.point.Nodes) < 2:
		return errors.New("one node has no links to plan; give the scenario 2 nodes or more")
	case s.point.SurveyPower == 0 && !slices.ContainsFunc(s.channels(), informative):
		return errors.New("each link loses nothing or everything, so power changes none; give the links a gain, snr or loss, a survey or positions")
	}
	return nil
}

// checkAllVote refuses non-voters and spares. A plan spends power only on reaching a
// quorum, so it would leave them without any, or count on votes that they lack.
func checkAllVote(p scenario.Point) error {
	if others := slices.Concat(p.NonVoters, p.Spares); len(others) > 0 {
		return fmt.Errorf("a plan gives power for the sake of the quorum, and there is no vote at %s; list only the voters under `nodes`, "+
			"or plan as if all voted, with --set non_voters= --set spares=", nodes(others))
	}
	return nil
}

// dead reports a link that delivered nothing, of whose gain nothing is known.
func dead(c radio.Channel) bool { return c.Loss == 1 }

// hasOutages reports a link with a gain that also loses a share of its frames at any power.
func hasOutages(c radio.Channel) bool { return c.Radio != nil && c.Loss > 0 && !dead(c) }

// lossOnly reports a link whose gain has to be inferred from its loss.
func lossOnly(c radio.Channel) bool { return c.Radio == nil && !dead(c) }

// withRadio returns c with a radio of its own, whose power the caller may set.
// A dead link has none.
func (s *site) withRadio(c radio.Channel, from, to string) (radio.Channel, error) {
	if dead(c) {
		c.Radio = nil
		return c, nil
	}
	if c.Radio != nil {
		own := *c.Radio
		c.Radio = &own
		return c, nil
	}
	b := s.measured
	gain, err := s.gainFor(c.Loss)
	if err != nil {
		return c, fmt.Errorf("the link from %s to %s has a loss and no gain: %w, or give the link a gain", from, to, err)
	}
	if b.Gain = gain; c.MAC.Standard != radio.NoMAC {
		b.Gain = gainUnderMAC(c, b, cmp.Or(c.Loss, s.perfectLoss))
	}
	c.Radio, c.Loss, c.Burst = &b, 0, radio.Burst{}
	return c, nil
}

func (s *site) gainFor(loss radio.Probability) (radio.DB, error) {
	b := s.measured
	if loss == 0 && !b.Fading.Model.Fades() && b.Power > 0 {
		const margin = 1e-6 // keeps rounding from putting the link under its threshold
		return b.Threshold + radio.FromRatio(float64(b.Noise/b.Power)) + margin, nil
	}
	return b.GainFor(cmp.Or(loss, s.perfectLoss))
}

// loss returns the share lost of the messages that one node sends another under a leader.
func (s *site) loss(leader, from, to string) radio.Probability {
	bytes := transport.FrameOverhead
	if from == leader {
		bytes = s.appendBytes
	}
	return lossOf(s.link(from, to).Channel, s.link(to, from).Channel, bytes)
}

// failureRate returns a leader's failure rate with every power as it is, and some followers down.
func (s *site) failureRate(leader string, nodeFailure radio.Probability, down ...string) radio.Probability {
	var joint []radio.Probability
	for _, name := range s.followers(leader) {
		f := reliability.Follower{NodeFailure: nodeFailure, DownLoss: s.loss(leader, leader, name), UpLoss: s.loss(leader, name, leader)}
		if slices.Contains(down, name) {
			f.NodeFailure = 1
		}
		joint = append(joint, f.JointFailure())
	}
	return reliability.FailureRate(joint)
}

// worstLoss returns the highest loss on any link of these leaders.
func (s *site) worstLoss(leaders []string) (worst radio.Probability) {
	for _, leader := range leaders {
		for _, name := range s.followers(leader) {
			worst = max(worst, s.loss(leader, leader, name), s.loss(leader, name, leader))
		}
	}
	return worst
}
