package radio

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
)

// Burst gathers a channel's fixed loss into bursts, by the Gilbert-Elliott
// model: a good and a bad state, and one step of the chain for each frame.
// Channel.Loss stays the long-run loss, and so sets how often the bad state comes.
type Burst struct {
	// Length is the mean stay in the bad state, in frames. 0 means no bursts.
	Length float64 `json:"length_frames,omitzero"`
	// GoodLoss is the loss in the good state.
	GoodLoss Probability `json:"good_loss,omitzero"`
	// BadLoss is the loss in the bad state. 0 stands for 1.
	BadLoss Probability `json:"bad_loss,omitzero"`
}

func (b Burst) badLoss() Probability { return cmp.Or(b.BadLoss, 1) }

func (b Burst) validate(loss Probability) error {
	good, bad := b.GoodLoss, b.badLoss()
	switch {
	case b == Burst{}:
		return nil
	case b.Length == 0:
		return errors.New("a loss in the good or bad state needs a burst length; give one")
	case !finite(b.Length) || b.Length < 1:
		return fmt.Errorf("the burst length %g is out of range; write 1 frame or more", b.Length)
	case !within(good, 0, 1) || !within(bad, 0, 1) || good >= bad:
		return fmt.Errorf("the losses in the good and bad states are %g and %g; write 0 <= good < bad <= 1", good, bad)
	case !within(loss, good, bad):
		return fmt.Errorf("states that lose %g and %g cannot average a loss of %g; write a loss between them", good, bad, loss)
	}
	if c, ok := b.chain(loss); ok && c.leave*b.Length < 1-1e-9 {
		return fmt.Errorf("bursts of %g frames cannot add up to a loss of %g; write a length of at least %.6g",
			b.Length, loss, (1+1e-5)/c.leave)
	}
	return nil
}

// chain is the Markov chain behind a Burst.
type chain struct {
	share        float64 // of frames sent in the bad state, in the long run
	enter, leave float64 // transition probabilities into and out of the bad state
	good, bad    float64 // loss in each state
}

// chain returns false when frames are lost independently. A fault may raise the
// loss past what validate allows; the long-run loss then still holds, by
// bursts that are longer than asked.
func (b Burst) chain(loss Probability) (chain, bool) {
	if b.Length == 0 || loss <= b.GoodLoss || loss >= b.badLoss() {
		return chain{}, false
	}
	c := chain{good: float64(b.GoodLoss), bad: float64(b.badLoss())}
	c.share = (float64(loss) - c.good) / (c.bad - c.good)
	odds := c.share / (1 - c.share)
	c.leave = min(1/b.Length, 1/odds)
	c.enter = min(c.leave*odds, 1)
	return c, true
}

// logDelivery returns ln of the chance that a run of frames all arrive. It
// raises the chain to that power by squaring, with "one was lost" as a third
// state, so that a small loss is summed directly and keeps its precision.
func (c chain) logDelivery(frames int) float64 {
	step := [3][3]float64{
		{(1 - c.good) * (1 - c.enter), (1 - c.good) * c.enter, c.good},
		{(1 - c.bad) * c.leave, (1 - c.bad) * (1 - c.leave), c.bad},
		{0, 0, 1},
	}
	state := [3]float64{1 - c.share, c.share, 0}
	for ; frames > 0; frames /= 2 {
		if frames%2 == 1 {
			state = times(state, &step)
		}
		step = [3][3]float64{times(step[0], &step), times(step[1], &step), step[2]}
	}
	return logComplement(state[2], state[0]+state[1])
}

func times(row [3]float64, m *[3][3]float64) (out [3]float64) {
	for j := range out {
		out[j] = row[0]*m[0][j] + row[1]*m[1][j] + row[2]*m[2][j]
	}
	return out
}

// burstState is the current state of one link's chain.
type burstState struct {
	bad   bool
	share float64 // of the chain that bad belongs to; 0 before the first frame
}

// lost sends a run of frames. The chain steps for each, even after a loss.
func (s *burstState) lost(c chain, frames int, rng *rand.Rand) bool {
	if s.share != c.share { // a new chain starts in its steady state
		*s = burstState{bad: rng.Float64() < c.share, share: c.share}
	}
	lost := false
	for range frames {
		loss, change := c.good, c.enter
		if s.bad {
			loss, change = c.bad, c.leave
		}
		lost = lost || rng.Float64() < loss
		if rng.Float64() < change {
			s.bad = !s.bad
		}
	}
	return lost
}
