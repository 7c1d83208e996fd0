package radio

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Standard is the MAC and PHY by which nodes share one radio channel.
type Standard int

// The standards. Under NoMAC each link has a channel of its own.
const (
	NoMAC      Standard = iota
	IEEE802154          // 2.4 GHz O-QPSK, with unslotted CSMA/CA
	WiFi                // IEEE 802.11a OFDM, with DCF and no RTS/CTS
)

// MAC is how a link uses a shared channel. [Standard.Channel] gives the defaults.
type MAC struct {
	Standard Standard `json:"standard"`
	// Retries is how often a frame is sent again when no ACK comes.
	Retries int `json:"retries"`
	// Queue is how many packets the sender holds, the one that it is sending included.
	Queue int `json:"queue"`
	// Sensitivity is the weakest frame that the receiver detects. With 0 only its
	// noise limits it.
	Sensitivity Watts `json:"sensitivity_w,omitzero"`
	// CCAThreshold is the power at which the receiver finds the channel busy, though
	// it has detected no frame. 0 stands for the standard's default.
	CCAThreshold Watts `json:"cca_threshold_w,omitzero"`
}

// Timing holds the intervals of a standard's channel access.
type Timing struct {
	Slot       time.Duration // the unit of back-off
	CCA        time.Duration // how long a sender listens before it sends; DIFS in Wi-Fi
	Turnaround time.Duration // from the decision to send to the first bit
	AckDelay   time.Duration // from the end of a frame to the start of its ACK
	AckWait    time.Duration // from the end of a frame until a sender that hears nothing gives up on it
	IFS        time.Duration // from the ACK of a long frame until its sender may back off again
	// A back-off is a whole number of slots below a window, which starts at MinWindow
	// and doubles up to MaxWindow.
	MinWindow, MaxWindow int
}

// phy is all that is specific to one standard, apart from its channel access.
type phy struct {
	name         string
	timing       Timing
	retries      int
	queue        int
	power, noise Watts
	rates        []rate // the first is the default

	frameSize      int // the most payload in a frame
	header, ack    int // bytes that a data frame adds to its payload, and bytes of an ACK
	fragmentHeader int
	airtime        func(bytes int, r BitRate) time.Duration
	// ccaThreshold is the default of a receiver with this noise and sensitivity.
	ccaThreshold func(noise, sensitivity Watts) Watts
	// bitErrorRate is nil if the threshold alone decides.
	bitErrorRate func(sinr float64) float64
}

// rate is a bit rate, with the SINR that a frame needs and the rate of its ACK.
type rate struct {
	bits, ack BitRate
	threshold DB
}

var phys = [...]*phy{NoMAC: {name: "none"}, IEEE802154: &oqpsk, WiFi: &ofdm}

func (s Standard) known() bool { return s >= 0 && int(s) < len(phys) }

// String returns the name that scenario files use.
func (s Standard) String() string {
	if !s.known() {
		return fmt.Sprintf("Standard(%d)", int(s))
	}
	return phys[s].name
}

// MarshalText returns the standard's name.
func (s Standard) MarshalText() ([]byte, error) {
	if !s.known() {
		return nil, unknownStandard(s.String())
	}
	return []byte(s.String()), nil
}

// UnmarshalText reads a standard's name.
func (s *Standard) UnmarshalText(text []byte) error {
	i := slices.IndexFunc(phys[:], func(p *phy) bool { return p.name == string(text) })
	if i < 0 {
		return unknownStandard(string(text))
	}
	*s = Standard(i)
	return nil
}

func unknownStandard(name string) error {
	return fmt.Errorf("%q is not a MAC; write ieee802154, wifi or none", name)
}

// Channel returns a channel of this standard with its defaults, which loses nothing.
func (s Standard) Channel() Channel {
	if s == NoMAC {
		return Channel{}
	}
	p := phys[s]
	return Channel{BitRate: p.rates[0].bits, FrameSize: p.frameSize, MAC: MAC{Standard: s, Retries: p.retries, Queue: p.queue}}
}

// Budget returns the power, noise and threshold of a typical radio at one of the
// standard's bit rates, or with 0, at its default one.
func (s Standard) Budget(r BitRate) Budget {
	p := phys[s]
	return Budget{Power: p.power, Noise: p.noise, Threshold: p.rate(r).threshold}
}

// Timing returns the standard's intervals.
func (s Standard) Timing() Timing { return phys[s].timing }

// rate returns the zero rate if the standard lacks r.
func (p *phy) rate(r BitRate) rate {
	for _, known := range p.rates {
		if known.bits == cmp.Or(r, known.bits) {
			return known
		}
	}
	return rate{}
}

