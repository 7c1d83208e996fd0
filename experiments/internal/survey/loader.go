package survey

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport/radio"
)

// samePower is how far apart two powers may be, as 4 dBm and 2.5 mW are, and
// still be one setting.
const samePower radio.DB = 0.05

// loader turns the rows of a file into a Survey.
type loader struct {
	*parser
	spec           formatSpec
	survey         *Survey
	ratio, level   role // the columns in use for delivery and for signal level
	valueRoles     []role
	bare           scaleEvidence
	times          timeParser
	given          map[pair]rowRef // the row of each link, if the last row wins
	rowPower       radio.Watts     // the power in the rows' own column
	firstUncounted int             // the first line that lacks its count of frames
}

func readSurvey(p *parser) (*Survey, error) {
	ld := &loader{
		parser: p, spec: p.format.spec(), ratio: p.firstFilled(ratioRoles), level: p.firstFilled(levelRoles), given: map[pair]rowRef{},
		survey: &Survey{nodes: newNames("node", maxNodes), channels: newChannels(), noise: map[int32]radio.Watts{}},
		times:  timeParser{order: p.opts.DateOrder, unit: p.unit(roleTime)},
	}
	if err := p.selectColumns(roleSrc, roleDst, ld.ratio, ld.level, roleSent, roleChannel, roleDate, roleTime, roleTxPower); err != nil {
		return nil, err
	}
	ld.valueRoles = p.values()
	if err := ld.spec.read(ld); err != nil {
		return nil, err
	}
	return ld.finish()
}

func (ld *loader) finish() (*Survey, error) {
	s := ld.survey
	if len(s.rows) == 0 {
		return nil, ld.noRows("a link")
	}
	if err := ld.resolveScale(); err != nil {
		return nil, err
	}
	if s.replayErr = ld.resolveTimes(); s.replayErr == nil {
		slices.SortStableFunc(s.rows, func(a, b row) int { return cmp.Compare(a.at, b.at) })
	}
	if ld.firstUncounted > 0 {
		ld.note("line %d gives no count of frames sent; such a row weighs as one frame", ld.firstUncounted)
	}
	ld.noteMerged(s.nodes)
	s.level = map[role]Measure{roleGain: Gain, rolePathLoss: Gain, roleRSSI: RSSI, roleSNR: SNR}[ld.level]
	s.txPower = cmp.Or(ld.opts.TxPower, ld.rowPower, ld.stated)
	s.metadata = ld.metadata
	return s, nil
}

func (p *parser) noRows(what string) error {
	var why strings.Builder
	for _, s := range p.skipped {
		fmt.Fprintf(&why, " (%s from line %d: %s)", table.Plural(s.Rows, "row"), s.FirstLine, s.Why)
	}
	return p.errorf(0, "no row gives %s%s; check the export, or name the columns with %s", what, why.String(), p.opts.name("columns"))
}

func (p *parser) note(format string, args ...any) {
	p.notes = append(p.notes, fmt.Sprintf(format, args...))
}

func (p *parser) noteMerged(nodes *names) {
	if nodes.merged[0] != "" {
		p.note("%q and %q are read as one node", nodes.merged[0], nodes.merged[1])
	}
}

// readLinks reads a file in which each row measures one link.
func (ld *loader) readLinks() error { return ld.eachRow(ld.readLink) }

// readLink adds or skips one measurement, whose cells are in the layout's order.
func (ld *loader) readLink(line int, cells []string) error {
	r := row{weight: 1}
	reason, err := ld.readValues(&r, line, cells)
	if reason == nil && err == nil {
		reason, err = ld.readIDs(&r, line, cells)
	}
	switch {
	case err != nil:
		return err
	case reason != nil:
		ld.skip(reason, line)
	case ld.spec.lastRowWins:
		ld.keepLast(line, r)
	default:
		ld.times.read(&r, line, ld.cell(cells, roleDate), ld.cell(cells, roleTime))
		rows := ld.survey.rows
		if len(rows) == cap(rows) {
			// append grows a long slice by a quarter, and so copies each row five times.
			rows = slices.Grow(rows, len(rows))
		}
		ld.survey.rows = append(rows, r)
	}
	return nil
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
	ld.given[p] = rowRef{earlier.index, line}
}

type rowRef struct{ index, line int }

