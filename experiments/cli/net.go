package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/emulator"
	"github.com/raftwave/raftwave/experiments/internal/emulator/agent"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/table"
)

type netCommand struct {
	input  scenarioInput
	asJSON bool
}

func newNetCommand() *cobra.Command {
	var c netCommand
	cmd := &cobra.Command{
		Use:     "net SCENARIO -- COMMAND...",
		GroupID: groupLive,
		Short:   "Run any program on a scenario's links, once for each node",
		Long: `Run a command once for each node, in a network namespace that only the scenario's links
join to the others, and play the scenario's faults. The command is started with no shell.
It finds RAFTWAVE_NODE, RAFTWAVE_ADDRESS and RAFTWAVE_PEERS (n0=IP,n1=IP) in its
environment, and the nodes' names resolve. The run ends when every command has, or on
Ctrl-C, and prints the links' counts. It needs Linux, and root or user namespaces.

Exit codes: 0 done, 1 a command failed, 2 bad input, 3 the run could not be carried out,
130 interrupted.`,
		Example: `  raftwave net site.yaml -- ping -c 10 n0
  raftwave net site.yaml -- sh -c 'exec myd --listen $RAFTWAVE_ADDRESS:7000'
  raftwave net exec n1 -- ping n2              in a second terminal
  raftwave net fault add 'partition: n2, for: 30s'
  raftwave net status`,
		Args: oneThenCommand("scenario", "site.yaml -- ping n0"),
		RunE: c.run,
	}
	c.input.register(cmd)
	cmd.Flags().BoolVar(&c.asJSON, "json", false, "print the counts as one JSON document, and the commands' output on standard error")
	cmd.AddCommand(newNetExecCommand(), newNetStatusCommand(), newNetFaultCommand())
	return cmd
}

// oneThenCommand wants one argument, and a command after a double dash.
func oneThenCommand(what, example string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if cmd.ArgsLenAtDash() != 1 || len(args) < 2 {
			return fmt.Errorf("give one %s, then -- and the command, as in `%s %s`", what, cmd.CommandPath(), example)
		}
		return nil
	}
}

func (c *netCommand) run(cmd *cobra.Command, args []string) error {
	s, err := c.input.load(args)
	if err != nil {
		return err
	}
	p, err := networkPoint(s)
	if err != nil {
		return errclass.BadInput(err)
	}
	command, err := emulator.FindCommand(args[1:])
	if err != nil {
		return err
	}
	printNotes(cmd, p.Notes)
	stdout := cmd.OutOrStdout()
	if c.asJSON {
		stdout = cmd.ErrOrStderr()
	}
	status, err := emulator.Run(cmd.Context(), p, command, stdout, cmd.ErrOrStderr())
	if status != nil {
		err = errors.Join(err, printNetStatus(cmd, *status, c.asJSON, "\n"), failedCommands(status.Nodes))
	}
	if err == nil && cmd.Context().Err() != nil {
		return errors.New("interrupted")
	}
	return err
}

// networkPoint returns the links and faults of a scenario, for other programs to run on.
func networkPoint(s *scenario.Scenario) (*scenario.Point, error) {
	s, err := s.NetworkOnly()
	if err != nil {
		return nil, err
	}
	return onlyPoint(s, "a network")
}

func failedCommands(nodes []emulator.NodeStatus) error {
	var failed []string
	for _, n := range nodes {
		if n.Exit.Code != 0 {
			failed = append(failed, fmt.Sprintf("on %s with %s", n.Node, n.Exit.Text))
		}
	}
	if len(failed) == 0 {
		return nil
	}
	return errclass.Mark(errclass.ErrViolated, errors.New("the command failed "+table.Printable(table.And(failed, 5))))
}

func newNetAgentCommand() *cobra.Command {
	var cfg agent.Config
	cmd := &cobra.Command{
		Use: agent.Subcommand, Short: "Be the first process of a node of raftwave net", Hidden: true, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return agent.Run(cmd.Context(), cfg) },
	}
	cmd.Flags().StringVar(&cfg.Folder, "folder", "", "the emulator's folder")
	cmd.Flags().StringVar(&cfg.Host, "host", "", "the node's host name")
	cmd.Flags().BoolVar(&cfg.Sidecar, "sidecar", false, "another container runs the command")
	return cmd
}

func newNetEmulatorCommand() *cobra.Command {
	return &cobra.Command{
		Use: emulator.Subcommand, Short: "Carry the packets of the containers that raftwave compose --net wrote", Hidden: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := emulator.Unpack(args)
			if err != nil {
				return errclass.BadInput(err)
			}
			status, err := emulator.Serve(cmd.Context(), p, containerFolder, cmd.ErrOrStderr())
			if status != nil {
				err = errors.Join(err, printNetStatus(cmd, *status, false, "\n"))
			}
			return err
		},
	}
}
