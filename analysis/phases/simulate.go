package phases

import (
	"math/rand/v2"

	"github.com/raftwave/raftwave/transport/radio"
)

// Simulate runs trials of so many consecutive instances, message by message,
// and returns in how many trials some instance failed. It shares no formula
// with FailureRate and Consecutive, which it is there to check. The time taken
// grows as trials × instances × Messages.
func (c Cluster) Simulate(trials, instances int, rng *rand.Rand) (failed int) {
	run := simulation{Cluster: c, rng: rng, active: make([][]int, len(c.protocol.phases))}
	for range trials {
		if !run.trial(instances) {
			failed++
		}
	}
	return failed
}

// Messages returns how many messages one instance sends when none is lost.
func (c Cluster) Messages() int {
	n, total := len(c.backups), 0
	for _, p := range c.protocol.phases[1:] {
		if p.pattern == manyToMany {
			total += n * (n - 1)
		} else {
			total += n
		}
	}
	return total
}

type simulation struct {
	Cluster
	rng    *rand.Rand
	active [][]int // for each phase, the backups that came through it
}

func (s simulation) trial(instances int) bool {
	s.active[0] = s.active[0][:0]
	for i, backup := range s.backups {
		if s.escapes(backup.NodeFailure) {
			s.active[0] = append(s.active[0], i)
		}
	}
	if len(s.backups)-len(s.active[0]) > s.Tolerated() {
		return false
	}
	for range instances {
		if !s.instance() {
			return false
		}
	}
	return true
}

func (s simulation) instance() bool {
	for j := 1; j < len(s.active); j++ {
		p := s.protocol.phases[j]
		s.active[j] = s.active[j][:0]
		for _, i := range s.active[p.on] {
			if s.exchange(p, i) {
				s.active[j] = append(s.active[j], i)
			}
		}
		if len(s.active[j]) < s.needed(j) {
			return false
		}
	}
	return true
}

// exchange sends the messages of a phase that backup i depends on, and reports
// whether it may go on.
func (s simulation) exchange(p phase, i int) bool {
	backup := s.backups[i]
	switch p.pattern {
	case oneToMany:
		return s.escapes(backup.DownLoss)
	case manyToOne:
		return s.escapes(backup.UpLoss)
	}
	votes := 0
	for _, sender := range s.active[p.on] {
		if sender == i || s.escapes(backup.PeerLoss[sender]) {
			votes++
		}
	}
	return votes+s.Tolerated() >= len(s.backups)
}

func (s simulation) escapes(mishap radio.Probability) bool {
	return radio.Probability(s.rng.Float64()) >= mishap
}
