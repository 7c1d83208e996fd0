package happypath

import "github.com/raftwave/raftwave/analysis/internal/prob"

// predictPBFT follows eq. 2 to 13.
func predictPBFT(c cluster) Result {
	first, backups := c.prePrepare()

	// The pre-prepare stands for the primary's prepare, so the primary needs
	// 2f prepares and a backup, with its own, 2f - 1 (eq. 4 to 8).
	prepared := make(prob.PMF, c.n+1)
	for n1, p := range backups {
		atPrimary := c.receives(2*c.f, n1)
		mix(prepared, p, convolve(atPrimary.pmf(), binomial(n1, c.receives(2*c.f-1, n1-1))))
	}

	// Only replicas still up send commits: eq. 10 and 12 print C2 for N2.
	committed := make(prob.PMF, c.n+1)
	for n2, p := range thin(prepared, c.up) {
		mix(committed, p, binomial(n2, c.receives(2*c.f, n2-1)))
	}
	return c.finish(first, prepared, committed)
}
