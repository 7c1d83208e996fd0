package plan

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/analysis/power"
	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/transport/radio"
)

// floors are the maximum link losses to suggest; the first feasible one is used.
// At the last, 2% of round trips still succeed, so no follower is dark.
var floors = []radio.Probability{0.5, 0.7, 0.85}

// unusualPower is the link power above which a plan with no maximum gets a warning.
const unusualPower radio.Watts = 1

// warn adds the warnings, and looks for a maximum link loss that leaves no follower dark.
func (s *site) warn(ctx context.Context, p *Plan) error {
	if len(p.Dark) > 0 {
		offer, err := s.offerFloor(ctx, p)
		if err != nil {
			return err
		}
		if p.Request.MinPower > 0 && !p.Request.AlwaysOn {
			offer += " --min-power lets a link be off, unless you add --always-on."
		}
		p.Warnings = append(p.Warnings, p.darkWarning()+" "+offer)
	}
	if p.FailureRate > p.FailureRateEqual*(1+1e-6) {
		p.Warnings = append(p.Warnings, "The equal split fails less often than this plan, because it does not keep the rules that you set.")
	}
	top := slices.MaxFunc(p.links(), func(a, b Link) int { return cmp.Compare(a.Power, b.Power) })
	if top.Power > unusualPower && p.Request.MaxPower == 0 && len(p.Request.Levels) == 0 {
		strongest := "The link from " + top.From + " to " + top.To
		if p.PerNode() {
			strongest = "Node " + top.From
		}
		p.Warnings = append(p.Warnings, fmt.Sprintf("%s gets %s. If your radios cannot send that much, give --max-power.", strongest, watts(top.Power)))
	}
	return cmp.Or(s.warnOfSuccession(p), s.warnOfSharing(p))
}

func (p *Plan) darkWarning() string {
	text := fmt.Sprintf("This plan leaves %s dark: such a follower cannot be counted on to hold the log. ", nodes(p.Dark))
	if p.ForAnyLeader() {
		text = strings.Replace(text, "This", "Under node "+list([]string{p.darkUnder})+", this", 1)
	}
	full := reliability.Tolerated(len(p.nodes()) - 1)
	switch {
	case p.CrashTolerance < 0:
		return text + "The rest are too few for a quorum, so the cluster will hardly ever commit."
	case p.CrashTolerance == 0:
		return text + fmt.Sprintf("That spends all the crash tolerance: the leader loses its quorum when one follower crashes, and could otherwise spare %d.", full)
	}
	return text + fmt.Sprintf("That spends crash tolerance: the leader can spare %d of its other followers, in place of %d.", p.CrashTolerance, full)
}

// offerFloor sets p.Floor if there is one, and returns the sentence that offers it.
func (s *site) offerFloor(ctx context.Context, p *Plan) (string, error) {
	if cutOff := s.cutOff(p.darkUnder); len(cutOff) > 0 {
		return fmt.Sprintf("No power mends the leader's link with %s, which delivered nothing; choose other nodes or another --leader.", nodes(cutOff)), nil
	}
	req := p.Request
	var first *power.InfeasibleError
	for _, req.MaxLinkLoss = range floors {
		floored, err := s.planFor(ctx, p.Leader, req)
		if e := infeasible(err); e != nil {
			first = cmp.Or(first, e)
			continue
		}
		if err != nil {
			return "", err
		}
		p.Floor = &Floor{req.MaxLinkLoss, floored.Total, floored.FailureRate}
		return fmt.Sprintf("To keep every follower in reach, add --max-link-loss %s: that gives a failure rate of %s for %s.",
			percent(req.MaxLinkLoss), rate(floored.FailureRate), watts(floored.Total)), nil
	}
	if first.Budget > 0 {
		return fmt.Sprintf("Keeping every follower in reach takes more power: --max-link-loss %s needs --budget %s.", percent(floors[0]), atLeast(first.Budget)), nil
	}
	return fmt.Sprintf("--max-link-loss cannot keep every follower in reach: at the radios' highest power a link still loses %s.", percent(first.LinkLoss)), nil
}
