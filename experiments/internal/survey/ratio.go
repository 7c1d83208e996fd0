package survey

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// scaleEvidence is the evidence on whether the numbers in a column of delivery or
// loss that states no unit are fractions or percentages.
type scaleEvidence struct {
	upToOne, aboveOne int // zero is no evidence, and is in neither
	largest           float64
	firstAbove        int // a line
	firstValue        float64
	besidePercent     bool // other cells of the column have a percent sign
}

func (b *scaleEvidence) add(value float64, line int) {
	switch {
	case value > 1:
		if b.aboveOne++; b.aboveOne == 1 {
			b.firstAbove, b.firstValue = line, value
		}
	case value > 0:
		b.upToOne++
	}
	b.largest = max(b.largest, value)
}

// readDelivery sets r's delivery, to NaN if the cell has no value.
func (ld *loader) readDelivery(r *row, line int, cell string, sent float64) error {
	r.delivery = math.NaN()
	if !hasDigit(cell) {
		return nil
	}
	if ld.ratio.isCount() {
		frames, err := ld.readCount(ld.ratio, cell)
		if err == nil && frames > sent {
			err = fmt.Errorf("%g frames were %s of %g sent; leave duplicates out of the count", frames, ld.ratio, sent)
		}
		if ld.ratio == roleLost {
			frames = sent - frames
		}
		r.delivery = frames / sent
		return err
	}
	value, unit, err := ld.number(ld.ratio, cell)
	if err != nil {
		return err
	}
	scale := cmp.Or(scaleOfUnit[unit], ld.opts.Scale, scaleOfUnit[ld.unit(ld.ratio)])
	if value < 0 || value > 100 || value > 1 && scale == Fraction {
		return ld.ratioError(cell, value)
	}
	if scale == "" {
		r.delivery, r.unscaled = value, true
		ld.bare.add(value, line)
	} else {
		ld.bare.besidePercent = true
		r.delivery = ld.delivery(value, scale)
	}
	return nil
}

var scaleOfUnit = map[string]Scale{"%": Percent, "fraction": Fraction}

func (ld *loader) ratioError(cell string, value float64) error {
	if value < 0 && !ld.hasHeader() && len(ld.opts.Columns) == 0 {
		return fmt.Errorf("%s is not a probability, and no header says what it is; set %s to src,dst,gain or src,dst,rssi or src,dst,snr",
			cell, ld.opts.name("columns"))
	}
	return fmt.Errorf("%s: %s is out of range; write a fraction from 0 to 1, or from 0%% to 100%%", ld.ratio, cell)
}

func (ld *loader) delivery(value float64, scale Scale) float64 {
	whole := 1.0
	if scale == Percent {
		whole = 100
	}
	if ld.ratio == roleLoss {
		value = whole - value
	}
	// Rounding makes 93%, 0.93 and a loss of 7% the very same number.
	if short := math.Round(value/whole*1e12) / 1e12; math.Abs(short-value/whole) < 3e-16 {
		return short
	}
	return value / whole
}

// resolveScale reads the bare numbers as percentages if most are well above 1.
// A few such among fractions may be typing errors, so that is an error.
func (ld *loader) resolveScale() error {
	b, scale, option := ld.bare, Fraction, ld.opts.name("scale")
	switch {
	case b.aboveOne > b.upToOne && b.largest > 2:
		scale = Percent
		ld.note("%s has no unit and reaches %g, so it is read as percent%s", ld.ratio, b.largest,
			map[role]string{roleLoss: "; if it counts frames or dB, call the column lost or path_loss"}[ld.ratio])
	case b.aboveOne > 0:
		return ld.errorf(b.firstAbove, "%s: %g is above 1, but the column could be fractions; mend the value, or set %s to percent",
			ld.ratio, b.firstValue, option)
	case b.upToOne > 0 && b.besidePercent:
		ld.note("some cells of %s lack the %% sign, and are read as fractions; if they are in percent, set %s to percent", ld.ratio, option)
	case b.upToOne > 0 && ld.ratio == roleLoss:
		ld.note("loss has no unit and stays within 1, so it is read as a fraction; if it is in percent, set %s to percent", option)
	}
	if unit := ld.unit(ld.ratio); unit == "%" && ld.ratio == rolePDR && ld.opts.Scale == "" && ld.allBelow(0.01) {
		return ld.errorf(0, "the header says percent, but no delivery is above 1%%; set %s to fraction, or to percent if that is right", option)
	}
	for i := range ld.survey.rows {
		if r := &ld.survey.rows[i]; r.unscaled {
			r.delivery = ld.delivery(r.delivery, scale)
		}
	}
	return nil
}

// allBelow reports whether some link delivers, yet none more than limit.
func (ld *loader) allBelow(limit float64) bool {
	anyAbove := func(x float64) bool {
		return slices.ContainsFunc(ld.survey.rows, func(r row) bool { return r.delivery > x })
	}
	return anyAbove(0) && !anyAbove(limit)
}
