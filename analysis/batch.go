package analysis

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// maxBatches is the count at which adjacent batches merge, so a long run ends
// with 20 to 40: enough to estimate a variance, and each as long as possible.
const maxBatches = 40

type batch struct{ sum, count float64 }

// BatchMeans estimates a mean or a rate from correlated observations, such as
// the latencies of successive requests, in constant memory. It cuts the run
// into 20 to 40 batches and takes those as independent, which holds once a
// batch lasts much longer than the correlation does. The zero value is empty
// and ready to use.
type BatchMeans struct {
	batches [maxBatches]batch
	full    int // batches[:full] are closed and batches[full] is filling
	filled  int // calls of Add in the filling batch
	merges  int // a batch closes after 1<<merges calls
}

// Add records the next count observations, whose values total sum: Add(x, 1)
// for one value, Add(events, trials) for a rate, or Add(x*dt, dt) for an
// average over time. A call whose count is not positive records nothing.
func (b *BatchMeans) Add(sum, count float64) {
	if !(count > 0) {
		return
	}
	b.batches[b.full].sum += sum
	b.batches[b.full].count += count
	if b.filled++; b.filled < 1<<b.merges {
		return
	}
	b.filled = 0
	if b.full++; b.full == maxBatches {
		b.merge()
	}
}

func (b *BatchMeans) merge() {
	var merged [maxBatches]batch
	for i, old := range b.batches {
		merged[i/2].sum += old.sum
		merged[i/2].count += old.count
	}
	b.batches, b.full = merged, maxBatches/2
	b.merges++
}

func (b *BatchMeans) total() (t batch) {
	for _, each := range b.batches {
		t.sum += each.sum
		t.count += each.count
	}
	return t
}

// Mean estimates the total of the sums over the total of the counts.
func (b *BatchMeans) Mean() Estimate {
	total := b.total()
	mean := total.sum / total.count
	var squares float64
	for i, each := range b.batches[:b.full] {
		// The unfinished batch is added to the last full one. On its own it would count
		// as a whole degree of freedom.
		if i == b.full-1 {
			each.sum += b.batches[b.full].sum
			each.count += b.batches[b.full].count
		}
		residual := each.sum - mean*each.count
		squares += residual * residual
	}
	k := float64(b.full)
	return student(mean, math.Sqrt(squares*k/(k-1))/total.count, b.full)
}

// Rate estimates a probability, where each sum counted events and each count
// trials. Its interval stays in [0, 1] and holds when events are few: it is the
// exact binomial one for the number of independent trials that would give the
// variance seen between batches (Korn and Graubard's method), and never for
// more trials than there were. With no events, or nothing else, correlation
// cannot be seen and the trials are taken as independent.
func (b *BatchMeans) Rate() Estimate {
	total := b.total()
	independent := binomial(total.sum, total.count)
	if b.full < 2 || !(independent.Mean > 0 && independent.Mean < 1) {
		return independent
	}
	stdErr := max(b.Mean().StdErr, independent.StdErr)
	widening := stdErr / independent.StdErr * studentQuantile(b.full) / distuv.UnitNormal.Quantile(1-tail)
	designEffect := widening * widening
	scaled := binomial(total.sum/designEffect, total.count/designEffect)
	return Estimate{Mean: independent.Mean, StdErr: stdErr, Interval: scaled.Interval}
}
