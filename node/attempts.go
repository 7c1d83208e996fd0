package node

import (
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

// AttemptTimeout is how long an entry waits for its first frame to a follower.
// A follower further behind than this counts as a miss.
const AttemptTimeout = 10 * time.Second

// Attempts counts the entries that a node has led, by whether their first
// transmission reached a quorum. Missed over Entries is the failure rate.
type Attempts struct {
	Entries uint64 `json:"entries"` // whose first attempt is decided
	Missed  uint64 `json:"missed"`  // of those, the ones that missed a quorum
	Open    int    `json:"open"`    // not decided yet
}

// attempts counts, for each entry, the followers whose first frame with it
// was answered. It sees only what the transport did, never the link's loss.
type attempts struct {
	needed, spare int // followers that a quorum needs, and that it can do without

	mu     sync.Mutex
	totals Attempts
	term   uint64
	sent   map[raft.ServerID]uint64 // the highest index carried to each follower
	base   uint64                   // the index of recent[0]
	recent []attempt
}

type attempt struct {
	since        time.Time
	hits, misses int
	open         bool
}

func newAttempts(members int) *attempts {
	needed := members / 2
	return &attempts{needed: needed, spare: members - 1 - needed, sent: map[raft.ServerID]uint64{}}
}

func (a *attempts) observe(follower raft.ServerID, req *raft.AppendEntriesRequest, firstTry bool) {
	now := time.Now()
	a.mu.Lock()
	defer a.mu.Unlock()
	if req.Term < a.term {
		return
	}
	if req.Term > a.term {
		a.expire(now.Add(2 * AttemptTimeout))
		a.term, a.base = req.Term, 0
		clear(a.sent)
	}
	a.expire(now)
	sent := a.sent[follower]
	for _, e := range req.Entries {
		// An entry of an earlier term had its first attempt under that leader.
		if e.Index > sent && e.Term == req.Term && e.Type == raft.LogCommand {
			a.count(e.Index, firstTry, now)
		}
	}
	a.sent[follower] = max(sent, req.Entries[len(req.Entries)-1].Index)
}

func (a *attempts) count(index uint64, hit bool, now time.Time) {
	if a.base == 0 {
		a.base = index
	}
	if index < a.base {
		return
	}
	for index >= a.base+uint64(len(a.recent)) {
		a.recent = append(a.recent, attempt{since: now, open: true})
		a.totals.Open++
	}
	t := &a.recent[index-a.base]
	if hit {
		t.hits++
	} else {
		t.misses++
	}
	if t.open && (t.hits >= a.needed || t.misses > a.spare) {
		a.decide(t)
	}
}

func (a *attempts) decide(t *attempt) {
	t.open = false
	a.totals.Open--
	a.totals.Entries++
	if t.hits < a.needed {
		a.totals.Missed++
	}
}

// expire forgets the oldest entries as far as they are decided or overdue.
func (a *attempts) expire(now time.Time) {
	for len(a.recent) > 0 {
		if t := &a.recent[0]; t.open {
			if now.Sub(t.since) < AttemptTimeout {
				return
			}
			a.decide(t)
		}
		a.recent = a.recent[1:]
		a.base++
	}
}

func (a *attempts) counts() Attempts {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.expire(time.Now())
	return a.totals
}
