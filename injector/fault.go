// Package injector turns a schedule of faults into what is true of each link
// and node at a given time.
//
// A [Spec] is a line of a scenario. A [Schedule] unrolls specs into [Onset]s,
// [Fault.Resolve] puts names in place of "leader" and "follower", and each
// node keeps the faults in force in a [State].
package injector

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// Kind is a sort of fault. Its value is the key in a scenario file.
type Kind string

// Faults on nodes.
const (
	Crash       Kind = "crash"        // Nodes
	Restart     Kind = "restart"      // Nodes: ends their crashes; one that is up is killed and started at once
	Pause       Kind = "pause"        // Nodes
	SlowDisk    Kind = "slow_disk"    // Nodes, Delay per write
	FailingDisk Kind = "failing_disk" // Nodes, Chance per write
)

// Faults on links.
const (
	Partition Kind = "partition" // Groups
	Cut       Kind = "cut"       // Links
	Loss      Kind = "loss"      // Links, Chance
	Attenuate Kind = "attenuate" // Links, Level
	Delay     Kind = "delay"     // Links, Delay
	Jam       Kind = "jam"       // Nodes, whose noise rises by Level
	Duplicate Kind = "duplicate" // Links, Chance
	Reorder   Kind = "reorder"   // Links, Chance
)

// Kinds that only a [Spec] has: a [Schedule] draws the faults above from them.
const (
	Churn       Kind = "churn"        // Nodes (none: all), Up, Down
	NodeFailure Kind = "node_failure" // Chance that each follower crashes
	Random      Kind = "random"       // Every, Lasting, Kinds (none: RandomKinds)
)

// Targets that stand for a node chosen when the fault starts. Each "follower"
// in one fault is a different node.
const (
	Leader   = "leader"
	Follower = "follower"
)

// Fault is one thing that is wrong. Its Kind says which fields it uses.
type Fault struct {
	Kind  Kind     `json:"kind"`
	Nodes []string `json:"nodes,omitempty"`
	// Groups cannot hear each other. A node in two groups bridges them, and
	// one in none keeps its links; a single group is cut off from the rest.
	Groups [][]string `json:"groups,omitempty"`
	// Link chooses the links; its zero value chooses all.
	Link topology.Pair `json:"link,omitzero"`
	// BothWays adds the links in the other direction.
	BothWays bool `json:"both_ways,omitzero"`

	Chance radio.Probability `json:"chance,omitzero"`
	Level  radio.DB          `json:"level_db,omitzero"`
	Delay  time.Duration     `json:"delay_ns,omitzero"`
}

// Spec is one line of a scenario's faults.
type Spec struct {
	Fault
	At  time.Duration `json:"at_ns"`           // from the first request of each trial
	For time.Duration `json:"for_ns,omitzero"` // 0: to the end

	Up   time.Duration `json:"up_ns,omitzero"` // mean times of churn
	Down time.Duration `json:"down_ns,omitzero"`

	Every   time.Duration `json:"every_ns,omitzero"` // mean gap and length of random faults
	Lasting time.Duration `json:"lasting_ns,omitzero"`
	Kinds   []Kind        `json:"kinds,omitempty"`
}

// Names returns every node that the fault names, with repeats.
func (f Fault) Names() []string {
	names := slices.Concat(f.Nodes, slices.Concat(f.Groups...), []string{f.Link.From, f.Link.To})
	return slices.DeleteFunc(names, func(n string) bool { return n == "" })
}

// String describes the fault for a person.
func (f Fault) String() string {
	nodes := strings.Join(f.Nodes, ", ")
	percent := fmt.Sprintf("%.3g%%", 100*float64(f.Chance))
	switch f.Kind {
	case Partition:
		return "partition " + f.groups()
	case Cut:
		return "cut " + f.links()
	case Loss, Duplicate, Reorder:
		return fmt.Sprintf("%s %s on %s", f.Kind, percent, f.links())
	case Attenuate:
		return fmt.Sprintf("attenuate %s by %.3g dB", f.links(), float64(f.Level))
	case Delay:
		return fmt.Sprintf("delay %s by %v", f.links(), f.Delay)
	case Jam:
		return fmt.Sprintf("jam %s by %.3g dB", nodes, float64(f.Level))
	case SlowDisk:
		return fmt.Sprintf("slow disk on %s, %v a write", nodes, f.Delay)
	case FailingDisk:
		return fmt.Sprintf("failing disk on %s, %s of writes", nodes, percent)
	}
	return strings.TrimSpace(string(f.Kind) + " " + nodes)
}

func (f Fault) groups() string {
	var parts []string
	for _, g := range f.Groups {
		parts = append(parts, strings.Join(g, ", "))
	}
	if len(parts) == 1 {
		parts = append(parts, "the rest")
	}
	return strings.Join(parts, " | ")
}

func (f Fault) links() string {
	if f.Link == (topology.Pair{}) {
		return "all links"
	}
	end := func(name string) string {
		if name == "" {
			return "all"
		}
		return name
	}
	arrow := " -> "
	if f.BothWays {
		arrow = " <-> "
	}
	return end(f.Link.From) + arrow + end(f.Link.To)
}
