package latency

import "math"

// attempts is the distribution G of an entry that is sent every retry seconds until
// it is answered: answer + retry·Geometric(failure).
type attempts struct {
	failure float64 // below 1
	retry   float64
	answer  curve // the time of the attempt that succeeds
}

// at returns 1 - G(t), and its integral from t on.
func (a attempts) at(t float64) (late, area float64) {
	// Attempts before k have surely been answered by t, if they ever are.
	k := max(0, math.Floor((t-a.answer.end())/a.retry))
	reached := math.Pow(a.failure, k)
	for ; reached > 0 && k*a.retry+a.answer.start() <= t; k++ {
		l, ar := a.answer.at(t - k*a.retry)
		late += reached * (1 - a.failure) * l
		area += reached * (1 - a.failure) * ar
		reached *= a.failure
	}
	// Those from k on surely have not.
	rest := (k+a.failure/(1-a.failure))*a.retry + a.answer.mean() - t
	return late + reached, area + reached*rest
}

// inOrder returns the survival function of an entry that must also wait for all
// earlier ones, when entries start as a Poisson stream. The number still open at
// t is then Poisson too, so the distribution is G(t)·exp(-rate·∫(1 - G)).
func (a attempts) inOrder(rate float64) survival {
	return func(t float64) float64 {
		late, area := a.at(t)
		return late - (1-late)*math.Expm1(-rate*area)
	}
}
