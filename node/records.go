package node

import (
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

// Records is what a node has noted since its run last asked. Times count from the
// node's start, as [Status.Uptime] does.
type Records struct {
	// Stored says how the end of the node's log moved, and Committed how the commit
	// index did while it led.
	Stored    []LogPosition `json:"stored,omitempty"`
	Committed []LogPosition `json:"committed,omitempty"`
	Incidents []Incident    `json:"incidents,omitempty"`
	// Log is Raft's own, if the run set [Assignment.RaftLog].
	Log []LogLine `json:"log,omitempty"`
}

// LogPosition is an entry of the log, and when it was reached.
type LogPosition struct {
	At    time.Duration `json:"at_ns"`
	Term  uint64        `json:"term"`
	Index uint64        `json:"index"`
}

// Covers reports whether a log that ends at p has a committed entry.
func (p LogPosition) Covers(entry LogPosition) bool {
	return p.Term >= entry.Term && p.Index >= entry.Index
}

// IncidentKind says what an [Incident] is, and which of its counts it sets.
type IncidentKind string

// The kinds of incident. Those after the disk's concern a Peer, mostly while the node leads.
const (
	DiskBusy   IncidentKind = "disk_busy"   // Count writes followed each other with no pause
	DiskFailed IncidentKind = "disk_failed" // Count writes failed
	Unanswered IncidentKind = "unanswered"  // a voter answered nothing, for longer than the lease
	// Backoff: the peer answered heartbeats, and Raft sent it nothing else, because Count appends in a row had failed.
	Backoff IncidentKind = "backoff"
	// Snapshots: Count were sent in a row to a peer that could be reached. Failed did not arrive,
	// Repeats were of one that it had accepted already, and the last had Bytes.
	Snapshots IncidentKind = "snapshots"
	// TCPWait: Count dials and replies of the stock transport were slow, of which Failed timed out.
	TCPWait IncidentKind = "tcp_wait"
)

// Incident is a stretch of time in which something held a node up.
type Incident struct {
	Kind  IncidentKind  `json:"kind"`
	Peer  string        `json:"peer,omitempty"`
	Began time.Duration `json:"began_ns"`
	Ended time.Duration `json:"ended_ns"`
	// Open is set if it may go on. It is then reported again.
	Open bool `json:"open,omitzero"`

	Count   uint64        `json:"count,omitzero"`
	Failed  uint64        `json:"failed,omitzero"`
	Repeats uint64        `json:"repeats,omitzero"`
	Bytes   int64         `json:"bytes,omitzero"`
	Longest time.Duration `json:"longest_ns,omitzero"` // of what it counts
}

// recordsLimit bounds each list, and so keeps a status within the limit on a gRPC message.
const recordsLimit = 1 << 14

// recorder collects the [Records] of one run. It is nil on a node that has no run.
type recorder struct {
	origin time.Time
	log    *raftLog // nil unless the run keeps it

	mu       sync.Mutex
	records  Records
	end      LogPosition // of the log
	disk     diskActivity
	peers    map[string]*peerActivity // in the term that the node leads
	term     uint64                   // 0 unless it leads
	episodes map[episodeKey]Incident
}

func newRecorder(origin time.Time, keepLog bool) *recorder {
	r := &recorder{origin: origin, episodes: map[episodeKey]Incident{}}
	// It is made either way, since the exact build seeds its maps from the stream that also decides the run.
	if log := newRaftLog(origin); keepLog {
		r.log = log
	}
	return r
}

func (r *recorder) now() time.Duration { return time.Since(r.origin) }

// applied notes an entry as committed, if the node leads. When the list is full, the
// entry shares the time of the one before, which can only overstate a follower's lag.
func (r *recorder) applied(l *raft.Log) {
	if r == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.term == 0 {
		return
	}
	p := LogPosition{r.now(), l.Term, l.Index}
	list := r.records.Committed
	if last := len(list) - 1; last >= 0 && (list[last].At == p.At || len(list) >= recordsLimit) {
		p.At, list = list[last].At, list[:last]
	}
	r.records.Committed = append(list, p)
}

// moveEnd notes the new end of the log. The caller holds the mutex.
func (r *recorder) moveEnd(p LogPosition) {
	r.end = p
	r.records.Stored = append(r.records.Stored[:min(len(r.records.Stored), recordsLimit-1)], p)
}

// report keeps an incident that has ended, if it lasted long enough to matter. The
// caller holds the mutex.
func (r *recorder) report(i Incident, shortest time.Duration) {
	if i.Ended-i.Began >= shortest && len(r.records.Incidents) < recordsLimit {
		r.records.Incidents = append(r.records.Incidents, i)
	}
}

type episodeKey struct {
	kind IncidentKind
	peer string
}

// extend merges an incident with the last of its kind, unless that ended more than a
// pause before. The caller holds the mutex.
func (r *recorder) extend(i Incident, pause time.Duration) {
	key := episodeKey{i.Kind, i.Peer}
	i.Longest = i.Ended - i.Began
	if e, ok := r.episodes[key]; ok && i.Began > e.Ended+pause {
		r.report(e, 0)
	} else if ok {
		i.Began, i.Longest = min(i.Began, e.Began), max(i.Longest, e.Longest)
		i.Count, i.Failed, i.Repeats = i.Count+e.Count, i.Failed+e.Failed, i.Repeats+e.Repeats
	}
	r.episodes[key] = i
}

func (r *recorder) closeEpisode(key episodeKey) {
	if e, ok := r.episodes[key]; ok {
		r.report(e, 0)
		delete(r.episodes, key)
	}
}

// drain returns the records since the last call, and the incidents that are open.
func (r *recorder) drain() *Records {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := r.now()
	for key, e := range r.episodes {
		if now > e.Ended+retryPause {
			r.closeEpisode(key)
		}
	}
	ended := len(r.records.Incidents)
	for _, e := range r.episodes {
		r.report(e, 0)
	}
	r.reportDisk(now)
	r.reportPeers(now)
	records := r.records
	for i := ended; i < len(records.Incidents); i++ {
		records.Incidents[i].Open = true
	}
	records.Log = r.log.drain()
	room := func(last []LogPosition) []LogPosition { return make([]LogPosition, 0, len(last)*3/2) }
	r.records = Records{Stored: room(records.Stored), Committed: room(records.Committed)}
	return &records
}
