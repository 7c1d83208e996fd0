package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/exit"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

// scenarioInput is the SCENARIO argument and the flags that change it.
type scenarioInput struct {
	sets []string
	seed string
}

func (in *scenarioInput) register(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&in.sets, "set", nil, "override a scenario key by its dotted path, as `key=value`; repeatable")
	cmd.Flags().StringVar(&in.seed, "seed", "", "use seed `N` in place of the scenario's")
	for _, name := range []string{"set", "seed"} {
		_ = cmd.RegisterFlagCompletionFunc(name, cobra.NoFileCompletions)
	}
	cmd.ValidArgsFunction = completeScenario
}

// oneScenario refuses a second argument, which is most often half of a --set.
func oneScenario(_ *cobra.Command, args []string) error {
	if len(args) > 1 {
		return fmt.Errorf("give one scenario, not %q; write an override as --set key=value, with no spaces", args)
	}
	return nil
}

// load reads the scenario that args name, or else the default one.
func (in *scenarioInput) load(args []string) (*scenario.Scenario, error) {
	name, sets := scenario.Default, in.sets
	if len(args) > 0 {
		name = args[0]
	}
	if in.seed != "" {
		sets = append(sets, "seed="+in.seed)
	}
	s, err := scenario.Load(name, sets)
	return s, exit.BadInput(err)
}

func completeScenario(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	var names []cobra.Completion
	for _, b := range scenario.Builtins() {
		names = append(names, cobra.CompletionWithDesc(b.Name, b.Summary))
	}
	return names, cobra.ShellCompDirectiveDefault
}
