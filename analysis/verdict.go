package analysis

import "math"

// Verdict says whether a measurement agrees with a prediction.
type Verdict string

// The verdicts of [Compare].
const (
	Agrees       Verdict = "agrees"
	Differs      Verdict = "differs"
	Inconclusive Verdict = "inconclusive"
)

// widestAgreement is the half-width, as a share of the prediction, of the
// widest interval that can still confirm it. A rate needs about 70 independent
// events to get there.
const widestAgreement = 0.25

// Compare judges a prediction by a measured interval. The tolerance is the
// share of the prediction by which the model may be off: 0.05 for 5%.
//
//   - Differs: the whole interval is further than the tolerance from the
//     prediction.
//   - Agrees: it is not, and the interval's half-width is at most 25% of the
//     prediction, or the tolerance if that is more. A prediction of exactly zero
//     agrees with any bounded interval that holds zero, as none can be narrow
//     beside it.
//   - Inconclusive: the interval is too wide to tell, or a value is NaN.
func Compare(measured Interval, predicted, tolerance float64) Verdict {
	size := math.Abs(predicted)
	if measured.Low > predicted+tolerance*size || measured.High < predicted-tolerance*size {
		return Differs
	}
	half := (measured.High - measured.Low) / 2
	widest := max(widestAgreement, tolerance) * size
	if predicted == 0 {
		widest = math.MaxFloat64
	}
	if half <= widest && !math.IsInf(predicted, 0) {
		return Agrees
	}
	return Inconclusive
}
