package survey

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/raftwave/raftwave/internal/units"
)

// timestamp is a time as written. Where day and month could change places, it has
// both readings; a reading that is not a date is the zero time.
type timestamp struct{ dayFirst, monthFirst time.Time }

func unambiguous(t time.Time) timestamp { return timestamp{t, t} }

var (
	timeOfDay = regexp.MustCompile(`(?:^|[t_\s,-])(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\b\.?)?` +
		`\s*(?:z|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?`)
	dottedTime = regexp.MustCompile(`([t_\s-]\d\d)[.-](\d\d)[.-](\d\d)$`)
	datePart   = regexp.MustCompile(`\d+|[a-z]{3,}`)
	months     = strings.Fields("jan feb mar apr may jun jul aug sep oct nov dec")
)

// parseTimestamp reads a date, a time of day or both. With no zone it is in UTC.
func parseTimestamp(text string, order DateOrder) timestamp {
	text = nameKey(text)
	if len(text) > len("2006-01-02") {
		text = dottedTime.ReplaceAllString(text, "$1:$2:$3")
	}
	var offset time.Duration
	if m := timeOfDay.FindStringSubmatch(text); m != nil {
		var ok bool
		if offset, ok = sinceMidnight(m); !ok {
			return timestamp{}
		}
		if text = strings.TrimSpace(strings.Replace(text, m[0], " ", 1)); text == "" {
			return unambiguous(time.Unix(0, 0).Add(offset))
		}
	}
	m := parseDate(text, order)
	for _, t := range []*time.Time{&m.dayFirst, &m.monthFirst} {
		if !t.IsZero() {
			*t = t.Add(offset)
		}
	}
	return m
}

// sinceMidnight turns a match of timeOfDay into the time since midnight in UTC.
func sinceMidnight(m []string) (time.Duration, bool) {
	hour, minute := atoi(m[1]), atoi(m[2])
	seconds, _ := units.Numeral(cmp.Or(m[3], "0")).Float()
	ok := hour <= 24 && minute < 60 && seconds < 61
	switch m[4] {
	case "a":
		hour %= 12
	case "p":
		hour = hour%12 + 12
	}
	minutes := 60*hour + minute - 60*atoi(m[5]+m[6]) - atoi(m[5]+m[7])
	return time.Duration(minutes)*time.Minute + time.Duration(math.Round(seconds*1e6))*time.Microsecond, ok
}

// atoi reads what a pattern has matched as digits; an empty match is zero.
func atoi(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

func parseDate(text string, order DateOrder) timestamp {
	var parts []string
	month := 0
	for _, part := range datePart.FindAllString(text, -1) {
		if hasDigit(part) {
			parts = append(parts, part)
		} else if i := slices.Index(months, part[:3]); i >= 0 {
			month = i + 1
		}
	}
	if len(parts) == 1 && len(parts[0]) == len("20060102") {
		parts = []string{parts[0][:4], parts[0][4:6], parts[0][6:]}
	}
	yearFirst := len(parts) > 0 && (len(parts[0]) == 4 || order == YearFirst && len(parts[len(parts)-1]) != 4)
	switch {
	case month > 0 && len(parts) == 2 && yearFirst:
		return unambiguous(date(parts[0], month, atoi(parts[1])))
	case month > 0 && len(parts) == 2:
		return unambiguous(date(parts[1], month, atoi(parts[0])))
	case month > 0 || len(parts) != 3:
		return timestamp{}
	case yearFirst:
		return unambiguous(date(parts[0], atoi(parts[1]), atoi(parts[2])))
	case order == "" && len(parts[2]) != 4 && strings.Contains(text, "-"):
		return timestamp{} // 24-01-02 is written with the year at either end
	}
	m := timestamp{date(parts[2], atoi(parts[1]), atoi(parts[0])), date(parts[2], atoi(parts[0]), atoi(parts[1]))}
	switch {
	case order == MonthFirst:
		return unambiguous(m.monthFirst)
	case order == DayFirst, strings.Contains(text, "."): // no country writes month.day.year
		return unambiguous(m.dayFirst)
	}
	return m
}

// date returns the zero time for a day that does not exist.
func date(yearText string, month, day int) time.Time {
	year := atoi(yearText)
	if len(yearText) == 2 {
		year += 2000
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if year < 1900 || year > 2200 || int(t.Month()) != month || t.Day() != day {
		return time.Time{}
	}
	return t
}
