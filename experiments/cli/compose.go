package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/compose"
	"github.com/raftwave/raftwave/experiments/internal/emulator"
	"github.com/raftwave/raftwave/experiments/internal/emulator/agent"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

// lossyFive is the scenario of the checked-in docker-compose.yml.
const lossyFive = "nodes: 5\nlink: {delay: 100ms, loss: 7%}\n"

type composeOptions struct {
	input        scenarioInput
	image, net   string
	swarm, build bool
}

func newComposeCommand() *cobra.Command {
	var o composeOptions
	cmd := &cobra.Command{
		Use:     "compose [SCENARIO] [--net IMAGE [-- COMMAND...]]",
		GroupID: groupLive,
		Short:   "Print a Compose file or a Swarm stack with a container for each node",
		Long: `Print a Compose file or a Swarm stack with a container for each node.

The nodes keep the scenario's links and Raft settings. Its workload and faults
are for "raftwave run --on attach". With no scenario there are five nodes on
100 ms links that lose 7% of frames.

With --net, each node is a container of your own image, as under "raftwave net":
it talks through the scenario's links, and the faults are played.`,
		Example: `  raftwave compose --set nodes=9 > docker-compose.yml
  raftwave compose site.yaml --build > docker-compose.yml   and make the image
  raftwave compose site.yaml --swarm > stack.yml
  raftwave compose site.yaml --net my/etcd --build > docker-compose.yml`,
		Args: func(cmd *cobra.Command, args []string) error {
			scenarios, _ := o.split(cmd, args)
			return cobra.MaximumNArgs(1)(cmd, scenarios)
		},
		RunE: o.run,
	}
	o.input.register(cmd)
	cmd.Flags().StringVar(&o.image, "image", compose.DefaultImage, "the `NAME` of raftwave's own image")
	cmd.Flags().BoolVar(&o.build, "build", false, "also make that image, from this binary")
	cmd.Flags().BoolVar(&o.swarm, "swarm", false, "write a stack for docker stack deploy")
	cmd.Flags().StringVar(&o.net, "net", "", "run your own `IMAGE` on the links, in place of raftwave's node")
	cmd.MarkFlagsMutuallyExclusive("net", "swarm")
	return cmd
}

// split returns the arguments before and after a double dash, which only --net gives a meaning.
func (o *composeOptions) split(cmd *cobra.Command, args []string) (scenarios, command []string) {
	if dash := cmd.ArgsLenAtDash(); dash >= 0 && o.net != "" {
		return args[:dash], args[dash:]
	}
	return args, nil
}

func (o *composeOptions) run(cmd *cobra.Command, args []string) error {
	if o.image == "" {
		return errclass.BadInput(errors.New("--image is empty; name an image, or leave the flag out"))
	}
	write := o.nodesFile
	if cmd.Flags().Changed("net") {
		write = o.netFile
	}
	file, err := write(cmd, args)
	if err != nil {
		return errclass.BadInput(err)
	}
	if o.build {
		if err := buildImage(cmd.Context(), o.image); err != nil {
			return err
		}
	}
	_, err = cmd.OutOrStdout().Write(file)
	return err
}

func (o *composeOptions) nodesFile(cmd *cobra.Command, args []string) ([]byte, error) {
	s, err := o.load(args)
	if err != nil {
		return nil, err
	}
	p, err := livePoint(s, "a cluster")
	if err != nil {
		return nil, err
	}
	printNotes(cmd, p.Notes)
	if len(p.Faults) > 0 || len(p.Replay) > 0 {
		cmd.PrintErrln("Faults and replayed surveys are not in the file; `raftwave run --on attach` plays them on the running cluster")
	}
	if o.swarm {
		return compose.Stack(compose.NodesOf(*p), o.image)
	}
	return compose.File(compose.NodesOf(*p), o.image)
}

// containerFolder is where the emulator's container and the sidecars have their sockets.
const containerFolder = "/net"

func (o *composeOptions) netFile(cmd *cobra.Command, args []string) ([]byte, error) {
	if o.net == "" {
		return nil, errors.New("--net is empty; name your image, or leave the flag out")
	}
	scenarios, command := o.split(cmd, args)
	if i := slices.IndexFunc(command, func(word string) bool { return !utf8.ValidString(word) }); i >= 0 {
		return nil, fmt.Errorf("the argument %q is not UTF-8, so a Compose file cannot hold it; put it in a script in the image", command[i])
	}
	s, err := o.load(scenarios)
	if err != nil {
		return nil, err
	}
	p, err := networkPoint(s)
	if err != nil {
		return nil, err
	}
	packed, err := emulator.Pack(p)
	if err != nil {
		return nil, err
	}
	net := compose.Net{
		Image: o.net, Command: command, OwnImage: o.image, Folder: containerFolder,
		Emulator: append([]string{emulator.Subcommand}, packed...), Env: []string{emulator.FolderVariable + "=" + containerFolder},
	}
	for _, h := range emulator.Hosts(p.Nodes) {
		sidecar := agent.Config{Folder: containerFolder, Host: h.Name, Sidecar: true}.Args()
		net.Hosts = append(net.Hosts, compose.NetHost{Name: h.Name, Address: h.Address, Env: h.Env, Sidecar: sidecar})
	}
	printNotes(cmd, p.Notes)
	return net.File()
}

func (o *composeOptions) load(args []string) (*scenario.Scenario, error) {
	if len(args) > 0 {
		return o.input.load(args)
	}
	return scenario.Parse("compose", []byte(lossyFive), o.input.overrides())
}

func buildImage(ctx context.Context, name string) error {
	var engine compose.Engine
	if err := engine.Check(ctx); err != nil {
		return err
	}
	return engine.BuildImage(ctx, name)
}
