package node

import (
	"slices"
	"time"

	"github.com/hashicorp/raft"
)

// leaderTermsKept is more than a node can lead between two polls of its status.
const leaderTermsKept = 16

// LeaderTerm is one term that a node led. Its times count from the node's start.
type LeaderTerm struct {
	Term   uint64        `json:"term"`
	Began  time.Duration `json:"began_ns"`
	Ended  time.Duration `json:"ended_ns,omitzero"` // 0 while it lasts
	Reason StepDown      `json:"reason,omitempty"`
	// Unheard names the voters that had not answered when the lease expired.
	Unheard []string `json:"unheard,omitempty"`
}

// StepDown is why a node stopped leading.
type StepDown string

// The reasons for stepping down.
const (
	LeaseExpired StepDown = "lease_expired" // it did not hear from a quorum within the lease
	StoreFailed  StepDown = "disk_failed"   // it could not store its log
	NewerTerm    StepDown = "newer_term"    // another node had started an election
	Transferred  StepDown = "transfer"      // it had told another node to start one
	Removed      StepDown = "removed"       // it had lost its vote
	Stopped      StepDown = "stopped"       // by a crash or a restart
	WasPaused    StepDown = "paused"
)

// stepDownSigns is what has shown, in the present term, of why it will end. Raft tells
// that to its logger alone, just before it steps down.
type stepDownSigns struct {
	reason   StepDown
	unheard  []string // at the latest check of the lease
	checked  time.Time
	handover time.Time // when it last sent TimeoutNow
}

var stepDownMessages = map[string]StepDown{
	"failed to contact quorum of nodes, stepping down": LeaseExpired,
	"failed to commit logs":                            StoreFailed,
	"removed ourself, transitioning to follower":       Removed,
	"removed ourself, shutting down":                   Removed,
}

func (n *Node) noteLogLine(msg string, args []any) {
	if reason := stepDownMessages[msg]; reason != "" {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.signs.reason = reason
	} else if msg == "failed to contact" && len(args) == 4 {
		id, _ := args[1].(raft.ServerID)
		silence, _ := args[3].(time.Duration)
		n.noteUnheard(string(id), silence)
	} else if in := n.running.Load(); in != nil && msg == "starting leadership transfer" {
		in.transfers.began(in.raft.CurrentTerm())
	}
}

// noteUnheard is called at each check of the lease, for each voter that has been silent for longer.
func (n *Node) noteUnheard(voter string, silence time.Duration) {
	const betweenChecks = 10 * time.Millisecond
	n.recorder.Load().unheard(voter, silence)
	n.mu.Lock()
	defer n.mu.Unlock()
	s := &n.signs
	if time.Since(s.checked) >= betweenChecks {
		s.unheard = nil
	}
	s.unheard, s.checked = append(s.unheard, voter), time.Now()
}

func (n *Node) noteTransfer() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.signs.handover = time.Now()
}

// observe records the terms that the node leads. It is an observer's filter,
// which Raft calls at the moment of each change; a channel would deliver it later.
func (n *Node) observe(o *raft.Observation) bool {
	switch data := o.Data.(type) {
	case raft.PeerObservation:
		n.recorder.Load().setPeer(data.Peer.ID, data.Removed)
	case raft.RaftState:
		var term uint64
		if data == raft.Leader {
			term = o.Raft.CurrentTerm()
		}
		n.recorder.Load().setLeading(term)
		n.changeTerm(term)
	}
	return false
}

// changeTerm ends the term that the node leads, if any, and begins another unless term is 0.
func (n *Node) changeTerm(term uint64) {
	n.mu.Lock()
	defer n.mu.Unlock()
	now := time.Since(n.started)
	if last := len(n.leaderTerms) - 1; last >= 0 && n.leaderTerms[last].Ended == 0 {
		led := &n.leaderTerms[last]
		if led.Ended, led.Reason = max(now, time.Nanosecond), n.whySteppedDown(); led.Reason == LeaseExpired {
			led.Unheard = slices.Compact(slices.Sorted(slices.Values(n.signs.unheard)))
		}
	}
	if n.signs = (stepDownSigns{}); term > 0 {
		n.leaderTerms = append(n.leaderTerms[max(0, len(n.leaderTerms)+1-leaderTermsKept):], LeaderTerm{Term: term, Began: now})
		n.counts.elections.Add(1)
	}
}

func (n *Node) whySteppedDown() StepDown {
	switch in := n.running.Load(); {
	case in == nil:
		return Stopped
	case n.faults.Node(n.cfg.Name).Paused:
		return WasPaused
	case n.signs.reason != "":
		return n.signs.reason
	case time.Since(n.signs.handover) < 2*in.settings.Tuning.ElectionTimeout:
		return Transferred
	}
	return NewerTerm // the only way for which Raft logs nothing
}
