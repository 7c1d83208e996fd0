package survey

import (
	"strings"

	"github.com/raftwave/raftwave/transport/radio"
)

// TOSSIM, the simulator of TinyOS, has two kinds of line:
//
//	gain  src  dst dB
//	noise node dBm spread

func keyword(cells []string) string { return strings.TrimRight(nameKey(cellAt(cells, 0)), ".:") }

// findTOSSIM wants most lines of data to fit, since a title such as "Noise floor
// -95 assumed" does too.
func (sh *sheet) findTOSSIM() bool {
	lines := sh.fit(parseHeader([]string{"-", "src", "dst", "gain"}), func(cells []string) bool {
		k := keyword(cells)
		return (len(cells) == 4 || isCommentMark(cellAt(cells, 4))) && (k == "gain" && isNumber(cells[3]) || k == "noise" && isNumber(cells[2]))
	})
	withDigits := 0
	for _, l := range sh.head {
		if !isCommentMark(l.text) && hasDigit(l.text) {
			withDigits++
		}
	}
	if lines == 0 || sh.opts.Format == "" && 2*lines <= withDigits {
		return false
	}
	sh.format = FormatTOSSIM
	return true
}

func (ld *loader) readTOSSIM(line int, cells []string) error {
	switch keyword(cells) {
	case "gain":
		return ld.readLink(line, cells)
	case "noise":
		return ld.readNoise(line, cells)
	}
	ld.skip(skipText, line)
	return nil
}

// readNoise keeps the mean of a node's noise; fading stands in for its spread.
func (ld *loader) readNoise(line int, cells []string) error {
	if !hasDigit(cellAt(cells, 2)) {
		ld.skip(skipNoValue, line)
		return nil
	}
	if err := ld.checkWidth(cells); err != nil {
		return err
	}
	node, err := ld.addName(ld.survey.nodes, line, cells[1])
	if err != nil {
		return err
	}
	dbm, err := ld.readLevel(roleNoise, cells[2])
	ld.survey.noise[node] = radio.FromDBm(dbm)
	return err
}

// keepLast adds r, in place of any earlier row for its link.
func (ld *loader) keepLast(line int, r row) {
	p := pair{r.from, r.to}
	earlier, repeated := ld.given[p]
	if repeated {
		ld.skip(skipReplaced, earlier.line)
		ld.survey.rows[earlier.index] = r
	} else {
		earlier.index = len(ld.survey.rows)
		ld.survey.rows = append(ld.survey.rows, r)
	}
	ld.given[p] = rowPlace{earlier.index, line}
}

type rowPlace struct{ index, line int }
