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

// detectTOSSIM requires most lines with digits to match, since a single title
// such as "Noise floor -95 assumed" matches too.
func (p *parser) detectTOSSIM() (Format, error) {
	lines := p.findRows(parseHeader([]string{"-", "src", "dst", "gain"}), func(cells []string) bool {
		k := keyword(cells)
		return (len(cells) == 4 || isCommentMark(cellAt(cells, 4))) && (k == "gain" && isNumber(cells[3]) || k == "noise" && isNumber(cells[2]))
	})
	withDigits := 0
	for _, l := range p.head {
		if !isCommentMark(l.text) && hasDigit(l.text) {
			withDigits++
		}
	}
	switch named := p.opts.Format != ""; {
	case named && lines == 0:
		return "", p.errorf(0, "no line is like TOSSIM's \"gain 0 1 -64.7\"; check %s", p.opts.name("format"))
	case !named && 2*lines <= withDigits:
		return "", nil
	}
	return FormatTOSSIM, nil
}

func (ld *loader) readTOSSIM() error {
	return ld.eachRow(func(line int, cells []string) error {
		switch keyword(cells) {
		case "gain":
			return ld.readLink(line, cells)
		case "noise":
			return ld.readNoise(line, cells)
		}
		ld.skip(skipText, line)
		return nil
	})
}

// readNoise keeps the mean of a node's noise; the fading model replaces its spread.
func (ld *loader) readNoise(line int, cells []string) error {
	if !hasDigit(cellAt(cells, 2)) {
		ld.skip(skipNoValue, line)
		return nil
	}
	if err := ld.checkWidth(cells); err != nil {
		return err
	}
	node, err := ld.addName(ld.out.survey.nodes, line, cells[1])
	if err != nil {
		return err
	}
	dbm, err := ld.readLevel(roleNoise, cells[2])
	ld.out.survey.noise[node] = radio.FromDBm(dbm)
	return err
}
