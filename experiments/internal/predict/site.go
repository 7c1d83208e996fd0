package predict

import (
	"cmp"
	"slices"
	"strconv"
	"time"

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
	voters, servers []string         // at the start; servers has the non-voters too
	permanent       []injector.Fault // active for the whole trial
	timed           []injector.Spec  // the other faults, except a permanent node_failure
	nodeFailure     radio.Probability
	state           *injector.State // the average links, under the permanent faults
	entryBytes      int
	bareFrames      bool // assume one entry per frame, whatever the mode

	rivalry rivalry       // what the others on a shared channel do to each frame
	stall   time.Duration // assume that appends wait this long for their replies

	// Why there is no prediction at all, of the mode's latency, or of the cost.
	unmodelled, noLatency, noCost string
	noLeader                      string // why a permanent fault may prevent an election
}

func newSite(p *scenario.Point) *site {
	s := &site{Point: p, entryBytes: transport.EntryOverhead + workload.EntryBytes(p)}
	s.voters = p.Voters()
	s.servers = slices.DeleteFunc(slices.Clone(p.Nodes), func(n string) bool { return slices.Contains(p.Spares, n) })
	permanent, others, err := splitPermanent(p)
	s.permanent = permanent
	s.state = s.stateOn(p.Network)
	for _, spec := range others {
		if spec.Kind == injector.NodeFailure && !spec.Timed() {
			s.nodeFailure = either(s.nodeFailure, spec.Chance)
			s.noLatency = "the nodes that are down differ from trial to trial"
			s.noCost = s.noLatency
		} else {
			s.timed = append(s.timed, spec)
		}
	}
	var noModel, noLatency string
	for _, f := range permanent {
		kind := f.Kind.Info()
		noModel, noLatency, s.noLeader = cmp.Or(noModel, kind.NoModel), cmp.Or(noLatency, kind.NoLatencyModel), cmp.Or(s.noLeader, kind.NoLeader)
	}
	switch {
	case err != nil:
		s.unmodelled = err.Error()
	case s.changesMembers():
		s.unmodelled = membersChange
	case s.starts(func(k injector.Info) bool { return k.Kind == injector.Transfer }):
		s.unmodelled = "the models hold for a steady cluster, and leadership is handed over during the run"
	case len(s.timed) > 0:
		s.unmodelled = "the models hold for a steady cluster, and faults come or go during the run"
	default:
		s.unmodelled, s.noLatency = noModel, cmp.Or(noLatency, s.noLatency)
	}
	return s
}

const membersChange = "the models hold for a steady cluster, and its members change during the run"

// starts reports whether some line may start a fault whose kind passes the test.
func (s *site) starts(test func(injector.Info) bool) bool {
	return slices.ContainsFunc(s.Faults, func(spec injector.Spec) bool { return spec.Starts(test) })
}

func (s *site) changesMembers() bool {
	return s.starts(func(k injector.Info) bool { return k.Undo != "" })
}

// splitPermanent separates the faults that last for the whole trial, resolved
// as the run resolves them, from the others.
func splitPermanent(p *scenario.Point) (permanent []injector.Fault, others []injector.Spec, err error) {
	roles, rng := p.Roles(), injector.TargetRand(p.Seed)
	for _, s := range p.Faults {
		if !s.Permanent() {
			others = append(others, s)
		}
		// Any fault at the start uses up draws, and so changes which followers the next one gets.
		if s.At != 0 || s.Kind.Info().Target == injector.Generator {
			continue
		}
		f, err := s.Resolve(roles, rng)
		if s.Permanent() {
			if err != nil {
				return nil, nil, err
			}
			permanent = append(permanent, f)
		}
		if f.Kind == injector.Crash {
			roles.Down = append(roles.Down, f.Nodes...)
		}
	}
	return permanent, others, nil
}

// stateOn returns a network with the permanent faults applied.
func (s *site) stateOn(n topology.Network) *injector.State {
	state := injector.NewState(func() {})
	state.SetNetwork(n)
	for i, f := range s.permanent {
		state.Add(injector.Active{ID: strconv.Itoa(i), Fault: f})
	}
	return state
}

