package happypath

import "github.com/raftwave/raftwave/analysis/internal/prob"

// predictSMaRt follows eq. 15 to 21. Unlike in PBFT, the primary sends a
// prepare of its own, and a replica that holds the request but missed the
// second phase, even by a crash, may still finish on 2f + 1 commits.
func predictSMaRt(c cluster) Result {
	first, backups := c.prePrepare()

	prepared := make(prob.PMF, c.n+1)
	behind := newJoint(c.n, c.n) // by senders of commits, then other holders of the request
	for n1, p := range backups {
		holders := n1 + 1
		quorum := c.receives(2*c.f, n1)
		mix(prepared, p, binomial(holders, quorum))
		for n2, q := range binomial(holders, quorum.and(c.up)) {
			behind[n2][holders-n2] = p * q
		}
	}

	committed := make(prob.PMF, c.n+1)
	for n2, others := range behind {
		senders := binomial(n2, c.receives(2*c.f, n2-1))
		skippers := thin(others[:c.n-n2+1], c.receives(2*c.f+1, n2))
		mix(committed, 1, convolve(senders, skippers))
	}
	return c.finish(first, prepared, committed)
}
