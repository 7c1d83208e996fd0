package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/workload"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node"
)

// scenarioInput is the SCENARIO argument and the flags that change it.
type scenarioInput struct {
	app  node.App // unset where only the links and Raft settings are used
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

// needsScenario is for a command that has no default one.
func needsScenario(example string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("give one scenario, not %d: a file, or a built-in one such as %s", len(args), example)
		}
		return nil
	}
}

// load reads the scenario that args name, or else the default one.
func (in *scenarioInput) load(args []string) (*scenario.Scenario, error) {
	name := scenario.Default
	if len(args) > 0 {
		name = args[0]
	}
	s, err := scenario.Load(name, in.overrides())
	if err == nil {
		err = in.bind(s)
	}
	return s, errclass.BadInput(err)
}

func (in *scenarioInput) bind(s *scenario.Scenario) error {
	if in.app.Name == "" {
		return nil
	}
	return workload.Bind(s, in.app)
}

// printNotes shows the warnings about a scenario where no result carries them.
func printNotes(cmd *cobra.Command, notes []string) {
	for _, note := range notes {
		cmd.PrintErr(table.Wrap("Note: " + note))
	}
}

// overrides returns each --set, and --seed as one more.
func (in *scenarioInput) overrides() []string {
	if in.seed == "" {
		return in.sets
	}
	return append(slices.Clip(in.sets), "seed="+in.seed)
}

// onlyPoint refuses a sweep. What names the thing that can run only one point.
func onlyPoint(s *scenario.Scenario, what string) (*scenario.Point, error) {
	if len(s.Points) == 1 {
		return &s.Points[0], nil
	}
	var pins []string
	for _, p := range s.Points[0].Params {
		pins = append(pins, "--set "+table.ShellWord(p.Key+"="+p.Text))
	}
	return nil, fmt.Errorf("%s sweeps %d points, and %s runs one; pin it, as with %s", s.Name, len(s.Points), what, strings.Join(pins, " "))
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
