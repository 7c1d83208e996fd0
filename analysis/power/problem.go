// Package power shares transmit power among the links between a Raft leader and
// its followers so that an attempt to commit misses its quorum as seldom as
// possible. The problem is that of Li et al., "Distributed Consensus Network: A
// Modularized Communication Framework and Reliability Probabilistic Analysis",
// with unequal directions, any channel, node failure and a real radio's limits.
// A [Problem] gives each link a power of its own, and a [Site] gives one to each node.
//
// Results are deterministic. The search is a heuristic on a problem that is not
// convex: it is tested against brute force, but proves no plan the best.
package power

import (
	"errors"
	"fmt"
	"slices"

	"github.com/raftwave/raftwave/transport/radio"
)

// Limits past which a problem is refused.
const (
	MaxFollowers = 256
	MaxLevels    = 128
)

// The range of any power other than 0. The ceiling also stands in for "no
// maximum", which bounds every search.
const (
	leastPower radio.Watts = 1e-30
	ceiling    radio.Watts = 1e9
)

// Follower is one follower as the leader sees it. The plan chooses each
// channel's Radio.Power, so the value given is ignored. A channel with no Radio
// keeps its loss and takes no power.
type Follower struct {
	Down        radio.Channel // from the leader
	Up          radio.Channel // to the leader
	NodeFailure radio.Probability
}

// Limits is what every transmitter can be set to. The zero value allows any power.
type Limits struct {
	// Min is the least power of a link that is used.
	Min radio.Watts
	// Max is the most power on one link. 0 means no maximum.
	Max radio.Watts
	// Levels, if any, are the only settings, in any order. Min and Max narrow them.
	Levels []radio.Watts
	// AlwaysOn gives every link at least the lowest setting. Without it a link may
	// have no power at all, since any radio can keep silent.
	AlwaysOn bool
}

// Problem is a leader's links and the rules that a plan must keep.
type Problem struct {
	Followers []Follower
	// DownBytes and UpBytes are the sizes of an append and of its reply. They
	// matter only on channels with a frame size.
	DownBytes, UpBytes int
	Limits             Limits
	// MaxLinkLoss is the most that any link may lose one way, so that no follower
	// is given up. 0 means no such rule.
	MaxLinkLoss radio.Probability
}

// Validate reports the first thing that is out of range. It does not say
// whether a plan exists.
func (p Problem) Validate() error {
	switch n := len(p.Followers); {
	case n == 0:
		return errors.New("there are no followers, so no links to plan; use 2 nodes or more")
	case n > MaxFollowers:
		return fmt.Errorf("%d followers are more than the %d that can be planned; choose fewer nodes", n, MaxFollowers)
	case p.DownBytes < 0 || p.UpBytes < 0:
		return fmt.Errorf("the message sizes are %d and %d bytes; write 0 or more", p.DownBytes, p.UpBytes)
	}
	if err := checkProbability("the maximum link loss", p.MaxLinkLoss); err != nil {
		return err
	}
	for i, f := range p.Followers {
		if err := f.validate(); err != nil {
			return fmt.Errorf("follower %d: %w", i, err)
		}
	}
	return p.Limits.validate()
}

func (f Follower) validate() error {
	if err := f.Down.Validate(); err != nil {
		return fmt.Errorf("link from the leader: %w", err)
	}
	if err := f.Up.Validate(); err != nil {
		return fmt.Errorf("link to the leader: %w", err)
	}
	return checkProbability("the node failure", f.NodeFailure)
}

func (l Limits) validate() error {
	if len(l.Levels) > MaxLevels {
		return fmt.Errorf("%d power levels are more than the %d that can be planned; give a minimum and a maximum instead",
			len(l.Levels), MaxLevels)
	}
	for _, level := range l.Levels {
		if err := checkPower("the power level", level); err != nil {
			return err
		}
	}
	if err := checkPower("the minimum power", l.Min); l.Min != 0 && err != nil {
		return err
	}
	if err := checkPower("the maximum power", l.Max); l.Max != 0 && err != nil {
		return err
	}
	switch {
	case l.Max != 0 && l.Min > l.Max:
		return fmt.Errorf("the minimum power %gW is above the maximum %gW; swap them", l.Min, l.Max)
	case len(l.Levels) > 0 && len(l.narrowed().Levels) == 0:
		return errors.New("no power level lies between the minimum and the maximum power; widen them or add a level")
	case l.AlwaysOn && l.Min == 0 && len(l.Levels) == 0:
		return errors.New("a radio that is always on needs a lowest setting; give a minimum power or levels")
	}
	return nil
}

// narrowed returns the same limits with Max set, and with Levels sorted and
// running from Min to Max.
func (l Limits) narrowed() Limits {
	if l.Max == 0 {
		l.Max = ceiling
	}
	l.Levels = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(l.Levels))), func(w radio.Watts) bool {
		return w < l.Min*(1-rounding) || w > l.Max*(1+rounding)
	})
	if n := len(l.Levels); n > 0 {
		l.Min, l.Max = l.Levels[0], l.Levels[n-1]
	}
	return l
}

func checkPower(name string, w radio.Watts) error {
	if w >= leastPower && w <= ceiling {
		return nil
	}
	return fmt.Errorf("%s %gW is out of range; write %gW to %gW", name, w, leastPower, ceiling)
}

func checkProbability(name string, p radio.Probability) error {
	if p >= 0 && p <= 1 {
		return nil
	}
	return fmt.Errorf("%s %g is out of range; write 0 to 1, or 0%% to 100%%", name, p)
}