func (s *site) down(name string) bool {
	c := s.state.Node(name)
	return c.Crashed || c.Paused
}

// candidates returns the voters that are up and can reach a quorum.
func (s *site) candidates() []string {
	return slices.DeleteFunc(slices.Clone(s.voters), func(n string) bool { return !s.canLead(n) })
}

func (s *site) canLead(name string) bool {
	return !s.down(name) && len(s.from(name).reachable()) >= len(s.voters)/2
}

func (s *site) likelyLeaders() []Leader {
	if preferred := s.Tuning.PreferLeader; slices.Contains(s.voters, preferred) && s.canLead(preferred) {
		return []Leader{{preferred, 1, 1}}
	}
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

// quorumUp applies the repair model where all voters churn alike for the whole
// run, and nothing else takes one down. It needs a single trial, because
// each trial starts with all nodes up.
func (s *site) quorumUp() *radio.Probability {
	if len(s.timed) != 1 || s.Trials > 1 || s.nodeFailure > 0 || slices.ContainsFunc(s.voters, s.down) {
		return nil
	}
	c := s.timed[0]
	all := len(c.Nodes) == 0 || !slices.ContainsFunc(s.voters, func(n string) bool { return !slices.Contains(c.Nodes, n) })
	if c.Kind != injector.Churn || c.At != 0 || c.For != 0 || !all {
		return nil
	}
	solved, err := availability.Churn{Nodes: len(s.voters), Up: c.Up, Down: c.Down, Quorum: availability.Majority}.Solve()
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

const meanSizeCaveat = "Appends vary in size in this mode, and the models take each to be of the mean size."

// caveats returns those of the models for private links.
func (s *site) caveats() []string {
	var all []string
	if s.unmodelled != "" || s.HasMAC() {
		return nil
	}
	if s.OnTCP() {
		return s.paperCaveats()
	}
	if s.hasMemory() {
		all = append(all, "Losses on these links come in bursts or lasting fades, and the models assume that they are independent: "+
			"the failure rate should hold while the leader does, but stalls are fewer and longer, so mean latency can be lower or higher.")
	}
	if len(s.Replay) > 0 {
		all = append(all, "The links change as the survey is replayed. The failure rate is predicted for each moment, and latency from "+
			"the mean loss over the run, as if losses were independent.")
	}
	if s.Tuning.Replication != transport.Pipeline && s.sizeMatters() {
		all = append(all, meanSizeCaveat)
	}
	return all
}

// paperCaveats is caveats for a point to which only the paper's models apply.
func (s *site) paperCaveats() (all []string) {
	if s.hasMemory() || len(s.Replay) > 0 {
		all = append(all, "Loss on these links varies over time, and P-K takes each link's mean, as if losses were independent.")
	}
	if s.sizeMatters() {
		all = append(all, "Size matters on these links, and P-K takes an append to be one entry at its nominal size; TCP's packets are larger.")
	}
	return all
}

// hasBitRate reports whether some link has a bit rate, of its own or from a fault, at some time.
func (s *site) hasBitRate() bool {
	return s.anyLink(func(l transport.Link) bool { return l.Channel.BitRate > 0 }) || s.starts(func(k injector.Info) bool { return k.Kind == injector.BitRate })
}

// sizeMatters reports whether the size of a frame changes its delay or its loss on some link.
func (s *site) sizeMatters() bool {
	return s.hasBitRate() || s.anyLink(func(l transport.Link) bool { return l.Channel.FrameSize > 0 })
}

// Links returns a point's links under its permanent faults.
func Links(p *scenario.Point) func(from, to string) transport.Link { return newSite(p).state.Link }

// either returns the probability that at least one of two independent events happens.
// Unlike a+b-a*b, this form is exactly 1 if a or b is.
func either(a, b radio.Probability) radio.Probability { return a + (1-a)*b }
