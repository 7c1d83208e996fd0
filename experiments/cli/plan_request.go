package cli

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/plan"
	"github.com/raftwave/raftwave/internal/units"
)

// registerPlanRequest adds the flags that say what a plan must achieve.
func registerPlanRequest(cmd *cobra.Command, r *plan.Request) {
	f := cmd.Flags()
	f.Func("budget", "share this `POWER` among both directions of the leader's links, or with --per-node among the nodes", aboveZero(&r.Budget, units.Power))
	f.Func("target", "find the least power that meets this failure `RATE`", aboveZero(&r.Target, units.Probability))
	f.StringVar(&r.Leader, "leader", "", "plan for this `NODE`, or write best to rank them all, or with --per-node any for the worst of them (default: the scenario's leader)")
	f.BoolVar(&r.PerNode, "per-node", false, "give each node one power for all its links; the limits and levels then apply to nodes")
	f.Func("min-power", "the least `POWER` of a link that is on", func(text string) (err error) {
		r.MinPower, err = units.Power(text)
		return err
	})
	f.Func("max-power", "the most `POWER` on one link", aboveZero(&r.MaxPower, units.Power))
	f.Func("levels", "the only powers that the radios have, as a `LIST` such as -10dBm,0dBm,10dBm", func(text string) error {
		for item := range strings.SplitSeq(text, ",") {
			r.Levels = append(r.Levels, 0)
			if err := aboveZero(&r.Levels[len(r.Levels)-1], units.Power)(item); err != nil {
				return err
			}
		}
		return nil
	})
	f.BoolVar(&r.AlwaysOn, "always-on", false, "switch no link off: each gets at least --min-power or the lowest level")
	f.Func("max-link-loss", "let no link lose more than this `SHARE`, so that no follower is dark", aboveZero(&r.MaxLinkLoss, units.Probability))
	f.Func("node-failure", "the `CHANCE` that each follower is down", func(text string) (err error) {
		r.NodeFailure, err = units.Probability(text)
		return err
	})
}

// aboveZero reads a flag whose zero would pass for the flag's absence.
func aboveZero[T ~float64](into *T, parse func(string) (T, error)) func(string) error {
	return func(text string) (err error) {
		if *into, err = parse(text); err == nil && *into <= 0 {
			return errors.New("write more than 0")
		}
		return err
	}
}
