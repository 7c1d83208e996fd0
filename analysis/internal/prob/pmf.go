package prob

// PMF is the distribution of a count: element k is the probability of k.
type PMF []float64

// PoissonBinomial returns the distribution of how many of the independent
// events happen, event i with probability ps[i]. It takes O(n²) steps and adds
// only terms of one sign, so tiny probabilities keep their precision.
func PoissonBinomial[P ~float64](ps []P) PMF {
	pmf := make(PMF, len(ps)+1)
	pmf[0] = 1
	for i, p := range ps {
		pmf[:i+2].count(float64(p))
	}
	return pmf
}

// AtLeast returns the probability that k or more of the independent events happen.
// It is exactly 1 if k of them are certain, where a sum of terms may round to less.
func AtLeast[P ~float64](ps []P, k int) float64 {
	pmf := PoissonBinomial(ps)
	if pmf.AtMost(k-1) == 0 {
		return 1
	}
	return pmf.AtLeast(k)
}

// With returns the distribution after one more independent event, which has
// probability p, is counted.
func (d PMF) With(p float64) PMF {
	next := make(PMF, len(d)+1)
	copy(next, d)
	next.count(p)
	return next
}

// count adds an event in place. The last element must be zero.
func (d PMF) count(p float64) {
	for k := len(d) - 1; k > 0; k-- {
		d[k] = d[k]*(1-p) + d[k-1]*p
	}
	d[0] *= 1 - p
}

// AtLeast returns the probability that the count is k or more.
func (d PMF) AtLeast(k int) float64 {
	return d.between(max(k, 0), len(d)-1)
}

// AtMost returns the probability that the count is k or less.
func (d PMF) AtMost(k int) float64 {
	return d.between(0, min(k, len(d)-1))
}

func (d PMF) between(from, to int) float64 {
	sum := 0.0
	for k := from; k <= to; k++ {
		sum += d[k]
	}
	return min(sum, 1) // rounding can carry a sum just past 1
}

// Any returns the probability that at least one of the independent events
// happens: 1 - ∏(1 - p), without the cancellation of that form.
func Any[P ~float64](ps ...P) P {
	var sum P
	for _, p := range ps {
		sum += (1 - sum) * p
	}
	return sum
}
