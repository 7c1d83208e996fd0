package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/plan"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/summary"
)

// verifier is plan --verify and the flags that go with it.
type verifier struct {
	wanted  bool
	results string
	runner  runFlags
	flags   []string // that mean nothing without --verify
	request runner.Request
}

func (v *verifier) register(cmd *cobra.Command) {
	known := map[string]bool{}
	cmd.Flags().BoolVar(&v.wanted, "verify", false, "run the equal split and the plan on a cluster, and print both")
	cmd.Flags().VisitAll(func(f *pflag.Flag) { known[f.Name] = true })
	cmd.Flags().StringVar(&v.results, "results", "", "with --verify, write the run to `DIR` (default: a new folder under results/)")
	v.runner.register(cmd)
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if !known[f.Name] {
			v.flags = append(v.flags, f.Name)
		}
	})
}

// check finds bad flags before the plan is made.
func (v *verifier) check(cmd *cobra.Command) (err error) {
	for _, name := range v.flags {
		if !v.wanted && cmd.Flags().Changed(name) {
			return errclass.BadInput(fmt.Errorf("--%s is about the run that tries the plan; add --verify", name))
		}
	}
	if v.request, err = v.runner.request(); err != nil {
		return err
	}
	return v.runner.prepare(v.request.On)
}

// run tries the plan, and prints it with what was measured.
func (v *verifier) run(cmd *cobra.Command, s *scenario.Scenario, p *plan.Plan, asJSON bool) (err error) {
	if !asJSON {
		fmt.Fprintln(cmd.OutOrStdout(), p.Text())
	}
	r := v.request
	r.Scenario, r.Out = s, v.results
	if s.Points, err = p.BeforeAndAfter(s.Points); err != nil {
		return errclass.BadInput(err)
	}
	if r.Plan, err = p.Encode(); err != nil {
		return err
	}
	folder, err := newFolder(r, "--results")
	if err != nil {
		return err
	}
	measured, err := v.runner.run(cmd, folder)
	if measured == nil {
		return err
	}
	if asJSON {
		return errors.Join(err, printJSON(cmd.OutOrStdout(), struct {
			*plan.Plan
			Verify *summary.Summary `json:"verify"`
		}{p, measured}))
	}
	_, printing := io.WriteString(cmd.OutOrStdout(), measured.Text(true)+whereResultsAre(folder.Path))
	return errors.Join(err, printing)
}
