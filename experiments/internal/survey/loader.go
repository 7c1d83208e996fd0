package survey

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/raftwave/raftwave/transport/radio"
)

// loader turns the rows of one file into observations.
type loader struct {
	*parser
	out   *pipeline
	facts *fileFacts
	spec  formatSpec

	ratio, level role    // the columns in use for delivery and for signal level
	valueRoles   []role  // those in which a row must have something
	flags        bool    // each row is one frame, and ratio says whether it arrived
	packets      bool    // each row is one frame, with its sequence number
	percent      bool    // bare numbers of delivery or loss are read as percent
	floor        float64 // the RSSI that means silence, or NaN
	usualCount   float64 // of frames in a row

	totals   runningTotals // nil unless the counts run on from row to row
	times    timeParser
	bare     scaleEvidence
	doubts   doubts
	rowPower radio.Watts          // the power in the rows' own column
	latest   map[linkKey]numbered // each link's row, if the last row wins
	order    []linkKey            // of latest

	rows       int
	gaveLevels bool
	timesErr   error
}

type numbered struct {
	observation
	line int
}

func newLoader(p *parser, out *pipeline, known *fileFacts) (*loader, error) {
	ld := &loader{
		parser: p, out: out, facts: known, spec: p.format.spec(), level: p.firstFilled(levelRoles), floor: math.NaN(),
		times: timeParser{order: p.opts.DateOrder, unit: p.unit(roleTime), monthFirst: known.monthFirst}, latest: map[linkKey]numbered{},
	}
	if err := ld.checkEnds(); err != nil {
		return nil, err
	}
	ld.findPacketColumns()
	ld.chooseRatio()
	ld.doubts = newDoubts(ld)
	used := []role{roleSrc, roleDst, ld.ratio, ld.level, roleSent, roleChannel, roleDate, roleTime, roleTxPower}
	switch ld.packets = ld.isPacketLog(); {
	case ld.packets:
		used = append(used, ld.packetRoles()...)
	case ld.ratio == noRole:
		used = append(used, roleReceived, roleBytes)
		if ld.has(roleReceived) {
			ld.note("%q has no count of frames sent beside it, so it shows no loss unless it is 0; add a column headed sent", ld.headings[ld.index[roleReceived]].text)
		}
	case ld.ratio.isCount() && !ld.has(roleSent):
		used = append(used, roleReceived, roleLost)
	}
	switch {
	case ld.ratio != noRole || ld.level != noRole || ld.packets:
	case ld.has(roleSeq):
		return nil, ld.errorf(0, "the only measure is a sequence number, which is not used if it numbers the rows or %s is false; name the columns with %s",
			ld.opts.name("infer_loss"), ld.opts.name("columns"))
	default:
		return nil, ld.errorf(0, "a count of frames needs the count sent beside it; add a column headed sent, or name the columns with %s", ld.opts.name("columns"))
	}
	if err := p.selectColumns(used...); err != nil {
		return nil, err
	}
	ld.valueRoles, ld.floor = p.values(), ld.findFloor()
	ld.totals = ld.findTotals()
	ld.noteFilter()
	ld.usualCount = 1
	if counts := ld.headCells(roleSent); slices.ContainsFunc(counts, isPositive) {
		ld.usualCount, _ = ld.readCount(roleSent, counts[slices.IndexFunc(counts, isPositive)]) // its row reports the error
	}
	return ld, nil
}

func isPositive(cell string) bool { return looseNumber(cell) > 0 }

// checkEnds refuses an option that contradicts a column.
func (ld *loader) checkEnds() error {
	option := ""
	switch {
	case ld.has(roleSrc) && len(ld.opts.Sender) > 0:
		option = "sender"
	case ld.has(roleDst) && len(ld.opts.Receiver) > 0:
		option = "receiver"
	default:
		return nil
	}
	return ld.errorf(0, "each row names its own %s; leave %s out", option, ld.opts.name(option))
}

