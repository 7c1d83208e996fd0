package survey

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// The words that loggers write for a frame that arrived or did not, and in place
// of a measure when nothing was heard.
var (
	truthWords   = strings.Fields("true yes y false no n")
	yesWords     = strings.Split("true,yes,y,ok,success,pass,good,received,delivered,crc_ok", ",")
	noWords      = strings.Split("false,no,n,fail,failed,failure,bad,error,crc_bad,crc_error", ",")
	silenceWords = strings.Split("timeout,time out,timed out,lost,missed,dropped,dead,down,offline,unreachable,silent,"+
		"disconnected,not connected,no connection,no signal,no packet,no reply,no response,no link,not heard,out of range,-inf,-infinity,-∞", ",")
)

// noSignalLevels are outside what a receiver reports, so drivers and loggers use
// them for no reading. For an SNR, 0 is a reading.
var noSignalLevels = []float64{127, 255, -255, -256, -999, -1000, -9999, -32768}

func isOneOf(words []string, cell string) bool {
	return len(cell) > 0 && !hasDigit(cell) && slices.ContainsFunc(words, func(w string) bool { return strings.EqualFold(w, cell) })
}

// isWord reports whether a cell holds one of the words that stand for a measure.
func isWord(cell string) bool {
	return isOneOf(yesWords, cell) || isOneOf(noWords, cell) || isOneOf(silenceWords, cell)
}

// looseNumber is the number of cellValue.
func looseNumber(cell string) float64 {
	value, _ := cellValue(cell)
	return value
}

// flagOrNumber is looseNumber, with 1 for a word such as true and 0 for its opposite.
func flagOrNumber(cell string) float64 {
	switch {
	case isOneOf(yesWords, cell):
		return 1
	case isOneOf(noWords, cell):
		return 0
	}
	return looseNumber(cell)
}

// isNoSignal reports whether a cell holds the value that the options give for silence.
func (p *parser) isNoSignal(cell string) bool {
	return p.opts.NoSignal != "" && cell != "" && sameValue(cell, p.opts.NoSignal)
}

// saysSilence reports whether the cell of a measure says that nothing was heard.
func (ld *loader) saysSilence(r role, cell string) bool {
	if ld.isNoSignal(cell) || isOneOf(silenceWords, cell) {
		return true
	}
	if r != roleRSSI && r != roleSNR {
		return false
	}
	level := looseNumber(cell)
	return r == roleRSSI && (level == 0 || level == -1 || level == ld.floor) || slices.Contains(noSignalLevels, level)
}

// findFloor returns the RSSI that a log gives when nothing arrived, or NaN. It is a
// round figure far below all the others, on links that have those too.
func (ld *loader) findFloor() float64 {
	const highest, apart = -100, 15
	levels, src, dst := ld.headCells(roleRSSI), ld.headCells(roleSrc), ld.headCells(roleDst)
	floor, next := math.Inf(1), math.Inf(1)
	for _, cell := range levels {
		switch level := looseNumber(cell); {
		case slices.Contains(noSignalLevels, level):
		case level < floor:
			floor, next = level, floor
		case level > floor:
			next = min(next, level)
		}
	}
	if ld.opts.NoSignal != "" || ld.opts.Literal || floor > highest || next-floor < apart || math.Mod(floor, 5) != 0 && floor != -127 && floor != -128 {
		return math.NaN()
	}
	atFloor := map[[2]string]bool{}
	for i, cell := range levels {
		link, level := [2]string{cellAt(src, i), cellAt(dst, i)}, looseNumber(cell)
		if was, seen := atFloor[link]; seen && was != (level == floor) {
			return floor
		}
		atFloor[link] = level == floor
	}
	return math.NaN()
}

// silentColumn returns the column in which a row that has no delivery says that
// nothing was heard, or noRole.
func (ld *loader) silentColumn(cells []string) role {
	for _, r := range [...]role{ld.ratio, ld.level} {
		if ld.saysSilence(r, ld.cell(cells, r)) {
			return r
		}
	}
	for _, r := range [...]role{roleReceived, roleBytes} {
		if r != ld.ratio && flagOrNumber(ld.cell(cells, r)) == 0 {
			return r
		}
	}
	if ld.has(roleRTT) && !isPositive(ld.cell(cells, roleRTT)) {
		return roleRTT
	}
	if ld.blankIsSilence(cells) {
		return cmp.Or(ld.ratio, ld.level)
	}
	return noRole
}

// blankIsSilence reports whether a row has no measure because nothing arrived. In a table
// with no times, a blank cell was not measured, unless it counts frames that were sent.
func (ld *loader) blankIsSilence(cells []string) bool {
	if ld.ratio == roleReceived && ld.cell(cells, roleReceived) == "" && isPositive(ld.cell(cells, roleSent)) {
		return isMissing(ld.cell(cells, ld.level))
	}
	logged := hasDigit(ld.cell(cells, roleTime)) || hasDigit(ld.cell(cells, roleDate)) || ld.packets
	levelOnly := ld.ratio == noRole && (ld.level == roleRSSI || ld.level == roleSNR)
	return logged && (levelOnly || ld.spec.bursts && isMissing(ld.cell(cells, ld.ratio))) && isMissing(ld.cell(cells, ld.level))
}

func (ld *loader) countSilence(line int, cells []string) {
	ld.count(&ld.out.silent, line, func() string { return ld.whereIs(ld.silentColumn(cells), cells) })
}

// whereIs quotes the cell for which a row is counted.
func (ld *loader) whereIs(r role, cells []string) string {
	return fmt.Sprintf(", where %s is %.20q", r, ld.cell(cells, r))
}
