package survey

import (
	"cmp"
	"fmt"
	"math"

	"github.com/raftwave/raftwave/transport/radio"
)

// readLevel returns NaN for a cell with no value, and a path loss as a gain.
func (ld *loader) readLevel(r role, cell string) (float64, error) {
	level, _, err := ld.number(r, cell)
	switch low, high, hint := levelRange(r); {
	case err != nil:
		return 0, err
	case level < low || level > high:
		return 0, fmt.Errorf("%s: %s is not between %g and %g; %s, or set %s if it means that nothing was heard", r, cell, low, high, hint, ld.opts.name("no_signal"))
	case r == rolePathLoss:
		return -level, nil
	}
	return level, nil
}

func levelRange(r role) (low, high float64, hint string) {
	switch r {
	case roleGain:
		return -1000, 0, "write it in dB, or call the column path_loss if it holds losses"
	case rolePathLoss:
		return 0, 1000, "write it in dB, or call the column gain if it holds gains"
	case roleSNR:
		return -200, 200, "write it in dB"
	}
	return -300, 10, "write it in dBm, with its sign"
}

// isSamePower allows for two spellings of one setting, such as 4 dBm and 2.5 mW.
func isSamePower(a, b radio.Watts) bool { return math.Abs(a.DBm()-b.DBm()) <= 0.05 }

// readPower keeps the rows of one transmit power, since link quality depends on it.
func (ld *loader) readPower(cell string) (*skipReason, error) {
	value, unit, err := ld.number(roleTxPower, cell)
	if err != nil || math.IsNaN(value) {
		return nil, err
	}
	power, ok := toPower(value, cmp.Or(unit, ld.unit(roleTxPower), "dbm"))
	if !ok {
		return nil, fmt.Errorf("tx_power: %q is not a transmit power; write one such as 0 dBm", cell)
	}
	ld.rowPower = cmp.Or(ld.rowPower, ld.opts.TxPower, power)
	switch {
	case isSamePower(power, ld.rowPower):
		return nil, nil
	case ld.opts.TxPower > 0:
		return skipOtherPower, nil
	}
	return nil, fileError{fmt.Errorf("this row was taken at %.4g dBm and earlier ones at %.4g dBm; choose one with %s",
		roundOff(power.DBm()), roundOff(ld.rowPower.DBm()), ld.opts.name("tx_power"))}
}