// Frame is one transmission on a shared channel.
type Frame struct {
	Bytes   int // with every header
	Airtime time.Duration
	BitRate BitRate
}

func (p *phy) frame(bytes int, r BitRate) Frame { return Frame{bytes, p.airtime(bytes, r), r} }

// Fragments returns the frames of a packet on a channel with a MAC: n in all, of
// which all but the last are full.
func (c *Channel) Fragments(bytes int) (n int, full, last Frame) {
	p := phys[c.MAC.Standard]
	n, rest := 1, bytes
	if room := c.FrameSize - p.fragmentHeader; bytes > c.FrameSize {
		n = (bytes-1)/room + 1
		rest = bytes - (n-1)*room + p.fragmentHeader
	}
	return n, p.frame(p.header+c.FrameSize, c.BitRate), p.frame(p.header+rest, c.BitRate)
}

// Ack returns the frame that acknowledges one of this channel's, which must have a MAC.
func (c *Channel) Ack() Frame {
	p := phys[c.MAC.Standard]
	return p.frame(p.ack, p.rate(c.BitRate).ack)
}

// CCAThreshold returns the MAC's threshold, or if that is 0, its standard's. The channel
// must have a MAC and a Radio.
func (c *Channel) CCAThreshold() Watts {
	return cmp.Or(c.MAC.CCAThreshold, phys[c.MAC.Standard].ccaThreshold(c.Radio.Noise, c.MAC.Sensitivity))
}

// Sensed reports whether the receiver finds the channel busy while a frame arrives at
// its mean power, having been sent at the given one, or with 0, at the link's own.
// A channel that loses everything is not sensed, and any other with no Radio is.
func (c *Channel) Sensed(power Watts) bool {
	b := c.Radio
	if b == nil || c.MAC.Standard == NoMAC || c.Loss >= 1 {
		return c.Loss < 1
	}
	// A frame begins at the lowest rate, so it is detected where its data may not be.
	p := phys[c.MAC.Standard]
	preamble := b.Threshold + p.rates[0].threshold - p.rate(c.BitRate).threshold
	detected := max(c.MAC.Sensitivity, b.Noise*Watts(preamble.Ratio()))
	return b.Power > 0 && cmp.Or(power, b.Power)*Watts(b.Gain.Ratio()) >= min(detected, c.CCAThreshold())
}

// BitErrorRate returns the share of bits that a receiver gets wrong at an SINR, given
// as a plain ratio. It is 0 for Wi-Fi, where the threshold alone decides.
func (s Standard) BitErrorRate(sinr float64) Probability {
	if curve := phys[s].bitErrorRate; curve != nil {
		return Probability(curve(sinr))
	}
	return 0
}

// These limits keep one packet's attempts, and one node's memory, within reason.
const maxRetries, maxQueue = 255, 100_000

func (c *Channel) validateMAC() error {
	m := &c.MAC
	if !m.Standard.known() {
		return unknownStandard(m.Standard.String())
	}
	switch p := phys[m.Standard]; {
	case m.Standard == NoMAC:
		return errors.New("retries, a queue and the levels of a receiver belong to a MAC; give its standard")
	case c.BitRate == 0 || p.rate(c.BitRate).bits == 0:
		return fmt.Errorf("%s has no bit rate of %g Mbit/s; write %s Mbit/s", p.name, c.BitRate/1e6, p.listRates())
	case c.FrameSize <= p.fragmentHeader || c.FrameSize > p.frameSize:
		return fmt.Errorf("a frame of %s cannot carry %d bytes; write %d to %d", p.name, c.FrameSize, p.fragmentHeader+1, p.frameSize)
	case m.Retries < 0 || m.Retries > maxRetries:
		return fmt.Errorf("%d retries are out of range; write 0 to %d", m.Retries, maxRetries)
	case m.Queue < 1 || m.Queue > maxQueue:
		return fmt.Errorf("a queue of %d packets is out of range; write 1 to %d", m.Queue, maxQueue)
	case !finite(m.Sensitivity) || m.Sensitivity < 0 || !finite(m.CCAThreshold) || m.CCAThreshold < 0:
		return errors.New("the sensitivity and the CCA threshold are powers; write ones such as -90dBm")
	}
	return nil
}

func (p *phy) listRates() string {
	var all []string
	for _, r := range p.rates {
		all = append(all, fmt.Sprint(r.bits/1e6))
	}
	if last := len(all) - 1; last > 0 {
		return strings.Join(all[:last], ", ") + " or " + all[last]
	}
	return all[0]
}
