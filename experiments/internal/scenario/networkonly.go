package scenario

import (
	"errors"
	"fmt"
	"slices"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/internal/table"
)

// raftSections are the keys that only raftwave's own nodes and workload use.
var raftSections = []string{"leader", "non_voters", "spares", "raft", "workload", "trials", "battery", "expect"}

// NetworkOnly returns the scenario for other programs to run on: its nodes, links and faults.
// It refuses a fault that needs raftwave's own node.
func (s *Scenario) NetworkOnly() (*Scenario, error) {
	network := &Scenario{top: s.top.cloneAt(""), networkOnly: true}
	var ignored []string
	for _, key := range raftSections {
		if s.top.get(key) != nil || slices.ContainsFunc(s.Points[0].Params, func(p Param) bool { return covers(key, p.Key) }) {
			ignored = append(ignored, "`"+key+"`")
		}
		if err := applySet(network.top, key+"="); err != nil {
			return nil, err
		}
	}
	if err := network.expand(); err != nil {
		return nil, err
	}
	network.Name = s.Name
	if p := &network.Points[0]; len(ignored) > 0 {
		p.Notes = append(p.Notes, fmt.Sprintf("This has no effect here, since only raftwave's own nodes use it: %s.", table.And(ignored, len(ignored))))
	}
	return network, nil
}

// ParseNetworkFault is [ParseFault] for a point of [Scenario.NetworkOnly]. It also checks the fault against the links.
func (p *Point) ParseNetworkFault(text string) (f injector.Spec, notes []string, err error) {
	line, err := parseLine(text)
	if err == nil {
		f, err = readFault(line, p.Nodes)
	}
	if err != nil {
		return f, nil, err
	}
	d := pointDecoder{Point: Point{Nodes: p.Nodes, Settings: p.Settings}, spent: &cost{}, networkOnly: true}
	err = d.checkFault(f, line)
	return f, d.Notes, err
}

// needsRaft returns why a fault cannot act on a program that raftwave knows nothing of.
func needsRaft(f injector.Spec) error {
	const choose = "; give `kinds` without it, such as [crash, pause, partition, loss, delay]"
	onDisk := func(i injector.Info) bool { return i.Counter != injector.CountFrames }
	operation := func(i injector.Info) bool { return i.Target == injector.Servers }
	switch {
	case f.Kind == injector.Random && f.Starts(onDisk):
		return errors.New("this mix can draw a fault of the disk, and the program's writes do not pass through raftwave" + choose)
	case f.Kind == injector.Random && f.Starts(operation):
		return errors.New("this mix can draw an operation of Raft, which only the program can carry out" + choose)
	case f.Starts(onDisk):
		return errors.New("raftwave cannot reach the program's disk, since its writes do not pass through raftwave; use `pause` to stall a node")
	case f.Starts(operation):
		return errors.New("only the program's own leader can carry out this operation; ask it with the program's client")
	case f.Kind == injector.NodeFailure:
		return errors.New("it spares the leader, and raftwave cannot know which node of the program leads; use `crash` or `churn`")
	case slices.ContainsFunc(f.Names(), isRole):
		return errors.New("raftwave cannot know which node of the program is the leader or a follower; name a node")
	}
	return nil
}
