package survey

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// sample is what the cells in the head of a matrix show.
type sample struct {
	diagonal       []string // numbers are in their shortest form
	low, high      float64  // off the diagonal, as is all that follows
	unit           string
	zeros, missing int
	values         []float64 // those that are not 0
}

func (s *sample) onDiagonal(cell string) bool {
	return most(s.diagonal, func(c string) bool { return c == cell })
}

func (g *grid) sample() sample {
	s, index := sample{low: math.Inf(1), high: math.Inf(-1)}, g.columnsByKey()
	for own, row := range g.rows {
		label, cells := g.cut(row)
		if known := false; g.labelled {
			if own, known = index[nodeKey(label)]; !known {
				continue
			}
		}
		s.missing += max(0, len(g.columns)-len(cells))
		for i, cell := range cells[:min(len(cells), len(g.columns))] {
			switch value, unit := cellValue(cell); {
			case i == own && math.IsNaN(value):
				s.diagonal = append(s.diagonal, "")
			case i == own:
				s.diagonal = append(s.diagonal, strconv.FormatFloat(value, 'g', -1, 64))
			case g.columns[i] == "":
			case math.IsNaN(value):
				s.missing++
			case value == 0:
				s.zeros++
			default:
				s.low, s.high, s.unit, s.values = min(s.low, value), max(s.high, value), cmp.Or(s.unit, unit), append(s.values, value)
			}
		}
	}
	return s
}

// namesMatrix reports whether columns are the two ends of a link and one measure.
func namesMatrix(columns []string) bool {
	h := parseHeader(columns)
	return len(columns) == 3 && len(h.values()) == 1 && h.index[h.values()[0]] == 2 && h.has(roleSrc) && h.has(roleDst)
}

// linkEnds returns the ends of a link that a corner such as tx/rx names, in order.
func linkEnds(corner string) (ends []role) {
	for _, word := range words(corner) {
		for r, short := range map[role]string{roleSrc: "tx", roleDst: "rx"} {
			if (word == short || parseHeading(strings.TrimSuffix(word, "s")).matches(r, false)) && !slices.Contains(ends, r) {
				ends = append(ends, r)
			}
		}
	}
	// In a corner of two lines, the upper is beside the columns.
	if strings.Contains(corner, "\n") {
		slices.Reverse(ends)
	}
	return ends
}

// isMatrixCorner reports whether a cell is more like a corner than a node's name.
func isMatrixCorner(cell string) bool {
	return parseHeading(cell).key == "" && !isNumber(cell) || len(linkEnds(cell)) > 0 || len(namedMeasures(cell)) > 0
}

// titleWords are what the words of a corner or a title say that the cells hold,
// beside the headings of a table's columns. noRole is for what is not a link's quality.
var titleWords = map[role]string{
	roleLoss: "packetloss losses lost dropped errors failure failures outage",
	rolePDR:  "delivered reliability",
	noRole:   "km distance distances etx lqi hops cost latency delay rtt throughput ber",
}

var (
	// setting matches a word or unit that belongs to a setting, not to the cells.
	setting = regexp.MustCompile(`(?i)\bantenna gain|gain of (the )?antenna|\b(tx|transmit\w*)[ _-]?power\W*(dbm)?|\d ?(%|dbm?\b)`)
	// per matches the preposition, which is not PER, the packet error rate.
	per = regexp.MustCompile(` per \b|(?i:\b(packets|frames|samples|row) per\b| per (link|pair|node|channel|cent)\b)`)
	// columnsSend matches a title that says so.
	columnsSend = regexp.MustCompile(`(?i)\brows?\W+(are |is )?(the )?(receiv|rx|dest|dst)|\bcol(umn)?s?\W+(are |is )?(the )?(send|transmit|tx|source|src)`)
	rangeOf     = strings.NewReplacer("0-100%", "%", "0-100 %", "%")
	cellUnits   = []string{"%", "db", "dbm"}
)

func titleTerms(text string) []string {
	return words(per.ReplaceAllString(setting.ReplaceAllString(rangeOf.Replace(text), " "), " "))
}

// namedMeasures returns the measures that a corner or a title mentions.
func namedMeasures(text string) (named []role) {
	terms := titleTerms(text)
	for i := 0; i < len(terms); i++ {
		for _, n := range []int{2, 1} {
			key := strings.Join(terms[i:min(i+n, len(terms))], "")
			measures := []role{rolePDR, roleLoss, roleGain, rolePathLoss, roleRSSI, roleSNR, noRole}
			at := slices.IndexFunc(measures, func(r role) bool {
				return heading{key: key}.matches(r, false) || slices.Contains(strings.Fields(titleWords[r]), key)
			})
			if at >= 0 && !strings.HasPrefix(key, "prob") { // a probability may be that of loss
				named, i = append(named, measures[at]), i+n-1
				break
			}
		}
	}
	return named
}

