package survey

import (
	"cmp"
	"math"
)

// linkKey is one direction of a link, on a set of channels.
type linkKey struct {
	from, to int32
	channels int32 // index into channels.sets
}

// interval is in microseconds since 1970, and includes both ends.
type interval struct{ start, end int64 }

func (a interval) union(b interval) interval {
	return interval{min(a.start, b.start), max(a.end, b.end)}
}

// overlap is negative if there is a gap between the two.
func (a interval) overlap(b interval) int64 { return min(a.end, b.end) - max(a.start, b.start) }

// observation is what one row, or a stretch of a packet log, says of a link.
type observation struct {
	linkKey
	rows int32 // of the file
	interval
	delivery float64 // NaN if it was not measured
	level    float64 // in dB or dBm where there is no delivery; silence if nothing was heard
	sent     float64 // frames, and so its weight; 0 if the row lacks its count
}

var silence = math.Inf(-1)

func (ld *loader) readObservation(line int, cells []string) (*skipReason, error) {
	reason := ld.noValue(cells, ld.valueRoles)
	if reason == skipNoValue && ld.blankIsSilence(cells) {
		reason = nil
	}
	if reason = cmp.Or(reason, ld.notALink(cells)); reason != nil {
		return reason, nil
	}
	if ld.totals != nil {
		ld.totals.subtract(ld, cells)
	}
	o := observation{rows: 1}
	if reason, err := ld.readValues(&o, line, cells); reason != nil || err != nil {
		return reason, err
	}
	if reason, err := ld.readIDs(&o.linkKey, line, cells); reason != nil || err != nil {
		return reason, err
	}
	if o.level == silence {
		if ld.countSilence(line, cells); ld.opts.Literal {
			return skipNoValue, nil
		}
	}
	if o.sent == 0 {
		ld.count(&ld.out.uncounted, line, func() string { return "" })
	}
	ld.doubts.check(ld, o, line, cells)
	if !ld.spec.lastRowWins {
		o.interval = ld.readTime(line, cells)
		ld.emit(o)
		return nil, nil
	}
	if earlier, repeated := ld.latest[o.linkKey]; repeated {
		ld.skip(skipReplaced, earlier.line)
	} else {
		ld.order = append(ld.order, o.linkKey)
	}
	ld.latest[o.linkKey] = numbered{o, line}
	return nil, nil
}

func (ld *loader) readValues(o *observation, line int, cells []string) (_ *skipReason, err error) {
	if err := ld.checkWidth(cells); err != nil {
		return nil, err
	}
	if reason, err := ld.readPower(ld.cell(cells, roleTxPower)); reason != nil || err != nil {
		return reason, err
	}
	sent, err := ld.readSent(cells)
	switch {
	case err != nil:
		return nil, err
	case sent == 0 && (!ld.spec.bursts || ld.opts.Literal): // a burst's count may come from the frames that were heard
		return skipNothing, nil
	case sent > 0:
		o.sent = sent
	case !ld.has(roleSent):
		o.sent = 1
	}
	o.level = math.NaN()
	if o.delivery, err = ld.readDelivery(line, ld.cell(cells, ld.ratio), sent); err != nil || !math.IsNaN(o.delivery) {
		// Loggers write arbitrary levels for frames that never arrived. The level is
		// unused where delivery was measured, so it is not validated there.
		return nil, ld.encodingErrorOr(err, line, ld.cell(cells, ld.ratio))
	}
	if ld.silentColumn(cells) != noRole {
		o.level = silence
		return nil, nil
	}
	if o.level, err = ld.readLevel(ld.level, ld.cell(cells, ld.level)); err == nil && math.IsNaN(o.level) {
		return skipNoValue, nil
	}
	return nil, ld.encodingErrorOr(err, line, ld.cell(cells, ld.level))
}
