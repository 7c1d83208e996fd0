package injector

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// Condition is what is wrong with a node. The zero value is healthy.
type Condition struct {
	Crashed, Paused bool
	DiskDelay       time.Duration     // per write
	DiskFailure     radio.Probability // per write
}

func (f *Fault) onNode(name string, c *Condition) {
	if !slices.Contains(f.Nodes, name) {
		return
	}
	switch f.Kind {
	case Crash:
		c.Crashed = true
	case Pause:
		c.Paused = true
	case SlowDisk:
		c.DiskDelay += f.Delay
	case FailingDisk:
		c.DiskFailure = either(c.DiskFailure, f.Chance)
	}
}

// Touches reports whether the fault changes the directed link.
func (f *Fault) Touches(from, to string) bool {
	switch f.Kind {
	case Partition:
		return f.separates(from, to)
	case Jam:
		return slices.Contains(f.Nodes, to) // noise is the receiver's
	case Cut, Loss, Attenuate, Delay, Duplicate, Reorder:
		return matches(f.Link, from, to) || f.BothWays && matches(f.Link, to, from)
	}
	return false
}

func (f *Fault) onLink(from, to string, l transport.Link) transport.Link {
	if !f.Touches(from, to) {
		return l
	}
	switch f.Kind {
	case Partition, Cut:
		l.Cut = true
	case Loss:
		l.ExtraLoss = either(l.ExtraLoss, f.Chance)
	case Duplicate:
		l.Duplicate = either(l.Duplicate, f.Chance)
	case Reorder:
		l.Reorder = either(l.Reorder, f.Chance)
	case Delay:
		l.Delay += f.Delay
	case Attenuate, Jam:
		l.Channel = weaken(l.Channel, f.Level)
	}
	return l
}

func matches(p topology.Pair, from, to string) bool {
	return (p.From == "" || p.From == from) && (p.To == "" || p.To == to)
}

func (f *Fault) separates(a, b string) bool {
	var hasA, hasB bool
	for _, g := range f.Groups {
		inA, inB := slices.Contains(g, a), slices.Contains(g, b)
		if inA && inB {
			return false
		}
		hasA, hasB = hasA || inA, hasB || inB
	}
	if len(f.Groups) == 1 {
		return hasA != hasB
	}
	return hasA && hasB
}

// weaken lowers a channel's SNR. One known only by its loss is taken for the
// Rayleigh link with that loss.
func weaken(c radio.Channel, by radio.DB) radio.Channel {
	if c.Radio != nil {
		budget := *c.Radio
		budget.Gain -= by
		c.Radio = &budget
		return c
	}
	if c.Loss == 0 {
		return c // it stands for an endless margin
	}
	c.Loss = max(c.Loss, radio.Probability(-math.Expm1(by.Ratio()*math.Log1p(-float64(c.Loss)))))
	c.Burst = stretch(c.Burst, c.Loss)
	return c
}

// stretch makes bursts long enough to hold a raised loss. From the loss of
// the bad state on there is no good state left, and so no bursts.
func stretch(b radio.Burst, loss radio.Probability) radio.Burst {
	bad := cmp.Or(b.BadLoss, 1)
	if b.Length == 0 || loss >= bad {
		return radio.Burst{}
	}
	share := float64(loss-b.GoodLoss) / float64(bad-b.GoodLoss)
	b.Length = max(b.Length, share/(1-share))
	return b
}

func either(a, b radio.Probability) radio.Probability { return min(1, a+b-a*b) }
