package prob

import "math"

// LogAdd returns log(exp(a) + exp(b)) without leaving the logarithms.
func LogAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if math.IsInf(b, -1) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// LogBinomialAtLeast returns the natural logarithm of BinomialAtLeast, which
// stays finite where the probability itself underflows.
func LogBinomialAtLeast(n, k int, p float64) float64 {
	if k <= 0 {
		return 0
	}
	sum := math.Inf(-1)
	for ; k <= n; k++ {
		sum = LogAdd(sum, LogBinomialPMF(n, k, p))
	}
	return min(sum, 0)
}

// LogAtLeast returns the natural logarithm of AtLeast(ps, k),
// which stays finite where the probability itself underflows.
func LogAtLeast[P ~float64](ps []P, k int) float64 {
	// Above this, terms lost to underflow are too small to show in the sum.
	const safe = 1e-280
	if tail := AtLeast(ps, k); tail > safe {
		return math.Log(tail)
	}
	sum := math.Inf(-1)
	for count, term := range logProduct(ps, func(p float64) float64 { return math.Log1p(-p) }) {
		if count >= k {
			sum = LogAdd(sum, term)
		}
	}
	return sum
}

// LogSymmetric returns the natural logarithm of the k-th elementary symmetric
// sum: the products of k of the ps, added over every choice of k. It is the
// union bound on k or more of the events happening.
func LogSymmetric[P ~float64](ps []P, k int) float64 {
	if k < 0 || k > len(ps) {
		return math.Inf(-1)
	}
	return logProduct(ps, func(float64) float64 { return 0 })[k]
}

// logProduct returns the logarithms of the coefficients of ∏(rest(p) + p·x).
func logProduct[P ~float64](ps []P, logRest func(p float64) float64) []float64 {
	terms := make([]float64, len(ps)+1)
	for i, p := range ps {
		happens, rest := math.Log(float64(p)), logRest(float64(p))
		terms[i+1] = terms[i] + happens
		for k := i; k > 0; k-- {
			terms[k] = LogAdd(terms[k]+rest, terms[k-1]+happens)
		}
		terms[0] += rest
	}
	return terms
}

// AnyOf returns the probability that an event happens at least once in the
// given number of independent tries, which must be 1 or more.
func AnyOf(tries int, p float64) float64 {
	if p == 0 {
		return 0 // not the -0 that negating would give
	}
	return -math.Expm1(float64(tries) * math.Log1p(-p))
}

// StirlingLine returns the line slope·f + intercept that Stirling's formula
// gives for log10 BinomialPMF(n, f+1, p), where f = ⌊n/d⌋. The intercept keeps
// the term -½ log f. It needs d ≥ 2, f ≥ 1 and 0 < p < 1.
func StirlingLine(n, d int, p float64) (slope, intercept float64) {
	f, all, rest := float64(n/d), float64(d), float64(d-1)
	perNode := math.Log10(all * (1 - p) / rest)
	slope = math.Log10(all*p) + rest*perNode
	intercept = math.Log10(p/(1-p)*math.Sqrt(all*rest/(2*math.Pi*f))) + float64(n%d)*perNode
	return slope, intercept
}
