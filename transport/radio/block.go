package radio

import "math"

// blockDelivery extends one frame's log delivery and slope to a whole message
// under block fading. The message starts at a random moment, so it crosses
// either floor(edges) block boundaries or one more, and edges on average.
func blockDelivery(value, slope, edges float64) (float64, float64) {
	whole, extra := math.Modf(edges)
	delivered := math.Exp(value)
	return (whole+1)*value + math.Log1p(extra*math.Expm1(value)),
		slope * (whole + 1 + extra*delivered/(1-extra+extra*delivered))
}
