package scenario

import (
	"cmp"
	"fmt"
	"time"

	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// setting is a value and where it was given; from is nil if it was not.
type setting[T any] struct {
	is   T
	from *value
}

func (s *setting[T]) via(read reader) reader {
	return func(v *value) error {
		s.from = v
		return read(v)
	}
}

func (s *setting[T]) override(by setting[T]) {
	if by.from != nil {
		*s = by
	}
}

// measure is the way in which a link's quality is given.
type measure int

const (
	byLoss measure = iota
	byGain
	bySNR
)

type quality struct {
	by    measure
	loss  radio.Probability
	level radio.DB
}

// linkKeys is what one or more lines say about a link.
type linkKeys struct {
	delay, jitter setting[time.Duration]
	quality       setting[quality]
	burst         setting[radio.Burst]
	power, noise  setting[radio.Watts]
	threshold     setting[radio.DB]
	bitRate       setting[radio.BitRate]
	frameSize     setting[int]
}

// radioKeys are the keys that `radio` gives to every link.
func (k *linkKeys) radioKeys() []key {
	return []key{
		{"power", k.power.via(power(&k.power.is))},
		{"noise", k.noise.via(somePower(&k.noise.is))},
		{"threshold", k.threshold.via(decibels(&k.threshold.is, -200, 200))},
		{"bit_rate", k.bitRate.via(quantity(&k.bitRate.is, "bit/s", bounded(units.BitRate, 0, 1e12, suffixed[radio.BitRate]("bit/s"))))},
		{"frame_size", k.frameSize.via(byteSize(&k.frameSize.is, 0, 1<<30))},
	}
}

func (k *linkKeys) keys() []key {
	q := &k.quality.is
	measured := func(by measure, read reader) reader {
		return k.quality.via(func(v *value) error {
			q.by = by
			return read(v)
		})
	}
	return append([]key{
		{"delay", k.delay.via(duration(&k.delay.is, 0, maxDelay))},
		{"jitter", k.jitter.via(duration(&k.jitter.is, 0, maxDelay))},
		{"loss", measured(byLoss, probability(&q.loss))},
		{"gain", measured(byGain, k.readGain)},
		{"snr", measured(bySNR, decibels(&q.level, -200, 200))},
		{"burst", k.burst.via(k.readBurst)},
	}, k.radioKeys()...)
}

func (k *linkKeys) readBurst(v *value) error {
	b := &k.burst.is
	length := number(&b.Length, 0, 1e9)
	if v.shape != mapping {
		if err := length(v); err != nil {
			return fmt.Errorf("%w; it counts frames, and radio.coherence makes fades that last a time", err)
		}
		return nil
	}
	if err := readKeys(v, key{"length", length}, key{"good_loss", probability(&b.GoodLoss)}, key{"bad_loss", probability(&b.BadLoss)}); err != nil {
		return err
	}
	if bad := v.get("bad_loss"); bad != nil && b.BadLoss == 0 {
		return bad.errorf("the bad state must lose more than the good one; write more than 0%%")
	}
	return need(v, "length", "5")
}

// with returns k after a later line.
func (k linkKeys) with(later *linkKeys) linkKeys {
	if later.quality.from != nil && later.quality.is.by != byLoss {
		k.burst = setting[radio.Burst]{} // it belonged to the loss that is replaced
	}
	k.delay.override(later.delay)
	k.jitter.override(later.jitter)
	k.quality.override(later.quality)
	k.burst.override(later.burst)
	k.power.override(later.power)
	k.noise.override(later.noise)
	k.threshold.override(later.threshold)
	k.bitRate.override(later.bitRate)
	k.frameSize.override(later.frameSize)
	return k
}

// build returns the link; which names it in errors.
func (k linkKeys) build(fading radio.Fading, which func() string) (transport.Link, error) {
	q := k.quality.is
	l := transport.Link{Delay: k.delay.is, Jitter: k.jitter.is, Channel: radio.Channel{BitRate: k.bitRate.is, FrameSize: k.frameSize.is}}
	if l.Jitter > l.Delay {
		return l, k.jitter.from.errorf("%v either way is more than the delay of %v%s; write at most the delay", l.Jitter, l.Delay, which())
	}
	if err := l.Validate(); err != nil {
		return l, k.bitRate.from.wrap(err)
	}
	switch {
	case q.by == byLoss:
		l.Channel.Loss, l.Channel.Burst = q.loss, k.burst.is
	case k.burst.is != radio.Burst{}:
		return l, k.burst.from.errorf("bursts shape a fixed loss, and there is a gain%s; use radio.coherence or radio.doppler for fades that last", which())
	case q.by == bySNR && k.power.is == 0:
		return l, k.power.from.errorf("with no power there is no SNR%s; give a power, or a gain in place of the snr", which())
	default:
		l.Channel.Radio = &radio.Budget{Gain: q.level, Power: k.power.is, Noise: k.noise.is, Threshold: k.threshold.is, Fading: fading}
		if q.by == bySNR {
			l.Channel.Radio.Gain -= radio.FromRatio(float64(k.power.is / k.noise.is))
		}
	}
	if err := l.Validate(); err != nil {
		return l, cmp.Or(k.burst.from, k.quality.from).errorf("%w%s", err, which())
	}
	return l, nil
}

func sameLink(a, b transport.Link) bool {
	if x, y := a.Channel.Radio, b.Channel.Radio; x != nil && y != nil && *x == *y {
		b.Channel.Radio = x
	}
	return a == b
}

func (k *linkKeys) readGain(v *value) error {
	level := &k.quality.is.level
	if err := decibels(level, -500, 500)(v); err != nil || *level <= 0 {
		return err
	}
	return v.errorf("a path weakens the signal, so its gain is negative; write %gdB", -*level)
}
