package survey

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"
)

const (
	microsPerDay = 24 * 60 * 60 * 1e6
	// A spreadsheet counts days, and reaches these in 1970, 2000 and 2064.
	serialOf1970, firstSerial, lastSerial = 25569, 36526, 60000
	// Earlier times count from the start of a log or of a day, not from 1970.
	earliestDated = 3e14 // microseconds, in 1979
	latestMicros  = 7e15 // in 2191
)

var microsPer = map[string]float64{"ns": 1e-3, "us": 1, "ms": 1e3, "s": 1e6, "min": 60e6, "h": 3600e6}

// occurrence is the first cell of some kind; its number is zero until there is one.
type occurrence line

func (o *occurrence) record(number int, text string) {
	if o.number == 0 {
		*o = occurrence{number, strings.Clone(text)}
	}
}

// timeParser reads the rows' times. Averages need no times, so a bad one does
// not stop the file from loading: the error is kept for Replay.
type timeParser struct {
	order   DateOrder
	unit    string // of a time that is a plain number; the first such time decides it
	guessed bool   // the unit was assumed, not stated or evident
	// monthFirst chooses the reading of a date that has two.
	monthFirst bool

	lastText string // rows come in runs with one time
	last     timestamp
	at       int64     // of the last row whose time could be read
	earliest timestamp // by each reading

	unreadable, ambiguous, onlyDayFirst, onlyMonthFirst, maybeNextDay occurrence
}

// read returns a row's time in microseconds since 1970, or else that of the row above.
func (c *timeParser) read(line int, date, timeOfDay string) int64 {
	text := date + timeOfDay
	if date != "" && timeOfDay != "" {
		text = date + " " + timeOfDay
	}
	if text != c.lastText {
		before := c.last.dayFirst
		c.lastText, c.last = text, c.parse(date, timeOfDay)
		if now := c.last.dayFirst; c.unit == "" && !now.IsZero() && before.UnixMicro() < earliestDated && before.Sub(now) > 12*time.Hour {
			c.maybeNextDay.record(line, text)
		}
	}
	switch m := c.last; {
	case m.dayFirst.IsZero() && m.monthFirst.IsZero():
		c.unreadable.record(line, text)
	case m.dayFirst.IsZero():
		c.onlyMonthFirst.record(line, text)
		c.at = m.monthFirst.UnixMicro()
	case m.monthFirst.IsZero():
		c.onlyDayFirst.record(line, text)
		c.at = m.dayFirst.UnixMicro()
	default:
		if c.at = m.dayFirst.UnixMicro(); c.monthFirst {
			c.at = m.monthFirst.UnixMicro()
		}
		if !m.dayFirst.Equal(m.monthFirst) {
			c.ambiguous.record(line, text)
		}
		c.earliest = timestamp{earlier(c.earliest.dayFirst, m.dayFirst), earlier(c.earliest.monthFirst, m.monthFirst)}
	}
	return c.at
}

// earlier returns b if a is not set.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || b.Before(a) {
		return b
	}
	return a
}

func (c *timeParser) parse(date, timeOfDay string) timestamp {
	text := strings.TrimSpace(date + " " + timeOfDay)
	n, cellUnit, numeric := splitNumber(text)
	value, valid := n.Float()
	if !numeric || !valid || c.unit == "" && !parseDate(text, c.order).dayFirst.IsZero() {
		if m := parseTimestamp(text, c.order); m != (timestamp{}) || date == "" || timeOfDay == "" {
			return m
		}
		return parseTimestamp(timeOfDay, c.order) // it may hold the date as well
	}
	if c.unit == "" {
		c.unit = cmp.Or(cellUnit, unitOfTime(value))
		c.guessed = cellUnit == "" && value*1e6 < earliestDated
	}
	unit := cmp.Or(cellUnit, c.unit)
	micros := value * microsPer[unit]
	if unit == "days" {
		micros = math.Round((value-serialOf1970)*microsPerDay/1e3) * 1e3
	}
	if !roleTime.allowsUnit(cellUnit) || micros < 0 || micros > latestMicros {
		return timestamp{}
	}
	return unambiguous(time.UnixMicro(int64(math.Round(micros))))
}

func unitOfTime(first float64) string {
	if first > firstSerial && first < lastSerial {
		return "days"
	}
	for _, unit := range []string{"s", "ms", "us"} {
		if first*microsPer[unit] <= latestMicros {
			return unit
		}
	}
	return "ns"
}

func (h *header) hasTimes() bool { return h.has(roleTime) || h.has(roleDate) }

// resolveTimes settles the order of day and month, or says why the rows cannot be replayed.
func (ld *loader) resolveTimes() error {
	if !ld.hasTimes() {
		return ld.errorf(0, "the survey has no column of times, so it cannot be replayed; use its averages")
	}
	ld.resolveDateOrder()
	if line, problem := ld.times.problem(ld.opts.name("date_order")); problem != "" {
		ld.note("averages only, no replay: line %d: %s", line, problem)
		return ld.errorf(line, "%s", problem)
	}
	if ld.times.guessed {
		ld.note("time has no unit, so it is read as %s; if it is not, head the column as in \"time (ms)\"",
			map[string]string{"days": "a spreadsheet's days", "s": "seconds"}[ld.times.unit])
	}
	if ld.times.onlyMonthFirst.number > 0 && ld.times.ambiguous.number > 0 {
		ld.out.facts.learn(&ld.facts.monthFirst)
	}
	return nil
}

// resolveDateOrder resolves ambiguous dates by the start_date in
// K7's header, which a spreadsheet that rewrites the dates leaves alone.
func (ld *loader) resolveDateOrder() {
	c := &ld.times
	if ld.start.IsZero() || c.ambiguous.number == 0 || c.onlyDayFirst.number+c.onlyMonthFirst.number > 0 {
		return
	}
	dayFirst, monthFirst := c.earliest.dayFirst, c.earliest.monthFirst
	fits := func(at time.Time) bool { return at.Sub(ld.start).Abs() < 48*time.Hour }
	switch {
	case fits(dayFirst) && !fits(monthFirst):
		c.onlyDayFirst = c.ambiguous
	case fits(monthFirst) && !fits(dayFirst):
		c.onlyMonthFirst = c.ambiguous
	}
}

func (c *timeParser) problem(option string) (line int, problem string) {
	day, month := c.onlyDayFirst, c.onlyMonthFirst
	switch {
	case c.unreadable.number > 0:
		return c.unreadable.number, fmt.Sprintf("%.40q cannot be read as a time; write it as 2024-01-31 15:04:05, or set %s to dmy, mdy or ymd",
			c.unreadable.text, option)
	case c.maybeNextDay.number > 0:
		return c.maybeNextDay.number, fmt.Sprintf("%q has no date, and may be on the day of the row above or the next; add a column of dates",
			c.maybeNextDay.text)
	case day.number > 0 && month.number > 0:
		return month.number, fmt.Sprintf("%q has the month first, but %q at line %d has the day first; write all dates one way",
			month.text, day.text, day.number)
	case c.ambiguous.number > 0 && day.number == 0 && month.number == 0:
		return c.ambiguous.number, fmt.Sprintf("%q may have the day or the month first; set %s to dmy or mdy", c.ambiguous.text, option)
	}
	return 0, ""
}
