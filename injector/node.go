package injector

import "fmt"

// Faults on nodes.
const (
	Crash   Kind = "crash"   // stops the nodes, which keep only what they stored
	Restart Kind = "restart" // ends their crashes; a node that is up is killed and started at once
	Pause   Kind = "pause"   // blocks their traffic and disks
)

var nodeKinds = []Info{
	{Kind: Crash, Target: Nodes, onNode: func(_ *Fault, c *Condition) { c.Crashed = true }},
	{Kind: Restart, Target: Nodes, evidence: func(Evidence) string { return "stopped and started" }},
	{
		Kind: Pause, Target: Nodes,
		onNode:   func(_ *Fault, c *Condition) { c.Paused = true },
		evidence: func(e Evidence) string { return fmt.Sprintf("%d frames sent to it meanwhile", e.Links.Frames) },
	},
}
