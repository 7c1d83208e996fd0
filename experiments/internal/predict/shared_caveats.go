package predict

import (
	"fmt"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport"
)

// channelCaveats says what the figures of a shared channel leave out.
func (s *site) channelCaveats(sh sharing, out Prediction) (all []string) {
	add := func(applies bool, caveat string) {
		if applies {
			all = append(all, caveat)
		}
	}
	add(len(sh.hidden) > 0, fmt.Sprintf("There are hidden nodes, which reach a common receiver and do not both sense each other, in %s: %s. "+
		"Their frames collide, so expect a busier channel than predicted; the rate at which it fills takes a run to find.", table.Plural(len(sh.hidden), "pair"), NamePairs(sh.hidden)))
	if out.Channel.IdleBusy.Why != "" {
		return all
	}
	full := s.fillCaveat(sh)
	add(full != "", full)
	add(s.unmodelled != "" || s.nodeFailure > 0, "The channel's load is predicted for a steady cluster, without the faults that come and go, elections or catching up.")
	add(sh.absent && !s.OnTCP(), "A follower is down or out of reach. The leader resends to it for some seconds before it backs off, so a short run is busier than predicted.")
	add(len(s.Replay) > 0, "The links change as the survey is replayed, and the channel's load is predicted from their means.")
	add(sh.stranded && !s.Workload.Idle(), "A full batch of entries hardly ever gets through, since all its frames must. A follower that falls behind may never catch up, "+
		"which the predictions leave out; lower raft.max_append_entries.")
	hasRate := out.FailureRate.Why == "" && !s.OnTCP() && !s.Workload.Idle()
	add(s.hasMemory(), "Losses on these links come in bursts or lasting fades, which the predictions take to outlast a frame's retries. That is the worst case.")
	add(hasRate && sh.lagging, laggingCaveat)
	add(hasRate && sh.failureRate > 1.05*sh.linksAlone, "The predicted failure rate includes an estimate for collisions.")
	add(hasRate && s.Tuning.Replication != transport.Pipeline, meanSizeCaveat)
	return all
}

// fillCaveat says what to expect of a channel that is full, or nearly.
func (s *site) fillCaveat(sh sharing) string {
	const (
		nearly = 0.8
		timers = "lengthen raft.heartbeat_timeout and raft.commit_timeout"
	)
	mode := s.Tuning.Replication
	then := "Expect queues, lost packets and elections; "
	if mode == transport.StopAndWait || mode == transport.TCP {
		then = "This mode then sends fewer and longer appends, so it may keep up at a higher latency; to make room, "
	}
	switch {
	case sh.saturation == 0 && s.state.Neighbour() > 0:
		return "Raft's idle traffic and the neighbour's fill the channel, with their back-offs and gaps. " + then + timers + "."
	case sh.saturation == 0:
		return "Raft's idle traffic alone fills the channel, with its back-offs and gaps. " + then + timers + "."
	case mode == transport.Cumulative:
		return "Cumulative mode has no rate at which the channel fills. Its appends grow while they wait, so one bad moment can fill it for good, " +
			"well below the rate that pipeline mode carries; try a long run."
	case sh.fill >= 1:
		return "The traffic needs more time than the channel has, with its back-offs and gaps. " + then + "send fewer requests, or " + timers + "."
	case sh.fill >= nearly:
		return "The channel is nearly full, with its back-offs and gaps: expect latency to rise steeply with the load."
	}
	return ""
}
