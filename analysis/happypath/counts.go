package happypath

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raftwave/raftwave/analysis/internal/prob"
	"github.com/raftwave/raftwave/transport/radio"
)

// chance is a probability and its complement. Neither is computed from the other,
// so a quorum that is missed once in 1e30 tries is not rounded to certain.
type chance struct{ yes, no float64 }

func unless(p radio.Probability) chance { return chance{1 - float64(p), float64(p)} }

func (c chance) and(d chance) chance { return chance{c.yes * d.yes, c.no + c.yes*d.no} }

// pmf is the count, 0 or 1, of one event.
func (c chance) pmf() prob.PMF { return prob.PMF{c.no, c.yes} }

func binomial(n int, c chance) prob.PMF {
	if c.yes <= c.no {
		return prob.Binomial(n, c.yes)
	}
	misses := prob.Binomial(n, c.no)
	slices.Reverse(misses)
	return misses
}

// thin keeps each counted node with the given chance. It is Horner's rule on
// the generating function, and is linear in counts, which need not sum to 1.
func thin(counts prob.PMF, keep chance) prob.PMF {
	kept := make(prob.PMF, len(counts))
	for i, p := range slices.Backward(counts) {
		for k := len(counts) - 1 - i; k > 0; k-- {
			kept[k] = kept[k]*keep.no + kept[k-1]*keep.yes
		}
		kept[0] = kept[0]*keep.no + p
	}
	return kept
}

// convolve returns the distribution of the sum of two independent counts.
func convolve(a, b prob.PMF) prob.PMF {
	sum := make(prob.PMF, len(a)+len(b)-1)
	for i, p := range a {
		mix(sum[i:], p, b)
	}
	return sum
}

// shift adds by to a count.
func shift(counts prob.PMF, by int) prob.PMF {
	return append(make(prob.PMF, by, by+len(counts)), counts...)
}

// mix adds one weighted case to a law of total probability.
func mix(total prob.PMF, weight float64, part prob.PMF) {
	if weight != 0 {
		floats.AddScaled(total[:len(part)], weight, part)
	}
}

// joint is the distribution of two counts: element [i][j] is the chance of i and j.
type joint []prob.PMF

// newJoint returns zeros for counts of up to first and up to second.
func newJoint(first, second int) joint {
	j := make(joint, first+1)
	for i := range j {
		j[i] = make(prob.PMF, second+1)
	}
	return j
}

// mixPair adds one weighted case in which the two counts are independent.
func (j joint) mixPair(weight float64, first, second prob.PMF) {
	for i, p := range first {
		mix(j[i], weight*p, second)
	}
}

func (j joint) mix(weight float64, part joint) {
	for i, row := range part {
		mix(j[i], weight, row)
	}
}

// thin keeps each node of both counts with the given chance.
func (j joint) thin(keep chance) joint {
	kept := newJoint(len(j)-1, len(j[0])-1)
	for i, row := range j {
		kept.mixPair(1, binomial(i, keep), thin(row, keep))
	}
	return kept
}

// sum returns the distribution of the two counts added.
func (j joint) sum() prob.PMF {
	total := make(prob.PMF, len(j)+len(j[0])-1)
	for i, row := range j {
		mix(total[i:], 1, row)
	}
	return total
}
