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

// chooseRatio picks the column that gives delivery, if one does.
func (ld *loader) chooseRatio() {
	counted := ld.has(roleSent) || ld.has(roleReceived) && ld.has(roleLost)
	usable := slices.DeleteFunc(slices.Clone(ratioRoles), func(r role) bool { return r.isCount() && !counted && !ld.holdsFlags(r) })
	ld.ratio = ld.firstFilled(usable)
	ld.flags = ld.holdsFlags(ld.ratio) && (!counted || ld.has(roleSeq))
	// The head's hint spares most files in percent a second pass.
	ld.percent = ld.facts.percent || !ld.facts.fractions && slices.ContainsFunc(ld.headCells(ld.ratio), func(cell string) bool { return looseNumber(cell) > 1 })
}

// holdsFlags reports whether a column has nothing but 0, 1 and words such as true, as far as is known.
func (ld *loader) holdsFlags(r role) bool {
	cells := slices.DeleteFunc(ld.headCells(r), func(cell string) bool { return !isNumber(cell) && !isWord(cell) })
	return !ld.facts.notFlags && len(cells) > 0 && !slices.ContainsFunc(cells, isNoFlag)
}

func isNoFlag(cell string) bool {
	value := looseNumber(cell)
	return value > 0 && value != 1
}

// readSent returns the frames that a row stands for, or NaN.
func (ld *loader) readSent(cells []string) (float64, error) {
	switch {
	case ld.has(roleSent):
		return ld.readCount(roleSent, ld.cell(cells, roleSent))
	case ld.flags:
		return 1, nil
	case !ld.ratio.isCount():
		return math.NaN(), nil
	}
	received, errReceived := ld.readCount(roleReceived, ld.cell(cells, roleReceived))
	lost, errLost := ld.readCount(roleLost, ld.cell(cells, roleLost))
	return received + lost, cmp.Or(errReceived, errLost)
}

// readDelivery returns NaN if the cell has no value, or says that nothing was heard.
func (ld *loader) readDelivery(line int, cell string, sent float64) (float64, error) {
	isLoss := ld.ratio == roleLoss || ld.ratio == roleLost
	switch {
	case ld.isNoSignal(cell):
		return math.NaN(), nil
	case ld.flags && isNoFlag(cell):
		ld.out.facts.learn(&ld.facts.notFlags)
		return 1, nil
	case isLoss && isOneOf(truthWords, cell):
		return 1 - flagOrNumber(cell), nil
	case !hasDigit(cell):
		return flagOrNumber(cell), nil
	case ld.ratio.isCount():
		return ld.countedDelivery(cell, sent)
	}
	value, unit, err := ld.number(ld.ratio, cell)
	if err != nil {
		return 0, err
	}
	scale := cmp.Or(scaleOfUnit[unit], ld.opts.Scale, scaleOfUnit[ld.unit(ld.ratio)])
	if value < 0 || value > cmp.Or(scale, Percent).whole() {
		return 0, ld.ratioError(cell, value)
	}
	switch {
	case scale != "":
		ld.bare.besidePercent = true
	case ld.percent:
		scale = Percent
		ld.bare.add(value, line)
	case value > 1 && ld.facts.fractions:
		return 0, ld.ratioError(cell, value)
	default:
		scale = Fraction
		ld.bare.add(value, line)
	}
	return ld.delivery(value, scale.whole()), nil
}

func (ld *loader) countedDelivery(cell string, sent float64) (float64, error) {
	frames, err := ld.readCount(ld.ratio, cell)
	switch {
	case err != nil:
		return 0, err
	case frames > sent:
		return 0, fmt.Errorf("%g frames were %s of %g sent; leave duplicates out of the count", frames, ld.ratio, sent)
	case ld.ratio == roleLost:
		return (sent - frames) / sent, nil
	case frames == 0: // whatever was sent
		return 0, nil
	}
	return frames / sent, nil
}

var scaleOfUnit = map[string]Scale{"%": Percent, "fraction": Fraction}

func (ld *loader) ratioError(cell string, value float64) error {
	if value < 0 && !ld.hasHeader() && len(ld.opts.Columns) == 0 {
		return fmt.Errorf("%s is not a probability, and no header says what it is; set %s to src,dst,gain or src,dst,rssi or src,dst,snr",
			cell, ld.opts.name("columns"))
	}
	return fmt.Errorf("%s: %s is out of range; write a fraction from 0 to 1, or from 0%% to 100%%, or set %s to the number that stands for every frame, "+
		"or %s if it means that nothing was heard", ld.ratio, cell, ld.opts.name("scale"), ld.opts.name("no_signal"))
}

func (ld *loader) delivery(value, whole float64) float64 {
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
	b, option := ld.bare, ld.opts.name("scale")
	percent := b.aboveOne > b.upToOne && b.largest > 2
	switch {
	case percent && !ld.percent:
		ld.out.facts.learn(&ld.facts.percent)
		return nil
	case !percent && ld.percent && b.aboveOne == 0 && b.upToOne > 0,
		b.aboveOne > 0 && b.aboveOne <= min(b.upToOne, ld.opts.SkipBad-ld.corrupt):
		ld.out.facts.learn(&ld.facts.fractions)
		return nil
	case percent:
		ld.note("%s has no unit and reaches %g, so it is read as percent%s", ld.ratio, b.largest,
			map[role]string{roleLoss: "; if it counts frames or dB, call the column lost or path_loss"}[ld.ratio])
	case b.aboveOne > 0:
		return ld.errorf(b.firstAbove, "%s: %g is above 1, but the column could be fractions; mend the value, or set %s to percent. "+
			"If a few rows are corrupt, set %s to how many may be skipped", ld.ratio, b.firstValue, option, ld.opts.name("skip_bad"))
	case b.upToOne > 0 && b.besidePercent:
		ld.note("some cells of %s lack the %% sign, and are read as fractions; if they are in percent, set %s to percent", ld.ratio, option)
	case b.upToOne > 0 && ld.ratio == roleLoss:
		ld.note("loss has no unit and stays within 1, so it is read as a fraction; if it is in percent, set %s to percent", option)
	}
	if unit := ld.unit(ld.ratio); unit == "%" && ld.ratio == rolePDR && ld.opts.Scale == "" && ld.doubts.allBelow(0.01) {
		return ld.errorf(0, "the header says percent, but no delivery is above 1%%; set %s to fraction, or to percent if that is right", option)
	}
	return nil
}
