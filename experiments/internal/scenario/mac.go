package scenario

import (
	"math"

	"github.com/raftwave/raftwave/experiments/internal/survey"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

var standards = enum[radio.Standard]()

// macKeys are the keys of `radio` that describe a shared channel. Only the first has
// an effect without one. The standard sets the defaults of the others.
var macKeys = keyTable[radio.MAC]{
	field("mac", func(m *radio.MAC) *radio.Standard { return &m.Standard }, standards, radio.NoMAC),
	field("retries", func(m *radio.MAC) *int { return &m.Retries }, counts(0, maxRetries), 0),
	field("queue", func(m *radio.MAC) *int { return &m.Queue }, counts(1, maxQueue), 0),
	field("sensitivity", func(m *radio.MAC) *radio.Watts { return &m.Sensitivity }, positivePowers, 0).optional(),
	field("cca_threshold", func(m *radio.MAC) *radio.Watts { return &m.CCAThreshold }, positivePowers, 0).optional(),
}

// defaultSettings returns what every link has before a scenario says more than its MAC.
func defaultSettings(s radio.Standard) (k linkSettings) {
	if s == radio.NoMAC {
		budgetKeys.reset(&k)
		return k
	}
	k = budgetSettings(s.Budget(0))
	k.link.Channel = s.Channel()
	return k
}

// readStandard reads radio.mac ahead of the keys whose defaults it sets.
func (d *pointDecoder) readStandard() (err error) {
	var standard radio.Standard
	if v := d.top.get("radio", "mac"); v != nil {
		standard, err = standards.parse(v)
	}
	d.base = defaultSettings(standard)
	return err
}

// dropUnusedMACKeys makes them a note and no error, so that `mac` can be swept.
func (d *pointDecoder) dropUnusedMACKeys() {
	for _, e := range macKeys[1:] {
		if d.top.get("radio", e.name) != nil {
			d.notef("radio.%s has no effect without radio.mac.", e.name)
		}
	}
	d.base.link.Channel.MAC = radio.MAC{}
}

// budget returns the power, noise and threshold. Under a MAC the default threshold is
// that of the link's own bit rate.
func (k *linkSettings) budget(fading radio.Fading) radio.Budget {
	b := radio.Budget{Power: k.power.val, Noise: k.noise.val, Threshold: k.threshold.val, Fading: fading}
	if c := k.link.Channel; c.MAC.Standard != radio.NoMAC && k.threshold.from == nil {
		b.Threshold = c.MAC.Standard.Budget(c.BitRate).Threshold
	}
	return b
}

// checkFrames returns an error at the bit rate or the frame size that the link cannot have.
func (k *linkSettings) checkFrames() error {
	c := k.link.Channel
	c.FrameSize = c.MAC.Standard.Channel().FrameSize
	if err := c.Validate(); err != nil {
		return k.origin("bit_rate").wrap(err)
	}
	return k.origin("frame_size").wrap(k.link.Channel.Validate())
}

// radioDefaults returns the defaults of the `radio` section under a point's MAC.
func radioDefaults(p *Point) *value {
	d := pointDecoder{base: defaultSettings(p.MAC())}
	radioKeys.reset(&d)
	section := d.writeRadio()
	if p.MAC() == radio.WiFi {
		section.remove("threshold") // it follows each link's bit rate
	}
	return section
}

func (d *pointDecoder) noteIndependentRetries() {
	f := d.Radio.Fading
	if d.base.link.Channel.MAC.Retries > 0 && f.Model.Fades() && f.Coherence == 0 && f.Doppler == 0 && d.hasGains() {
		d.notef("Each retry meets a fresh fade, so retries do better here than on a still site, where one fade outlasts them all. Set radio.coherence to how long a fade lasts.")
	}
}

// hasGains reports whether some link, at some time, has a gain and not a fixed loss.
func (p *Point) hasGains() bool {
	return p.anyLink(func(_ topology.Pair, l transport.Link) bool { return l.Channel.Radio != nil })
}

// attemptLoss returns the loss of one attempt, given that of a packet in the survey.
func (d *pointDecoder) attemptLoss(s *surveySection, measured radio.Probability) radio.Probability {
	if !d.HasMAC() {
		return measured
	}
	return perAttempt(measured, s.retries)
}

// perAttempt returns the loss of independent attempts that all fail with the given chance.
func perAttempt(loss radio.Probability, retries int) radio.Probability {
	return radio.Probability(math.Pow(float64(loss), 1/float64(retries+1)))
}

func (d *pointDecoder) noteSurveyRetries(s *surveySection, links []survey.Link) {
	given, delivery := s.section.get("retries") != nil, hasMeasure(links, survey.Delivery)
	switch {
	case given && !d.HasMAC():
		d.notef("survey.retries has no effect without radio.mac: links lose what they lost in the survey.")
	case given && !delivery:
		d.notef("survey.retries has no effect: the survey has signal levels, not delivery ratios.")
	case !given && delivery && d.base.link.Channel.MAC.Retries > 0:
		d.notef("The survey's losses are taken as those of one attempt. If it was taken with retries on, the run counts them twice: set survey.retries to their number, or to 0 if they were off.")
	}
}
