package cli

import (
	"cmp"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/emulator"
)

// netCall is the flags of a command that calls a running `raftwave net`.
type netCall struct {
	folder string
	asJSON bool
}

func newNetCall(cmd *cobra.Command, run func(*netCall, *cobra.Command, emulator.Client, []string) error) *cobra.Command {
	var c netCall
	cmd.Flags().StringVar(&c.folder, "net", "", "call the run in `DIR` (default: $"+emulator.FolderVariable+", else your only one)")
	if cmd.Name() != "exec" {
		cmd.Flags().BoolVar(&c.asJSON, "json", false, "print one JSON document")
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		client, err := emulator.Find(cmp.Or(c.folder, os.Getenv(emulator.FolderVariable)))
		if err != nil {
			return err
		}
		return run(&c, cmd, client, args)
	}
	return cmd
}

func newNetExecCommand() *cobra.Command {
	return newNetCall(&cobra.Command{
		Use:     "exec NODE -- COMMAND...",
		Short:   "Run one more command on a node, and exit with its code",
		Example: "  raftwave net exec n1 -- ping n2",
		Args:    oneThenCommand("node", "n1 -- ping n2"),
	}, func(_ *netCall, cmd *cobra.Command, client emulator.Client, args []string) error {
		exit, err := client.Exec(cmd.Context(), args[0], args[1:])
		if err != nil || exit.Code == 0 {
			return err
		}
		return passedCode(exit.Code)
	})
}

func newNetStatusCommand() *cobra.Command {
	return newNetCall(&cobra.Command{
		Use: "status", Short: "Show the nodes, the links' counts and the faults in force", Example: "  raftwave net status --json", Args: cobra.NoArgs,
	}, func(c *netCall, cmd *cobra.Command, client emulator.Client, _ []string) error {
		reply, err := client.Status(cmd.Context())
		if err != nil {
			return err
		}
		return printNetStatus(cmd, reply.Status, c.asJSON, "")
	})
}

func newNetFaultCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "fault", Short: "Add, list and clear faults", Example: "  raftwave net fault add 'crash: n1, for: 30s'", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newNetCall(&cobra.Command{
		Use: "add FAULT", Short: "Put a fault in force, written as a line of a scenario's faults", Args: cobra.MinimumNArgs(1),
		Example: "  raftwave net fault add 'partition: [[n0], [n1, n2]]'\n  raftwave net fault add 'loss: {from: n0, by: 40%}, for: 1m'",
	}, func(c *netCall, cmd *cobra.Command, client emulator.Client, args []string) error {
		reply, err := client.AddFault(cmd.Context(), strings.Join(args, " "))
		if err != nil {
			return err
		}
		printNotes(cmd, reply.Notes)
		return printFaults(cmd.OutOrStdout(), netFaults(reply.Changed), c.asJSON, "Restarted.", "")
	}), newNetCall(&cobra.Command{
		Use: "list", Short: "List the faults in force", Example: "  raftwave net fault list --json", Args: cobra.NoArgs,
	}, func(c *netCall, cmd *cobra.Command, client emulator.Client, _ []string) error {
		reply, err := client.Status(cmd.Context())
		if err != nil {
			return err
		}
		return printFaults(cmd.OutOrStdout(), netFaults(reply.Status.Faults), c.asJSON, noFault, "")
	}), newNetCall(&cobra.Command{
		Use: "clear [ID...]", Short: "End the faults with these IDs, or all", Example: "  raftwave net fault clear f2",
	}, func(c *netCall, cmd *cobra.Command, client emulator.Client, ids []string) error {
		reply, err := client.ClearFaults(cmd.Context(), ids)
		if err != nil {
			return err
		}
		return printFaults(cmd.OutOrStdout(), netFaults(reply.Changed), c.asJSON, noFault, "Cleared:\n")
	}))
	return cmd
}
