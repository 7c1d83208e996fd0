// Package modelcmd is the `raftwave model` command: the papers' models, asked
// directly. A model is one file that registers a subcommand:
//
//	func init() { register(coinCommand) }
//
//	func coinCommand() *cobra.Command {
//		m := newModel("coin", "Chance of no heads", longHelp, examples)
//		tosses := m.count("tosses", "4", 1, 1000, "number of tosses")
//		heads := m.probability("heads", "50%", "chance of heads")
//		return m.command(func(r *row) error {
//			r.number("none", math.Pow(1-float64(heads.at(r)), float64(tosses.at(r))))
//			if r.trials > 0 {
//				r.simulated("none", toss(r.ctx, r.rng, r.trials))
//			}
//			return nil
//		})
//	}
//
// The function is called once for each combination of the flags' values.
package modelcmd

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
)

const (
	maxRows      = 10_000
	maxSimulated = 1_000_000_000
)

const rangeHelp = `Any number may be a list (4,6,8), a range (4..12), a range with a step
(0%..20%:5%) or one with a factor (1e-6..1e-2:x10). Every combination is a row,
up to 10,000 of them.`

var subcommands []func() *cobra.Command

// register adds a subcommand of `raftwave model`. Call it from init.
func register(build func() *cobra.Command) { subcommands = append(subcommands, build) }

// New returns the `model` command with all its subcommands.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "model",
		Short: "Ask one of the papers' models, with no cluster",
		Long:  "Ask one of the papers' models, with no cluster.\n\n" + rangeHelp,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			return errclass.BadInput(fmt.Errorf("there is no model %q; `raftwave model --help` lists them", args[0]))
		},
		Args:         cobra.ArbitraryArgs,
		SilenceUsage: true,
	}
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return errclass.BadInput(err) })
	var examples []string
	for _, build := range subcommands {
		sub := build()
		cmd.AddCommand(sub)
		first, _, _ := strings.Cut(sub.Example, "\n")
		examples = append(examples, first)
	}
	cmd.Example = strings.Join(examples, "\n")
	return cmd
}

// model is a subcommand being put together.
type model struct {
	// cmd takes any plain flag that is not swept, through cmd.Flags().
	cmd *cobra.Command
	// headline names the results that a terminal table of several rows shows,
	// for a model with too many to fit. Empty means all.
	headline []string

	flags     []sweptFlag
	json, csv bool
	trials    *param[int]
	seed      uint64
}

func newModel(name, short, long, example string) *model {
	m := &model{cmd: &cobra.Command{
		Use: name, Short: short, Long: long + "\n\n" + rangeHelp, Example: example, SilenceUsage: true,
	}}
	m.cmd.Flags().SortFlags = false
	return m
}

// command finishes the subcommand. evaluate fills in one row; if it returns an
// *analysis.ParameterError, the user is told which flag to correct.
func (m *model) command(evaluate func(*row) error) *cobra.Command {
	m.trials = m.count("simulate", "", 0, maxSimulated, "also simulate this many trials, and print the result beside the model")
	flags := m.cmd.Flags()
	flags.Uint64Var(&m.seed, "seed", 1, "seed of the simulation")
	flags.BoolVar(&m.json, "json", false, "print one JSON document")
	flags.BoolVar(&m.csv, "csv", false, "print CSV")
	m.cmd.RunE = func(cmd *cobra.Command, args []string) error {
		size, err := m.check(args)
		if err != nil {
			return errclass.BadInput(err)
		}
		rows, err := m.sweep(size, evaluate)
		if err != nil {
			return err
		}
		return m.print(cmd.OutOrStdout(), rows)
	}
	return m.cmd
}

// check reads every flag and returns the number of combinations.
func (m *model) check(args []string) (int, error) {
	if len(args) > 0 {
		return 0, fmt.Errorf("%q belongs to no flag; write a list with commas and no spaces, as in 4,6,8", args[0])
	}
	if m.json && m.csv {
		return 0, errors.New("--json and --csv: choose one")
	}
	size := 1
	for _, f := range m.flags {
		if err := f.parse(); err != nil {
			return 0, fmt.Errorf("--%s: %w", f.flagName(), err)
		}
		if size *= f.size(); size > maxRows {
			return 0, fmt.Errorf("--%s: with the other flags it makes more than %d combinations; use fewer values or a larger step", f.flagName(), maxRows)
		}
	}
	return size, nil
}

// sweep evaluates every combination, the flag declared last varying fastest.
func (m *model) sweep(size int, evaluate func(*row) error) ([]*row, error) {
	rows := make([]*row, size)
	for i := range rows {
		// Each row has the same stream, so it repeats when asked for alone.
		r := &row{ctx: m.cmd.Context(), seed: m.seed, rng: rand.New(rand.NewPCG(m.seed, 0)), choice: make([]int, len(m.flags))}
		for k, rest := len(m.flags)-1, i; k >= 0; k-- {
			r.choice[k], rest = rest%m.flags[k].size(), rest/m.flags[k].size()
		}
		for _, f := range m.flags {
			f.describe(r)
		}
		r.trials = m.trials.at(r)
		if r.trials > 0 {
			r.params = append(r.params, outputField{name: "seed", value: seedValue(m.seed)})
		}
		err := evaluate(r)
		if r.ctx.Err() != nil {
			return nil, r.ctx.Err()
		}
		if err != nil {
			return nil, m.explain(err)
		}
		rows[i] = r
	}
	return rows, nil
}

// explain turns a model's error about a parameter into one about its flag.
func (m *model) explain(err error) error {
	bad, ok := errors.AsType[*analysis.ParameterError](err)
	if !ok {
		return err
	}
	name := strings.NewReplacer(" ", "-", "_", "-").Replace(bad.Name)
	if m.cmd.Flags().Lookup(name) == nil {
		return errclass.BadInput(err)
	}
	return badFlag(name, "%s", bad.Reason)
}

// badFlag is the error for a flag whose value the user must correct.
func badFlag(name, format string, args ...any) error {
	return errclass.BadInput(fmt.Errorf("--%s: %s", name, fmt.Sprintf(format, args...)))
}
