package transport

import (
	"fmt"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// Link is the state of one directed link. The zero value is instant and
// loses nothing.
type Link struct {
	// A frame travels for Delay, give or take up to Jitter, uniformly.
	Delay  time.Duration `json:"delay_ns,omitzero"`
	Jitter time.Duration `json:"jitter_ns,omitzero"`

	// Channel decides which frames the medium loses and how long each is on
	// the air.
	Channel radio.Channel `json:"channel,omitzero"`

	// Cut drops every frame.
	Cut bool `json:"cut,omitzero"`
	// ExtraLoss drops frames that the channel let through.
	ExtraLoss radio.Probability `json:"extra_loss,omitzero"`
	// Duplicate is the chance that a request arrives a second time, one to
	// two retry times later.
	Duplicate radio.Probability `json:"duplicate,omitzero"`
	// Reorder is the chance that a request is delayed by one to two retry times,
	// so that it arrives behind later ones and after its sender has timed out.
	Reorder radio.Probability `json:"reorder,omitzero"`
}

func (l *Link) shared() bool { return l.Channel.MAC.Standard != radio.NoMAC }

// Validate reports a link that cannot exist. A call over such a link fails
// with this error.
func (l Link) Validate() error {
	if l.Delay < 0 || l.Jitter < 0 || l.Jitter > l.Delay {
		return fmt.Errorf("delay %v with jitter %v would arrive before it was sent; keep jitter between 0 and the delay", l.Delay, l.Jitter)
	}
	for _, p := range [...]radio.Probability{l.ExtraLoss, l.Duplicate, l.Reorder} {
		if !(p >= 0 && p <= 1) {
			return fmt.Errorf("%v is no probability; give 0 to 1", float64(p))
		}
	}
	return l.Channel.Validate()
}
