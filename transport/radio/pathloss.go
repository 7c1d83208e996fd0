package radio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
)

const speedOfLight = 299_792_458 // m/s

// Position is a place: X and Y on the ground, and Z its height.
type Position struct {
	X Metres `json:"x_m,omitzero"`
	Y Metres `json:"y_m,omitzero"`
	Z Metres `json:"z_m,omitzero"`
}

// Distance returns the length of the straight line from p to q.
func (p Position) Distance(q Position) Metres {
	return Metres(math.Hypot(math.Hypot(float64(p.X-q.X), float64(p.Y-q.Y)), float64(p.Z-q.Z)))
}

// PathLoss turns distance into gain, by the log-distance model. With only a
// Frequency it is Friis's free-space loss between isotropic antennas.
type PathLoss struct {
	// Frequency is the carrier's. It is needed unless ReferenceLoss is set.
	Frequency Hertz `json:"frequency_hz,omitzero"`
	// Exponent is the power of distance by which the signal falls. 0 stands for 2.
	Exponent float64 `json:"exponent,omitzero"`
	// ReferenceDistance is where ReferenceLoss holds. 0 stands for 1 m.
	ReferenceDistance Metres `json:"reference_distance_m,omitzero"`
	// ReferenceLoss is positive. 0 stands for the free-space loss at that distance.
	ReferenceLoss DB `json:"reference_loss_db,omitzero"`
	// Shadowing is the standard deviation of a normal term drawn once for each pair of nodes.
	Shadowing DB `json:"shadowing_db,omitzero"`
}

// Validate reports the first field that is out of range.
func (p PathLoss) Validate() error {
	switch {
	case !finite(p.Frequency) || p.Frequency < 0:
		return fmt.Errorf("the frequency %gHz is out of range; write one such as 2.4GHz", p.Frequency)
	case !within(p.Exponent, 0, 10):
		return fmt.Errorf("the path loss exponent %g is out of range; write up to 10, where free space is 2", p.Exponent)
	case !finite(p.ReferenceDistance) || p.ReferenceDistance < 0:
		return fmt.Errorf("the reference distance %gm is out of range; write one such as 1m", p.ReferenceDistance)
	case !within(p.ReferenceLoss, 0, maxDB):
		return fmt.Errorf("the reference loss %gdB is out of range; write a positive loss such as 40dB", p.ReferenceLoss)
	case !within(p.Shadowing, 0, 50):
		return fmt.Errorf("the shadowing %gdB is out of range; write a standard deviation of 0dB to 50dB", p.Shadowing)
	case p.Frequency == 0 && p.ReferenceLoss == 0:
		return errors.New("path loss needs a frequency or a reference loss; give one, such as a frequency of 2.4GHz")
	}
	return nil
}

// Gain returns the gain between two named nodes at a and b, the same in both
// directions. The shadowing depends on the seed and the two names alone. Nodes
// so close that the model would have the path amplify are an error.
func (p PathLoss) Gain(seed uint64, from, to string, a, b Position) (DB, error) {
	if err := p.Validate(); err != nil {
		return 0, err
	}
	distance := float64(a.Distance(b))
	if !finite(distance) {
		return 0, fmt.Errorf("the distance from %q to %q is not a finite number; check their positions", from, to)
	}
	loss := p.meanLoss(distance)
	if loss < 0 {
		return 0, fmt.Errorf("%q and %q are %gm apart, too close for the path loss model; move one", from, to, distance)
	}
	pair := LinkSeed(seed, min(from, to), max(from, to))
	shadow := rand.New(rand.NewPCG(mix(pair), pair)).NormFloat64()
	return p.Shadowing*DB(shadow) - loss, nil
}

func (p PathLoss) meanLoss(distance float64) DB {
	reference := float64(cmp.Or(p.ReferenceDistance, 1))
	freeSpace := 2 * FromRatio(4*math.Pi*reference*float64(p.Frequency)/speedOfLight)
	return cmp.Or(p.ReferenceLoss, freeSpace) + DB(cmp.Or(p.Exponent, 2))*FromRatio(distance/reference)
}
