package predict

import (
	"slices"

	"github.com/raftwave/raftwave/analysis/availability"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/experiments/internal/workload"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// site is a point as the models see it.
type site struct {
	*scenario.Point
	standing    []injector.Fault // they hold throughout
	timed       []injector.Spec  // the rest, but for node failure
	nodeFailure radio.Probability
	state       *injector.State // the average links, under the standing faults
	entryBytes  int
	bareFrames  bool // take each frame to carry one entry, whatever the mode

	// Why there is no prediction at all, of the mode's latency, or of the cost.
	unmodelled, noLatency, noCost string
}

func newSite(p *scenario.Point) *site {
	s := &site{Point: p, entryBytes: transport.EntryOverhead + workload.EntryBytes(p.Workload)}
	standing, others, err := injector.Permanent(p.Faults, p.Nodes, p.Leader, p.Seed)
	s.standing, s.state = standing, injector.Under(p.Network, standing)
	for _, spec := range others {
		if spec.Kind == injector.NodeFailure && spec.At == 0 && spec.For == 0 {
			s.nodeFailure = either(s.nodeFailure, spec.Chance)
			s.noLatency = "the nodes that are down differ from trial to trial"
			s.noCost = s.noLatency
		} else {
			s.timed = append(s.timed, spec)
		}
	}
	switch {
	case err != nil:
		s.unmodelled = err.Error()
	case len(s.timed) > 0:
		s.unmodelled = "the models hold for a steady cluster, and faults come or go during the run"
	case s.has(injector.FailingDisk):
		s.unmodelled = "no model covers a failing disk"
	case s.has(injector.SlowDisk):
		s.noLatency = "no model covers a slow disk"
	}
	return s
}

func (s *site) has(kind injector.Kind) bool {
	return slices.ContainsFunc(s.standing, func(f injector.Fault) bool { return f.Kind == kind })
}

func (s *site) down(name string) bool {
	c := s.state.Node(name)
	return c.Crashed || c.Paused
}

// candidates returns the nodes that are up and can reach a quorum.
func (s *site) candidates() []string {
	return slices.DeleteFunc(slices.Clone(s.Nodes), func(n string) bool { return !s.canLead(n) })
}

func (s *site) canLead(name string) bool {
	return !s.down(name) && s.from(name).reachable() >= len(s.Nodes)/2
}

func (s *site) likelyLeaders() []Leader {
	var leaders []Leader
	if !s.canLead(s.Leader) {
		for _, name := range s.candidates() {
			leaders = append(leaders, Leader{name, 1, 1})
		}
	}
	if len(leaders) == 0 {
		return []Leader{{s.Leader, 1, 1}}
	}
	return leaders
}

// quorumUp applies the repair model where all nodes churn alike for the whole
// run, and nothing else takes one down. Each trial would start with all up.
func (s *site) quorumUp() *radio.Probability {
	if len(s.timed) != 1 || s.Trials > 1 || s.nodeFailure > 0 || slices.ContainsFunc(s.Nodes, s.down) {
		return nil
	}
	c := s.timed[0]
	all := len(c.Nodes) == 0 || !slices.ContainsFunc(s.Nodes, func(n string) bool { return !slices.Contains(c.Nodes, n) })
	if c.Kind != injector.Churn || c.At != 0 || c.For != 0 || !all {
		return nil
	}
	solved, err := availability.Churn{Nodes: len(s.Nodes), Up: c.Up, Down: c.Down, Quorum: availability.Majority}.Solve()
	if err != nil {
		return nil
	}
	up := radio.Probability(solved.Availability)
	return &up
}

func (s *site) anyLink(test func(transport.Link) bool) bool {
	pairs := len(s.Nodes) * (len(s.Nodes) - 1)
	return len(s.Network.Links) < pairs && test(s.Network.Default) ||
		slices.ContainsFunc(s.Network.Links, func(d topology.DirectedLink) bool { return test(d.Link) })
}

func (s *site) hasMemory() bool {
	return s.anyLink(func(l transport.Link) bool { return !l.Channel.Independent() })
}

func (s *site) caveats() []string {
	var all []string
	if s.unmodelled != "" {
		return nil
	}
	if s.hasMemory() {
		all = append(all, "Losses on these links come in bursts or lasting fades, and the models assume that they are independent: "+
			"the failure rate should hold while the leader does, but stalls are fewer and longer, so mean latency can be lower or higher.")
	}
	if len(s.Replay) > 0 {
		all = append(all, "The links change as the survey is replayed. The failure rate is predicted for each moment, and latency from "+
			"the mean loss over the run, as if losses were independent.")
	}
	sized := func(l transport.Link) bool { return l.Channel.BitRate > 0 || l.Channel.FrameSize > 0 }
	if s.Tuning.Replication != transport.Pipeline && s.anyLink(sized) {
		all = append(all, "Appends vary in size in this mode, and the models take each to be of the mean size.")
	}
	return all
}

func either(a, b radio.Probability) radio.Probability { return min(1, a+b-a*b) }
