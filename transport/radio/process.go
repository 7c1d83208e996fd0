package radio

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
	"time"
)

// LinkSeed derives the seed of one directed link. It depends on nothing but its
// arguments, on any machine and in any release.
func LinkSeed(seed uint64, from, to string) uint64 {
	key := binary.BigEndian.AppendUint64(nil, seed)
	key = binary.BigEndian.AppendUint64(key, uint64(len(from))) // tells "ab","c" from "a","bc"
	sum := sha256.Sum256(append(key, from+to...))
	return binary.BigEndian.Uint64(sum[:])
}

// Process decides the fate of the messages on one directed link. It is not safe
// for concurrent use.
type Process struct {
	rng   *rand.Rand
	burst burstState

	fadeSeed uint64
	source   *rand.PCG  // seeded again for each correlated fade
	reseeded *rand.Rand // reads source
	phase    uint64     // offsets the periods, so that links do not change fades together

	// The last ratio of threshold to gain is cached: math.Pow costs more than a draw.
	margin      DB
	marginRatio float64
}

// NewProcess returns a link's process. Correlated fades depend only on fadeSeed
// and the time, so processes that share the seed see the same ones. All else is
// drawn from rng.
func NewProcess(fadeSeed uint64, rng *rand.Rand) *Process {
	source := new(rand.PCG)
	return &Process{
		rng: rng, fadeSeed: fadeSeed, source: source, reseeded: rand.New(source),
		phase: mix(^fadeSeed), marginRatio: 1,
	}
}

// Lost reports whether a message whose first frame is sent at the given time is
// lost. Its other frames follow at the bit rate. The channel may change between
// calls, and times may come in any order and count from any origin.
func (p *Process) Lost(c *Channel, at time.Duration, bytes int) bool {
	frames := c.frames(bytes)
	return p.dropped(c, frames) || c.Radio != nil && p.faded(c, at, frames)
}

// Dropped reports whether the channel's fixed or bursty loss takes the next frame.
func (p *Process) Dropped(c *Channel) bool { return p.dropped(c, 1) }

// dropped applies the fixed loss.
func (p *Process) dropped(c *Channel, frames int) bool {
	if c.Loss <= 0 {
		return false
	}
	if chain, ok := c.Burst.chain(c.Loss); ok {
		return p.burst.lost(chain, frames, p.rng)
	}
	for range frames {
		if p.rng.Float64() < float64(c.Loss) {
			return true
		}
	}
	return false
}

// faded compares each frame's SNR with the threshold.
func (p *Process) faded(c *Channel, at time.Duration, frames int) bool {
	b := c.Radio
	if b.Power <= 0 {
		return true
	}
	if margin := b.Threshold - b.Gain; margin != p.margin {
		p.margin, p.marginRatio = margin, margin.Ratio()
	}
	needed := p.marginRatio * float64(b.Noise)
	var gap time.Duration
	if frames > 1 && b.Fading.correlated() {
		if gap = c.Airtime(c.FrameSize); gap == 0 {
			frames = 1 // they all have the same fade
		}
	}
	for range frames {
		if float64(b.Power)*p.Fade(&b.Fading, at) < needed {
			return true
		}
		at += gap
	}
	return false
}

// Fade returns the received power of a frame sent at the given time, over its mean.
func (p *Process) Fade(f *Fading, at time.Duration) float64 {
	switch model := f.Model.spec(); {
	case !f.correlated():
		return model.draw(*f, p.rng)
	case f.Coherence > 0:
		block, _ := p.period(at, f.Coherence)
		return model.draw(*f, p.periodRand(block, 0))
	default:
		return model.doppler(p, *f, at)
	}
}

// period divides time into equal periods. It returns the one that contains at, and
// the share of it that has passed. It divides integers, because a float64 cannot
// hold a Unix time to the nanosecond.
func (p *Process) period(at, length time.Duration) (index uint64, part float64) {
	n := uint64(length)
	t := uint64(at) + 1<<63 // in order across zero
	rest := t%n + p.phase%n
	return t/n + rest/n, float64(rest%n) / float64(n)
}

// periodRand returns the link's random numbers for one period and branch, from
// their start. They are valid until the next call.
func (p *Process) periodRand(index, branch uint64) *rand.Rand {
	key := mix(mix(p.fadeSeed) + index)
	p.source.Seed(key, mix(key+branch))
	return p.reseeded
}

// mix is a step of SplitMix64: it sends neighbouring numbers far apart.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
