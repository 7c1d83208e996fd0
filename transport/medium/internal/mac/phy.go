package mac

import (
	"math"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// phy holds a standard's constants, and caches what is slow to compute from them.
type phy struct {
	radio.Timing
	standard radio.Standard
	// detection is how long a receiver takes to notice a frame. Until then it can still
	// start one of its own, or lock on to a stronger one.
	detection time.Duration

	basic *rate // the lowest, at which every frame begins
	rates []*rate
	curve [1 << curveBits]struct{ sinr, hazard float64 }
}

const curveBits = 6

// rate is a bit rate, with what follows from it.
type rate struct {
	bits      radio.BitRate
	threshold float64 // the SINR that a typical radio needs
	ack       radio.Frame
}

func newPHY(standard radio.Standard) phy {
	p := phy{Timing: standard.Timing(), standard: standard}
	if standard == radio.WiFi {
		p.detection = ccaTime
	}
	p.basic = p.rate(standard.Channel().BitRate)
	return p
}

func (p *phy) rate(bits radio.BitRate) *rate {
	for _, r := range p.rates {
		if r.bits == bits {
			return r
		}
	}
	c := p.standard.Channel()
	c.BitRate = bits
	r := &rate{bits, p.standard.Budget(bits).Threshold.Ratio(), c.Ack()}
	p.rates = append(p.rates, r)
	return r
}

// hazard returns -ln of the chance that a bit is received without error.
func (p *phy) hazard(sinr float64) float64 {
	const golden = 0x9e3779b97f4a7c15 // Fibonacci hashing
	e := &p.curve[math.Float64bits(sinr)*golden>>(64-curveBits)]
	if e.sinr != sinr {
		e.sinr, e.hazard = sinr, -math.Log1p(-float64(p.standard.BitErrorRate(sinr)))
	}
	return e.hazard
}
