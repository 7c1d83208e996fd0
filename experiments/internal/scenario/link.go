package scenario

import (
	"cmp"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/survey"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// setting is a value and where it was given; from is nil if it was not.
type setting[T any] struct {
	val  T
	from *value
}

func (s *setting[T]) override(by setting[T]) {
	if by.from != nil {
		*s = by
	}
}

// qualityKind is the key that gives a link's quality.
type qualityKind int

const (
	byLoss qualityKind = iota
	byGain
	bySNR
)

type quality struct {
	by    qualityKind
	loss  radio.Probability
	level radio.DB
	// spread is how a survey's signal varied about the gain, or nil.
	spread *survey.Spread
}

// linkSettings is what one or more sources give for a link.
type linkSettings struct {
	link  transport.Link
	given [12]*value // where each of linkFields was given, or nil; it has room to spare

	quality      setting[quality]
	burst        setting[radio.Burst]
	power, noise setting[radio.Watts]
	threshold    setting[radio.DB]
}

// origin returns where one of linkFields was given.
func (k *linkSettings) origin(name string) *value {
	return k.given[slices.IndexFunc(linkFields, func(e entry[transport.Link]) bool { return e.name == name })]
}

// merge overrides k with what a later source gives.
func (k *linkSettings) merge(later *linkSettings) {
	for i, from := range later.given[:len(linkFields)] {
		if from != nil {
			k.given[i] = from
			linkFields[i].copy(&k.link, &later.link)
		}
	}
	if later.quality.from != nil && later.quality.val.by != byLoss {
		k.burst = setting[radio.Burst]{} // it belonged to the loss that is replaced
	}
	k.quality.override(later.quality)
	k.burst.override(later.burst)
	k.power.override(later.power)
	k.noise.override(later.noise)
	k.threshold.override(later.threshold)
}

// budgetSettings returns the values of budgetKeys in b.
func budgetSettings(b radio.Budget) (k linkSettings) {
	k.power.val, k.noise.val, k.threshold.val = b.Power, b.Noise, b.Threshold
	return k
}

// build returns the link. Its errors include which(), to name the link.
func (k *linkSettings) build(fading radio.Fading, which func() string) (transport.Link, error) {
	q, l := k.quality.val, k.link
	if l.Jitter > l.Delay {
		return l, k.origin("jitter").errorf("%v either way is more than the delay of %v%s; write at most the delay", l.Jitter, l.Delay, which())
	}
	if err := k.checkFrames(); err != nil {
		return l, err
	}
	switch {
	case q.by == byLoss:
		l.Channel.Loss, l.Channel.Burst = q.loss, k.burst.val
	case k.burst.val != radio.Burst{}:
		return l, k.burst.from.errorf("bursts shape a fixed loss, and there is a gain%s; use radio.coherence or radio.doppler for fades that last", which())
	case q.by == bySNR && k.power.val == 0:
		return l, k.power.from.errorf("with no power there is no SNR%s; give a power, or a gain in place of the snr", which())
	default:
		l.Channel.Radio = new(k.budget(fading))
		l.Channel.Radio.Gain = q.level
		if q.by == bySNR {
			l.Channel.Radio.Gain -= radio.FromRatio(float64(k.power.val / k.noise.val))
		}
	}
	if err := l.Validate(); err != nil {
		return l, cmp.Or(k.burst.from, k.quality.from).errorf("%w%s", err, which())
	}
	if q.spread != nil {
		l.Channel = withSpread(l.Channel, q.spread)
	}
	return l, nil
}

func sameLink(a, b transport.Link) bool {
	if x, y := a.Channel.Radio, b.Channel.Radio; x != nil && y != nil && *x == *y {
		b.Channel.Radio = x
	}
	return a == b
}
