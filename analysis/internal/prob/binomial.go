// Package prob holds the counting distributions that the models share.
//
// Every tail is a sum of its own terms, never one minus the rest, so a
// probability of 1e-125 keeps its precision. All functions accept p = 0 and
// p = 1. They assume probabilities in [0, 1] and n ≥ 0: callers check input.
package prob

import "math"

// LogChoose returns the natural logarithm of the binomial coefficient C(n, k),
// and -Inf when k lies outside [0, n].
func LogChoose(n, k int) float64 {
	if k < 0 || k > n {
		return math.Inf(-1)
	}
	if k == 0 || k == n {
		return 0
	}
	return logFactorial(n) - logFactorial(k) - logFactorial(n-k)
}

func logFactorial(n int) float64 {
	v, _ := math.Lgamma(float64(n) + 1)
	return v
}

// LogBinomialPMF returns the natural logarithm of BinomialPMF, which stays
// finite where the probability itself underflows.
func LogBinomialPMF(n, k int, p float64) float64 {
	sum := LogChoose(n, k)
	if k < 0 || k > n {
		return sum
	}
	// An exponent of zero is skipped, since 0·log 0 is NaN where 0 is meant.
	if k > 0 {
		sum += float64(k) * math.Log(p)
	}
	if k < n {
		sum += float64(n-k) * math.Log1p(-p)
	}
	return sum
}

// BinomialPMF returns the probability that exactly k of n independent events
// happen, each with probability p.
func BinomialPMF(n, k int, p float64) float64 {
	return math.Exp(LogBinomialPMF(n, k, p))
}

// BinomialAtLeast returns the probability that k or more of n events happen.
func BinomialAtLeast(n, k int, p float64) float64 {
	if k <= 0 {
		return 1
	}
	sum := 0.0
	for ; k <= n; k++ {
		sum += BinomialPMF(n, k, p)
	}
	return min(sum, 1) // rounding can carry a sum just past 1
}

// Binomial returns the distribution of how many of n independent events
// happen, each with probability p.
func Binomial(n int, p float64) PMF {
	pmf := make(PMF, n+1)
	for k := range pmf {
		pmf[k] = BinomialPMF(n, k, p)
	}
	return pmf
}
