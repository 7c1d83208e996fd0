package reliability

import (
	"math/rand/v2"

	"github.com/raftwave/raftwave/transport/radio"
)

// Simulate runs trials of so many consecutive instances, message by message,
// and returns in how many trials some instance missed its majority. It shares
// no formula with FailureRate and Consecutive, which it is there to check. The
// time taken grows as trials × instances × followers.
func (c Cluster) Simulate(trials, instances int, rng *rand.Rand) (failed int) {
	running := make([]Follower, 0, len(c.live))
	for range trials {
		running = running[:0]
		for _, follower := range c.live {
			if !happens(follower.NodeFailure, rng) {
				running = append(running, follower)
			}
		}
		for range instances {
			if copies := replicate(running, rng); 2*copies <= c.Followers()+1 {
				failed++
				break
			}
		}
	}
	return failed
}

// replicate sends one entry and returns how many nodes the leader knows to hold
// it, itself included.
func replicate(running []Follower, rng *rand.Rand) int {
	copies := 1
	for _, follower := range running {
		received := !happens(follower.DownLoss, rng)
		if received && !happens(follower.UpLoss, rng) {
			copies++
		}
	}
	return copies
}

func happens(p radio.Probability, rng *rand.Rand) bool {
	return radio.Probability(rng.Float64()) < p
}