// notALink says why a row does not measure a link, or returns nil if it may.
func (ld *loader) notALink(cells []string) *skipReason {
	switch src, dst := ld.cell(cells, roleSrc), ld.cell(cells, roleDst); {
	case isTotal(src), (isNoID(src) || isNoID(dst)) && ld.spec.aggregates:
		return skipAggregate
	case isNoID(src) || isNoID(dst):
		return skipNoID
	case src == dst:
		return skipSelf
	}
	return nil
}

func (ld *loader) readIDs(r *row, line int, cells []string) (_ *skipReason, err error) {
	if r.from, err = ld.addName(ld.survey.nodes, line, ld.cell(cells, roleSrc)); err != nil {
		return nil, err
	}
	if r.to, err = ld.addName(ld.survey.nodes, line, ld.cell(cells, roleDst)); err != nil {
		return nil, err
	}
	if r.from == r.to {
		return skipSelf, nil
	}
	channel := ld.cell(cells, roleChannel)
	if err = ld.in.CheckDecoded(line, channel); err == nil {
		r.channels, err = ld.survey.channels.add(channel)
	}
	return nil, err
}

func (ld *loader) readValues(r *row, line int, cells []string) (*skipReason, error) {
	if reason := cmp.Or(ld.noValue(cells, ld.valueRoles), ld.notALink(cells)); reason != nil {
		return reason, nil
	}
	if err := ld.checkWidth(cells); err != nil {
		return nil, err
	}
	if reason, err := ld.readPower(ld.cell(cells, roleTxPower)); reason != nil || err != nil {
		return reason, err
	}
	sent, err := ld.readCount(roleSent, ld.cell(cells, roleSent))
	switch {
	case err != nil:
		return nil, err
	case sent == 0:
		return skipNothing, nil
	case sent > 0:
		r.weight = sent
	case ld.has(roleSent):
		ld.firstUncounted = cmp.Or(ld.firstUncounted, line)
	}
	if err = ld.readDelivery(r, line, ld.cell(cells, ld.ratio), sent); err != nil {
		return nil, ld.encodingErrorOr(err, line, ld.cell(cells, ld.ratio))
	}
	// Loggers write arbitrary levels for frames that never arrived. The level is
	// unused where delivery was measured, so it is not validated there.
	r.level = math.NaN()
	if math.IsNaN(r.delivery) {
		if r.level, err = ld.readLevel(ld.level, ld.cell(cells, ld.level)); err != nil {
			return nil, ld.encodingErrorOr(err, line, ld.cell(cells, ld.level))
		}
		if math.IsNaN(r.level) {
			return skipNoValue, nil
		}
	}
	return nil, nil
}

// encodingErrorOr returns an encoding error if the cell has undecoded bytes, else err.
func (p *parser) encodingErrorOr(err error, line int, cell string) error {
	return cmp.Or(p.in.CheckDecoded(line, cell), err)
}

// readCount returns NaN for a cell with no value.
func (ld *loader) readCount(r role, cell string) (float64, error) {
	n, _, err := ld.number(r, cell)
	if err == nil && (n < 0 || n > 1e15 || n > math.Trunc(n)) {
		err = fmt.Errorf("%s: %q is not a count of frames; write a whole number, or set %s", r, cell, ld.opts.name("decimal"))
	}
	return n, err
}

// readLevel returns NaN for a cell with no value, and a path loss as a gain.
func (ld *loader) readLevel(r role, cell string) (float64, error) {
	level, _, err := ld.number(r, cell)
	switch low, high, hint := levelRange(r); {
	case err != nil:
		return 0, err
	case level < low || level > high:
		return 0, fmt.Errorf("%s: %s is not between %g and %g; %s", r, cell, low, high, hint)
	case r == rolePathLoss:
		return -level, nil
	case r == roleRSSI && level == 0: // what loggers write when no frame came
		return math.NaN(), nil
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
	case math.Abs(power.DBm()-ld.rowPower.DBm()) <= float64(samePower):
		return nil, nil
	case ld.opts.TxPower > 0:
		return skipOtherPower, nil
	}
	return nil, fmt.Errorf("this row was taken at %.4g dBm and earlier ones at %.4g dBm; choose one with %s",
		roundOff(power.DBm()), roundOff(ld.rowPower.DBm()), ld.opts.name("tx_power"))
}
