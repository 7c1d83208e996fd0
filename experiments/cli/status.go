package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/injector"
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
	Leader   *string     `json:"leader"`
	Voters   int         `json:"voters"`
	VotersUp int         `json:"voters_up"`
	Quorum   int         `json:"quorum"`
	Nodes    []liveNode  `json:"nodes"`
	Links    []liveLink  `json:"links"`
	Faults   []liveFault `json:"faults"`
}

var suffrageNames = map[injector.Suffrage]string{injector.Voter: "voter", injector.NonVoter: "non-voter", injector.Spare: "spare"}

type liveNode struct {
	Name     string    `json:"name"`
	Role     node.Role `json:"role"`
	Suffrage string    `json:"suffrage"`
	Error    string    `json:"error,omitempty"`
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

func newLiveLink(l transport.LinkStats) liveLink {
	return liveLink{string(l.From), string(l.To), l.Frames, topology.Dropped(l), topology.Loss(l), l.Resent, l.Dropped}
}

func newLiveStatus(view client.View) liveStatus {
	c, roles := view.Configuration(), view.Roles()
	status := liveStatus{Voters: len(c.Voters), Quorum: c.Quorum(), Links: []liveLink{}, Faults: liveFaults(view.Faults())}
	if leader := view.Leader(); leader != "" {
		status.Leader = &leader
	}
	var committed uint64
	var links []transport.LinkStats
	for _, s := range view {
		committed, links = max(committed, s.CommitIndex, s.AppliedIndex), topology.AddStats(links, s.Links)
	}
	for _, s := range view {
		n := liveNode{Name: s.Name, Role: s.Role, Suffrage: suffrageNames[roles.Suffrage(s.Name)], Error: s.Error}
		if s.TransferDeadlocked {
			n.Error = "it refuses every write, for a transfer that will never end; restart it"
		}
		if slices.Contains(c.Voters, s.Name) && !slices.Contains(roles.Down, s.Name) {
			status.VotersUp++
		}
		if s.Role != node.Down && s.Role != client.Unreachable {
			n.liveLog = &liveLog{s.Term, s.LastIndex, s.CommitIndex, s.AppliedIndex, committed - s.AppliedIndex}
		}
		status.Nodes = append(status.Nodes, n)
	}
	for _, l := range links {
		if l.Frames > 0 {
			status.Links = append(status.Links, newLiveLink(l))
		}
	}
	return status
}

func count(n uint64) string { return strconv.FormatUint(n, 10) }

// nodeTable has a column for the suffrage only if some node does not vote.
func (s liveStatus) nodeTable() *table.Table {
	row := func(cells ...string) []string {
		if s.Voters == len(s.Nodes) {
			return slices.Delete(cells, 2, 3)
		}
		return cells
	}
	nodes := table.New(row("node", "role", "suffrage", "term", "committed", "applied", "lag", "")...)
	for _, n := range s.Nodes {
		term, commit, applied, lag := table.None, table.None, table.None, table.None
		if n.liveLog != nil {
			term, commit, applied = count(n.Term), count(n.Commit), count(n.Applied)
		}
		if n.liveLog != nil && n.Suffrage != suffrageNames[injector.Spare] { // a spare is sent nothing
			lag = count(n.Lag)
		}
		nodes.Add(row(n.Name, string(n.Role), n.Suffrage, term, commit, applied, lag, n.Error)...)
	}
	return nodes
}

// quorumNote returns "" while all nodes vote, all are up and one leads.
func (s liveStatus) quorumNote() string {
	up := fmt.Sprintf("Voters up: %d of %d, and a quorum is %d.", s.VotersUp, s.Voters, s.Quorum)
	switch {
	case s.Leader == nil && s.Voters == len(s.Nodes):
		return fmt.Sprintf("No node leads. A leader needs %d of the %d nodes up and in reach of it.\n", s.Quorum, s.Voters)
	case s.Leader == nil:
		return fmt.Sprintf("No node leads. A leader needs %d of the %d voters up and in reach of it.\n", s.Quorum, s.Voters)
	case s.VotersUp == len(s.Nodes):
		return ""
	case s.VotersUp < s.Quorum:
		return up + " Nothing can be committed.\n"
	case s.VotersUp == s.Quorum:
		return up + " One more crash would stop the cluster.\n"
	}
	return up + "\n"
}

func (s liveStatus) String() string {
	parts := []string{s.nodeTable().String()}
	if note := s.quorumNote(); note != "" {
		parts = append(parts, note)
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
