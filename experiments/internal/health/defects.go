package health

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/result"
)

// defects says what each defect of hashicorp/raft does, and gives the override that avoids it, if there is one.
var defects = map[result.Defect]struct{ detail, avoid string }{
	result.RejectedAppend: {detail: "after a snapshot a follower rejected an append that it should have taken. " +
		"The node took it; another application's would have been sent that snapshot again and again"},
	result.FailedTruncation: {detail: "a write failed just after a follower had truncated its log. " +
		"The node restarted Raft; in another application it would have stalled and then panicked"},
	result.OldSnapshot: {detail: "a follower was sent a snapshot older than what it had applied. " +
		"The node ignored it; another application's would have gone back to it, and could have panicked"},
	result.SnapshotLoop: {detail: "a node kept a stale entry under a snapshot, and was sent that snapshot again and again (its issue 697). " +
		"The run then wrote further entries to free it, so that the checks could be made"},
	result.TwoLeaders: {"two nodes led in the same term, because a heartbeat on the fast path changed a candidate's term while it counted votes (its issue 695). " +
		"Their logs can diverge and lose a write", "raft.heartbeat_fast_path=false"},
	result.Stalled: {detail: "a follower stayed behind on perfect links, as when it has compacted the entry at which the leader tries to resume. " +
		"The run then wrote further entries to free it, so that the checks could be made"},
	result.PipelineDeadlock: {"after a rejected or timed-out append, the leader's pipeline to a follower blocked for good (its issue 612). " +
		"That follower gets heartbeats and no entries until the leader changes. " +
		"If the leader was still stuck after the measurement, the run restarted it, so that the checks could be made", "raft.window=1"},
	result.ElectionDeadlock: {detail: "after a change of membership that reached only some nodes, no node could win an election, even with every fault healed. " +
		"The run forced one, so that the checks could be made. It takes fewer than three voters, or a change while some are behind"},
	result.TransferDeadlock: {detail: "a leader stepped down while its transfer waited for a follower, and when it led again it refused every write (its issue 696). " +
		"If it still did after the measurement, the run restarted it, so that the checks could be made"},
}

// DefectShowed says what a defect does, without the last full stop.
func DefectShowed(name result.Defect) string {
	return "A defect of hashicorp/raft showed, " + string(name) + ": " + cmp.Or(defects[name].detail, "a later release of raftwave knows it")
}

// Defects returns the defects that a run can detect, by name.
func Defects() []result.Defect { return slices.Sorted(maps.Keys(defects)) }

func (d *diagnosis) describeDefects() advice {
	seen := map[result.Defect]bool{}
	for _, e := range d.defects {
		seen[e.Defect] = true
	}
	delete(seen, result.SnapshotLoop) // it has a finding of its own
	var details, overrides []string
	for _, name := range slices.Sorted(maps.Keys(seen)) {
		details = append(details, DefectShowed(name))
		if avoid := defects[name].avoid; avoid != "" {
			overrides = append(overrides, avoid)
		}
	}
	try := "No setting avoids it for certain; have a supervisor restart a node that makes no progress"
	if len(overrides) > 0 {
		try = "Avoid it: " + set(overrides...)
	}
	return advice{strings.Join(details, ". "), try}
}
