package latency

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Pipeline returns the latency when each append travels in its own frame, a
// lost frame is resent after Retry, and a follower takes frames in order. A
// follower then has an entry only once it has every earlier frame, the empty
// ones of an idle leader too. There is no prediction if the window fills.
func (c Cluster) Pipeline() (Distribution, error) {
	if err := c.checkWindowed(); err != nil || len(c.Followers) == 0 {
		return Distribution{}, err
	}
	p := pipeline{quorum: c.quorum(), stream: c.gaps().stream()}
	for _, f := range p.kinds {
		p.frames = append(p.frames, attempts{failure: float64(f.Failure), retry: c.retryAfter(f), answer: trace(f.roundTrip)})
	}
	return c.unlessBlocked(p.late)
}

type pipeline struct {
	quorum
	stream
	frames []attempts // by kind
}

// stall is what may keep one follower from acknowledging an entry by some time.
type stall struct {
	own float64 // the chance that the entry's own frame is still open, g
	// The earlier frames that may be open are summed up as those of span
	// seconds, each open with the chance area/span. That keeps ∫g and ∫g².
	area, span float64
	exponent   float64 // -log of the chance that none of them is
}

func (p pipeline) stall(frame attempts, t float64) stall {
	own, area := frame.at(t)
	if own >= 1 || area <= 0 {
		return stall{own: min(own, 1)}
	}
	frame.failure *= frame.failure
	_, squares := frame.at(t)
	open := min(squares/area, own)
	if !(open > 0) {
		return stall{own: own, exponent: p.rate * area}
	}
	s := stall{own: own, area: area, span: area / open, exponent: p.rate * area}
	// A binomial count of frames in place of a Poisson one has the right
	// variance. A span too short for a second frame holds one or none.
	if x := min(p.regularity, p.rate*s.span) * open; x > 0 {
		s.exponent *= -math.Log1p(-x) / x
	}
	return s
}

// late is the quorum's survival. A burst of requests puts more frames in the
// way on every link at once, so followers are taken as independent only given
// the number of requests in the span.
func (p pipeline) late(t float64) float64 {
	stalls := make([]stall, len(p.kinds))
	var span, area float64
	for i, frame := range p.frames {
		stalls[i] = p.stall(frame, t)
		// Followers that are almost certainly late do not affect the span.
		weight := float64(p.counts[i]) * stalls[i].area * math.Exp(-stalls[i].exponent)
		span, area = span+weight*stalls[i].span, area+weight
	}
	if area > 0 {
		span /= area
	}
	var sum float64
	for _, requests := range poissonNodes(p.requests * span) {
		sum += requests.chance * p.missed(func(kind int) float64 {
			s := stalls[kind]
			exponent := s.exponent
			if span > 0 {
				each := min(p.perRequest*s.area/span, s.own) // the chance that a request adds an open frame
				exponent -= p.requests*span*each + requests.count*math.Log1p(-min(each, 1-negligible))
			}
			return s.own - (1-s.own)*math.Expm1(-max(exponent, 0))
		})
	}
	return min(sum, 1)
}

type node struct{ count, chance float64 }

// poissonNodes returns counts and chances that stand for a Poisson distribution in the
// mean of a smooth function. A wide distribution needs only every few counts.
func poissonNodes(mean float64) []node {
	if mean == 0 || mean > 1e12 {
		return []node{{mean, 1}}
	}
	var nodes []node
	var total float64
	deviation := math.Sqrt(mean)
	for k := math.Floor(max(0, mean-6*deviation)); k <= mean+6*deviation+6; k += math.Ceil(deviation / 2) {
		nodes = append(nodes, node{k, distuv.Poisson{Lambda: mean}.Prob(k)})
		total += nodes[len(nodes)-1].chance
	}
	for i := range nodes {
		nodes[i].chance /= total
	}
	return nodes
}