// run reads the rows, and then settles what only all of them show.
func (ld *loader) run() error {
	if err := ld.spec.read(ld); err != nil {
		return err
	}
	for _, key := range ld.order {
		ld.emit(ld.latest[key].observation)
	}
	if ld.rows == 0 { // as in the log of a node that heard nothing
		ld.note("no row gives a link")
		return nil
	}
	if err := ld.resolveScale(); err != nil {
		return err
	}
	ld.timesErr = ld.resolveTimes()
	ld.doubts.report(ld)
	return nil
}

// readLinks reads a file in which each row measures one link.
func (ld *loader) readLinks() error { return ld.eachRow(ld.readLink) }

// readLink adds or skips one row, whose cells are in the layout's order.
func (ld *loader) readLink(line int, cells []string) error {
	read := ld.readObservation
	if ld.packets {
		read = ld.readFrame
	}
	reason, err := read(line, cells)
	if reason != nil {
		ld.skip(reason, line)
	}
	return err
}

// emit passes an observation on.
func (ld *loader) emit(o observation) {
	ld.rows++
	ld.gaveLevels = ld.gaveLevels || o.level > silence
	ld.out.tallies.add(o)
	kind := tableRow
	if ld.spec.bursts || ld.opts.Traffic == Broadcast {
		kind = k7Burst
	}
	// Without a count, a row for several channels holds a hopping network's statistics, and is no burst.
	isBurst := ld.has(roleSent) || ld.opts.Traffic == Broadcast || ld.spec.bursts && len(ld.out.survey.channels.sets[o.channels]) <= 1
	if isBurst && ld.hasTimes() && ld.times.unreadable.number == 0 {
		ld.out.timeline.add(o.linkKey, burst{kind: kind, interval: o.interval, sent: cmp.Or(o.sent, ld.usualCount, 1)})
	}
}

func (ld *loader) readTime(line int, cells []string) interval {
	at := ld.times.read(line, ld.cell(cells, roleDate), ld.cell(cells, roleTime))
	ld.out.survey.span = ld.out.survey.span.union(interval{at, at})
	return interval{at, at}
}

func (ld *loader) ends(cells []string) (src, dst string) {
	return cmp.Or(ld.sender, ld.cell(cells, roleSrc)), cmp.Or(ld.receiver, ld.cell(cells, roleDst))
}

// notALink says why a row does not measure a link, or returns nil if it may.
func (ld *loader) notALink(cells []string) *skipReason {
	switch src, dst := ld.ends(cells); {
	case isTotal(src), ld.sender != "" && isTotal(cellAt(cells, 0)), (isNoID(src) || isNoID(dst)) && ld.spec.aggregates:
		return skipAggregate
	case isNoID(src) || isNoID(dst):
		return skipNoID
	case src == dst:
		return skipSelf
	}
	return nil
}

func (ld *loader) readIDs(key *linkKey, line int, cells []string) (_ *skipReason, err error) {
	s := ld.out.survey
	src, dst := ld.ends(cells)
	if key.from, err = ld.addName(s.nodes, line, src); err != nil {
		return nil, err
	}
	if key.to, err = ld.addName(s.nodes, line, dst); err != nil {
		return nil, err
	}
	if key.from == key.to {
		return skipSelf, nil
	}
	if ld.packets && ld.out.facts.hopping {
		return nil, nil
	}
	channel := ld.cell(cells, roleChannel)
	if err = ld.in.CheckDecoded(line, channel); err == nil {
		key.channels, err = s.channels.add(channel)
	}
	return nil, err
}

// encodingErrorOr returns err, or in its place an encoding error if the cell has undecoded bytes.
func (p *parser) encodingErrorOr(err error, line int, cell string) error {
	if err == nil {
		return nil
	}
	return cmp.Or(p.in.CheckDecoded(line, cell), err)
}

// readCount returns NaN for a cell with no value.
func (ld *loader) readCount(r role, cell string) (float64, error) {
	n, _, err := ld.number(r, cell)
	if err == nil && (n < 0 || n > 1e15 || n > math.Trunc(n)) {
		return 0, fmt.Errorf("%s: %q is not a count of frames; write a whole number, or set %s", r, cell, ld.opts.name("decimal"))
	}
	return n, err
}
