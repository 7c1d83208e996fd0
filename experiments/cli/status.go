package cli

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// viewTimeout is how long a command waits for a member that does not answer.
const viewTimeout = "3s"

func newStatusCommand() *cobra.Command {
	var f liveFlags
	var health bool
	cmd := &cobra.Command{
		Use:     "status",
		GroupID: groupLive,
		Short:   "Show a running cluster's roles, terms, lag, link losses and faults",
		Example: `  raftwave status
  raftwave status --address pi3:7400 --token-file token --json
  raftwave status --health`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.call(cmd, func(ctx context.Context, conn *client.Conn) error {
				if health {
					return printNodeHealth(ctx, cmd.OutOrStdout(), conn, f.asJSON)
				}
				view, err := conn.View(ctx)
				if err != nil {
					return err
				}
				if f.asJSON {
					return printJSON(cmd.OutOrStdout(), newLiveStatus(view))
				}
				_, err = io.WriteString(cmd.OutOrStdout(), newLiveStatus(view).String())
				return err
			})
		},
	}
	f.register(cmd, viewTimeout)
	cmd.Flags().BoolVar(&health, "health", false, "ask the dialled node alone, and exit 0 if it answers")
	return cmd
}

func printNodeHealth(ctx context.Context, w io.Writer, conn *client.Conn, asJSON bool) error {
	s, err := conn.Node("").Status(ctx, "")
	if err != nil {
		return err
	}
	if asJSON {
		return printJSON(w, map[string]string{"name": s.Name, "role": string(s.Role)})
	}
	return table.New(s.Name, string(s.Role)).Write(w)
}

// liveStatus is the JSON of status.
type liveStatus struct {
	Leader *string     `json:"leader"`
	Nodes  []liveNode  `json:"nodes"`
	Links  []liveLink  `json:"links"`
	Faults []liveFault `json:"faults"`
}

type liveNode struct {
	Name  string    `json:"name"`
	Role  node.Role `json:"role"`
	Error string    `json:"error,omitempty"`
	*liveLog
}

// liveLog is the state of the log, which a node reports only while Raft is running.
type liveLog struct {
	Term    uint64 `json:"term"`
	Last    uint64 `json:"last_index"`
	Commit  uint64 `json:"commit_index"`
	Applied uint64 `json:"applied_index"`
	Lag     uint64 `json:"lag"` // committed entries that this node has not applied
}

type liveLink struct {
	From    string                     `json:"from"`
	To      string                     `json:"to"`
	Frames  uint64                     `json:"frames"`
	Lost    uint64                     `json:"lost"`
	Loss    radio.Probability          `json:"loss"`
	Resent  uint64                     `json:"resent"`
	ByCause map[transport.Cause]uint64 `json:"lost_by_cause,omitempty"`
}

func newLiveStatus(view client.View) liveStatus {
	status := liveStatus{Links: []liveLink{}, Faults: liveFaults(view.Faults())}
	if leader := view.Leader(); leader != "" {
		status.Leader = &leader
	}
	var committed uint64
	var links []transport.LinkStats
	for _, s := range view {
		committed, links = max(committed, s.CommitIndex, s.AppliedIndex), topology.AddStats(links, s.Links)
	}
	for _, s := range view {
		n := liveNode{Name: s.Name, Role: s.Role, Error: s.Error}
		if s.Role != node.Down && s.Role != client.Unreachable {
			n.liveLog = &liveLog{s.Term, s.LastIndex, s.CommitIndex, s.AppliedIndex, committed - s.AppliedIndex}
		}
		status.Nodes = append(status.Nodes, n)
	}
	for _, l := range links {
		if l.Frames > 0 {
			status.Links = append(status.Links, liveLink{
				string(l.From), string(l.To), l.Frames, topology.Dropped(l), topology.Loss(l), l.Resent, l.Dropped,
			})
		}
	}
	return status
}

func (s liveStatus) String() string {
	count := func(n uint64) string { return strconv.FormatUint(n, 10) }
	nodes := table.New("node", "role", "term", "committed", "applied", "lag", "")
	for _, n := range s.Nodes {
		if n.liveLog == nil {
			nodes.Add(n.Name, string(n.Role), table.None, table.None, table.None, table.None, n.Error)
		} else {
			nodes.Add(n.Name, string(n.Role), count(n.Term), count(n.Commit), count(n.Applied), count(n.Lag), n.Error)
		}
	}
	parts := []string{nodes.String()}
	if s.Leader == nil {
		parts = append(parts, fmt.Sprintf("No node leads. A leader needs %d of the %d nodes up and in reach of it.\n", len(s.Nodes)/2+1, len(s.Nodes)))
	}
	if len(s.Links) > 0 {
		links := table.New("link", "frames", "loss", "resent", "lost to")
		for _, l := range s.Links {
			links.Add(l.From+" -> "+l.To, count(l.Frames), fmt.Sprintf("%.1f%%", 100*l.Loss), count(l.Resent), topology.FormatDrops(l.ByCause))
		}
		parts = append(parts, links.String())
	}
	if len(s.Faults) > 0 {
		parts = append(parts, liveFaultTable(s.Faults).String())
	}
	return strings.Join(parts, "\n")
}
