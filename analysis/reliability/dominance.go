package reliability

import (
	"errors"
	"math"

	"github.com/raftwave/raftwave/analysis"
)

// Dominance says when one kind of failure may be left out of the model
// (Remark 3). The thresholds are on node failure divided by one-way link loss.
type Dominance struct {
	IgnoreLinksAbove float64
	IgnoreNodesBelow float64
	// LinksError and NodesError are the powers of ten by which this cluster's
	// rate really falls with link loss, or node failure, left out. They are +Inf
	// when what is left cannot fail.
	LinksError, NodesError float64
}

// Dominance returns the thresholds at which leaving out link loss or node
// failure changes log10 of the failure rate by maxError. They come from the
// first term of the series, for identical followers and small rates.
func (c Cluster) Dominance(maxError float64) (Dominance, error) {
	if !(maxError > 0) || math.IsInf(maxError, 1) {
		return Dominance{}, analysis.BadParameter("max error", "%v cannot be met; give powers of ten above 0, such as 0.3", maxError)
	}
	if c.fatal() == 0 {
		return Dominance{}, errors.New("the quorum is already lost, whatever else fails")
	}
	slack := math.Expm1(maxError * math.Ln10 / float64(c.fatal()))
	dominance := Dominance{IgnoreLinksAbove: 2 / slack, IgnoreNodesBelow: 2 * slack}
	if whole := c.Log10FailureRate(); !math.IsInf(whole, -1) {
		dominance.LinksError = whole - c.withoutLinkLoss().Log10FailureRate()
		dominance.NodesError = whole - c.withoutNodeFailure().Log10FailureRate()
	}
	return dominance, nil
}
