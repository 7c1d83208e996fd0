package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/compose"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

// lossyFive is the scenario of the checked-in docker-compose.yml.
const lossyFive = "nodes: 5\nlink: {delay: 100ms, loss: 7%}\n"

type composeOptions struct {
	input        scenarioInput
	image        string
	swarm, build bool
}

func newComposeCommand() *cobra.Command {
	var o composeOptions
	cmd := &cobra.Command{
		Use:     "compose [SCENARIO]",
		GroupID: groupLive,
		Short:   "Print a Compose file or a Swarm stack with a container for each node",
		Long: `Print a Compose file or a Swarm stack with a container for each node.

The nodes keep the scenario's links and Raft settings. Its workload and faults
are for "raftwave run --on attach". With no scenario there are five nodes on
100 ms links that lose 7% of frames.`,
		Example: `  raftwave compose --set nodes=9 > docker-compose.yml
  raftwave compose site.yaml --build > docker-compose.yml   and make the image
  raftwave compose site.yaml --swarm > stack.yml`,
		Args: cobra.MaximumNArgs(1),
		RunE: o.run,
	}
	o.input.register(cmd)
	cmd.Flags().StringVar(&o.image, "image", compose.DefaultImage, "the `NAME` of the image that the nodes run")
	cmd.Flags().BoolVar(&o.build, "build", false, "also make that image, from this binary")
	cmd.Flags().BoolVar(&o.swarm, "swarm", false, "write a stack for docker stack deploy")
	return cmd
}

func (o *composeOptions) run(cmd *cobra.Command, args []string) error {
	if o.image == "" {
		return errclass.BadInput(errors.New("--image is empty; name an image, or leave the flag out"))
	}
	p, err := o.point(args)
	if err != nil {
		return errclass.BadInput(err)
	}
	write := compose.File
	if o.swarm {
		write = compose.Stack
	}
	file, err := write(compose.NodesOf(*p), o.image)
	if err != nil {
		return errclass.BadInput(err)
	}
	printNotes(cmd, p.Notes)
	if len(p.Faults) > 0 || len(p.Replay) > 0 {
		cmd.PrintErrln("Faults and replayed surveys are not in the file; `raftwave run --on attach` plays them on the running cluster")
	}
	if o.build {
		if err := buildImage(cmd.Context(), o.image); err != nil {
			return err
		}
	}
	_, err = cmd.OutOrStdout().Write(file)
	return err
}

func (o *composeOptions) point(args []string) (*scenario.Point, error) {
	s, err := o.load(args)
	if err != nil {
		return nil, err
	}
	return livePoint(s, "a cluster")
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
