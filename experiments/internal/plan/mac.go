package plan

import (
	"context"
	"fmt"
	"slices"

	"github.com/raftwave/raftwave/analysis/power"
	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// gainUnderMAC returns the gain at which c, with the radio b, loses this share of single
// attempts. It takes the survey's frames to be as short as a reply: the worse case.
func gainUnderMAC(c radio.Channel, b radio.Budget, loss radio.Probability) radio.DB {
	c.Radio, c.Loss, c.Burst, c.MAC.Retries = &b, 0, radio.Burst{}, 0
	low, high := radio.DB(-500), radio.DB(500)
	for range 50 {
		if b.Gain = (low + high) / 2; c.LossRate(transport.FrameOverhead) > loss {
			low = b.Gain
		} else {
			high = b.Gain
		}
	}
	return high
}

// allowForAcks corrects a solution under a MAC. The search takes each link alone, as if its
// ACKs did as well as its frames, and a fragment's ACK in fact goes at the other link's power.
func allowForAcks(problem power.Problem, solved *power.Plan) {
	if problem.Followers[0].Down.MAC.Standard == radio.NoMAC {
		return
	}
	var joint []radio.Probability
	for i, f := range problem.Followers {
		a := &solved.Followers[i]
		down, up := withPower(f.Down, a.Down.Power), withPower(f.Up, a.Up.Power)
		a.Down.Loss, a.Up.Loss = lossOf(down, up, problem.DownBytes), lossOf(up, down, problem.UpBytes)
		joint = append(joint, reliability.Follower{NodeFailure: f.NodeFailure, DownLoss: a.Down.Loss, UpLoss: a.Up.Loss}.JointFailure())
	}
	solved.FailureRate = reliability.FailureRate(joint)
}

// checkAckOutages refuses what the highest power cannot give under a MAC. The search
// would miss it, since a fragment's ACK meets the outages of the other link.
func checkAckOutages(problem power.Problem, target radio.Probability) error {
	if !slices.ContainsFunc(problem.Followers, func(f power.Follower) bool {
		return f.Up.MAC.Standard != radio.NoMAC && (hasOutages(f.Up) || hasOutages(f.Down))
	}) {
		return nil
	}
	full, _ := fullPower(problem)
	var worst radio.Probability
	for _, f := range full.Followers {
		worst = max(worst, f.Down.Loss, f.Up.Loss)
	}
	switch {
	case problem.MaxLinkLoss > 0 && worst > problem.MaxLinkLoss:
		return &power.InfeasibleError{LinkLoss: worst}
	case target > 0 && full.FailureRate > target:
		return &power.InfeasibleError{FailureRate: full.FailureRate}
	}
	return nil
}

func withPower(c radio.Channel, w radio.Watts) radio.Channel {
	if c.Radio != nil {
		b := *c.Radio
		b.Power, c.Radio = w, &b
	}
	return c
}

// lossOf returns the share of messages lost on c. A MAC's ACKs cross back.
func lossOf(c, back radio.Channel, bytes int) radio.Probability {
	if c.MAC.Standard == radio.NoMAC {
		return c.LossRate(bytes)
	}
	return c.Transfer(back, bytes).Loss
}

// leastPower meets a target. Where allowForAcks takes the plan past it, it aims lower.
func leastPower(ctx context.Context, problem power.Problem, target radio.Probability) (solved power.Plan, err error) {
	const tries = 8
	aim := target
	for range tries {
		if solved, err = problem.LeastPower(ctx, aim); err != nil {
			return solved, err
		}
		searched := solved.FailureRate
		if allowForAcks(problem, &solved); solved.FailureRate <= target*(1+1e-9) {
			break
		}
		// Only what lies above the rate at full power follows the aim.
		full, least := fullPower(problem)
		if full.FailureRate >= target {
			return solved, &power.InfeasibleError{FailureRate: full.FailureRate}
		}
		aim = least + 0.99*(searched-least)*(target-full.FailureRate)/(solved.FailureRate-full.FailureRate)
	}
	return solved, nil
}

// fullPower returns the plan with every link at its highest power, and the failure
// rate that the search gives it before allowForAcks.
func fullPower(problem power.Problem) (full power.Plan, searched radio.Probability) {
	full, err := problem.EqualSplit(maxPower)
	if searched = full.FailureRate; err == nil { // the search reports an invalid problem
		allowForAcks(problem, &full)
	}
	return full, searched
}

// warnOfSharing adds what a plan for single links does not see of a shared channel.
func (s *site) warnOfSharing(p *Plan) error {
	if p.MAC == radio.NoMAC {
		return nil
	}
	planned, err := p.Apply(s.point)
	if err != nil {
		return err
	}
	if p.Request.Target > 0 && p.FailureRate > p.Request.Target*(1+1e-9) {
		p.Warnings = append(p.Warnings, "This plan misses the target, for want of the ACKs that an append's fragments need; ask for a lower one.")
	}
	if most := p.Request.MaxLinkLoss; most > 0 && newSite(planned).worstLoss(p.leaders()) > most*(1+1e-9) {
		p.Warnings = append(p.Warnings, "A link loses more than --max-link-loss, for want of the ACKs that an append's fragments need.")
	}
	planned.Faults, planned.Tuning.Replication = nil, transport.Pipeline // as the plan has it
	if planned.Workload.Idle() {
		planned.Workload.Rate = 0.01 // the rates are those of a request, whenever one comes
	}
	if predict.For(&planned, nil).FailureRate.Why != "" {
		p.Warnings = append(p.Warnings, "These failure rates leave out collisions and a busy channel, which count for much here: a cluster will fail more often, "+
			"whatever the power. --verify measures how often.")
	}
	given := s.point
	given.Faults = nil
	before, after := predict.HiddenPairs(&given), predict.HiddenPairs(&planned)
	known := map[predict.HiddenPair]bool{}
	for _, pair := range before {
		known[pair] = true
	}
	if fresh := slices.DeleteFunc(slices.Clone(after), func(pair predict.HiddenPair) bool { return known[pair] }); len(fresh) > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("These powers hide nodes that sense each other at the scenario's: %s. Hidden pairs go from %d to %d, "+
			"and their frames collide. --min-power with --always-on keeps frames audible.", predict.NamePairs(fresh), len(before), len(after)))
	}
	return nil
}

// macNotes returns what a plan assumes of a shared channel.
func (s *site) macNotes(p *Plan) []string {
	if p.MAC == radio.NoMAC {
		return nil
	}
	retries := s.point.Network.Default.Channel.MAC.Retries
	notes := []string{fmt.Sprintf("Losses are those of a packet with radio.retries=%d, on a channel where nobody else sends.", retries)}
	if retries > 0 && s.countLinks(p, s.slowFading) > 0 {
		notes = append(notes, "A fade that lasts is taken to outlast the retries, which is the worst case.")
	}
	if !p.PerNode() && slices.ContainsFunc(s.channels(), lossOnly) {
		notes = append(notes, "Followers whose links have only a loss are taken to sense each other at any power, so more nodes may be hidden than are counted.")
	}
	return notes
}