// nameMatrix sets the header to what the rows, the columns and the cells are.
func (p *parser) nameMatrix(g *grid) error {
	text, titles, s := g.corner, g.corner, g.sample()
	for _, l := range p.head[:g.heading] {
		titles += "\n" + l.text
	}
	if len(namedMeasures(text)) == 0 {
		text = titles
	}
	for _, term := range titleTerms(text) {
		if slices.Contains(cellUnits, unitWords[term]) {
			s.unit = cmp.Or(s.unit, unitWords[term])
		}
	}
	if s.onDiagonal("100") && s.low > 0 && s.high <= 100 {
		s.unit = cmp.Or(s.unit, "%")
	}
	names, option := slices.Clone(p.opts.Columns), p.opts.name("columns")
	if len(names) == 0 {
		names = []string{"src", "dst"}
		if append(linkEnds(g.corner), roleSrc)[0] == roleDst || columnsSend.MatchString(titles) {
			slices.Reverse(names)
		}
		measure, doubt := s.measure(namedMeasures(text), p.opts.Scale)
		if doubt != "" && p.want != wantPositions {
			return p.errorf(p.head[g.heading].number, "%s; set %s to %s,%s, then one of pdr, loss, gain, path_loss, rssi or snr", doubt, option, names[0], names[1])
		}
		reading := map[string]string{"src": "rows send and columns receive", "dst": "columns send and rows receive"}[names[0]]
		p.note("%s, and the cells are read as %s; if not, set %s to what the rows, the columns and the cells are, such as %s,%s,%s",
			reading, measure, option, names[1], names[0], cmp.Or(otherReading[measure], measure))
		names = append(names, measure.String())
	}
	if !g.labelled && g.heading == g.first {
		p.note("the matrix does not name its nodes, so they are numbered from 1")
	}
	p.header = parseHeader(names)
	if g.measure = p.roleAt(2); p.headings[2].unit == "" && g.measure.allowsUnit(s.unit) {
		p.headings[2].unit = s.unit
	}
	// A row is as wide as the matrix, and only after that may a comment begin.
	width := g.indent + len(g.columns)
	if g.labelled {
		width++
	}
	p.headings = append(p.headings, make([]heading, max(0, width-len(p.headings)))...)
	return nil
}

var otherReading = map[role]role{rolePDR: roleLoss, roleRSSI: roleGain}

// measure decides what the cells hold, given the measures that the file names.
// If it cannot, it says why.
func (s *sample) measure(named []role, scale Scale) (_ role, doubt string) {
	const strongest = -25 // dBm; a level above it may be an SNR
	fits := func(r role) bool {
		switch r {
		case rolePDR, roleLoss:
			return r.allowsUnit(s.unit) && most(s.values, func(v float64) bool { return v > 0 && v <= 100 })
		case roleGain, roleRSSI:
			return r.allowsUnit(s.unit) && most(s.values, func(v float64) bool { return v < 0 })
		case rolePathLoss:
			return r.allowsUnit(s.unit) && most(s.values, func(v float64) bool { return v > 1 })
		}
		return r.allowsUnit(s.unit)
	}
	if i := slices.Index(named, roleLoss); i >= 0 && s.unit == "db" {
		named[i] = rolePathLoss
	}
	slices.Sort(named)
	fitting := slices.DeleteFunc(slices.Clone(slices.Compact(named)), func(r role) bool { return len(s.values) > 0 && !fits(r) })
	whole := 1.0
	if s.unit == "%" || scale == Percent {
		whole = 100
	}
	between := slices.DeleteFunc(slices.Clone(s.values), func(v float64) bool { return v == whole })
	span := fmt.Sprintf("the cells of the matrix run from %g to %g", s.low, s.high)
	switch {
	case len(fitting) == 1 && fitting[0] != noRole:
		return fitting[0], ""
	case len(s.values) == 0 && s.zeros == 0:
		return rolePDR, "" // reading the rows shows what is wrong with them
	case len(s.values) == 0:
		return rolePDR, "the matrix has no number but 0 off its diagonal, so it may hold delivery or loss"
	case len(named) > 0:
		return rolePDR, span + ", and its corner or title does not name one measure of links that fits them"
	case fits(roleRSSI) && s.low < strongest && s.high < 0, s.unit == "dbm":
		return roleRSSI, ""
	case !fits(rolePDR) || s.low >= whole && s.high > whole || most(s.values, func(v float64) bool { return v > whole }):
		return rolePDR, span + ", which may be percent, dB, or no measure of links at all, as distances and ETX are"
	case s.onDiagonal("0") && most(between, func(v float64) bool { return v < whole/2 }):
		return rolePDR, span + " and its diagonal is 0, so it may hold loss or delivery"
	}
	return rolePDR, ""
}
