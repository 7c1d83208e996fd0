package workbook

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/xuri/excelize/v2"
)

// numberFormat is what a cell's format says about the meaning of its number.
// How the format would round the number is ignored.
type numberFormat struct {
	isTime    bool   // the number counts days
	isPercent bool   // the number is a fraction
	unit      string // written after the number, as in 0.0" km"
}

var (
	// Quoted or escaped text, padding, colours, conditions and the default format's names.
	formatLiteral = regexp.MustCompile(`(?i)"[^"]*"|[\\_*].|\[[^\]hms][^\]]*\]|\[magenta\]|general|standard`)
	formatUnit    = regexp.MustCompile(`[0#l] *(%|dBm?|m?W|[kcm]?m|ft|m?s)(;|$)`)
)

func parseFormat(code string) numberFormat {
	symbols := strings.ToLower(formatLiteral.ReplaceAllString(code, ""))
	f := numberFormat{isTime: strings.ContainsAny(symbols, "ymdhs"), isPercent: strings.Contains(symbols, "%")}
	if m := formatUnit.FindStringSubmatch(strings.NewReplacer(`"`, "", `\`, "").Replace(code)); m != nil {
		f.unit = m[1]
	}
	return f
}

// builtInFormat follows ECMA-376, part 1, 18.8.30, with its East Asian and Thai formats.
func builtInFormat(id int) numberFormat {
	in := func(first, last int) bool { return first <= id && id <= last }
	return numberFormat{
		isTime:    in(14, 22) || in(27, 36) || in(45, 47) || in(50, 58) || in(71, 81),
		isPercent: in(9, 10) || in(67, 68),
	}
}

// numberFormats returns the format of each cell style.
func numberFormats(file *excelize.File) []numberFormat {
	if file.Styles.CellXfs == nil {
		return nil
	}
	custom := map[int]numberFormat{}
	if file.Styles.NumFmts != nil {
		for _, f := range file.Styles.NumFmts.NumFmt {
			custom[f.NumFmtID] = parseFormat(f.FormatCode)
		}
	}
	formats := make([]numberFormat, len(file.Styles.CellXfs.Xf))
	for i, style := range file.Styles.CellXfs.Xf {
		if id := style.NumFmtID; id != nil {
			var isCustom bool
			if formats[i], isCustom = custom[*id]; !isCustom {
				formats[i] = builtInFormat(*id)
			}
		}
	}
	return formats
}

// check refuses a cell whose value is unknown, or that is too far to the right.
func (b *Book) check(c cell) error {
	isText := c.kind == "str" || c.kind == "inlineStr"
	switch {
	case c.hasFormula && (!c.hasValue || c.stored == "" && !isText || c.stored == "0" && b.uncalculated):
		return errors.New("the formula has not been computed; open the workbook in a spreadsheet, recalculate it and save it")
	case c.hasValue && c.column > b.opts.MaxColumns:
		return fmt.Errorf("the sheet has more columns than the limit of %d; clear the cell, or cut the sheet down", b.opts.MaxColumns)
	case c.kind == "s" && c.stored != "":
		if i, err := strconv.Atoi(c.stored); err != nil || i < 0 || i >= len(b.file.SharedStrings.SI) {
			return damaged(errors.New("the cell's text is missing"))
		}
	}
	return nil
}

// value returns the text for a cell whose content, as stored, is raw.
func (b *Book) value(c cell, raw string) string {
	switch c.kind {
	case "", "n":
		var format numberFormat
		if c.style >= 0 && c.style < len(b.formats) {
			format = b.formats[c.style]
		}
		if n, err := strconv.ParseFloat(c.stored, 64); err == nil {
			return b.number(n, c.stored, format)
		}
	case "b":
		if truth, err := strconv.ParseBool(c.stored); err == nil {
			return strings.ToUpper(strconv.FormatBool(truth))
		}
	}
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\t' {
			return ' '
		}
		return r
	}, raw))
}

// number keeps every digit of a whole number, which may be an id. Others get the
// 15 digits that a spreadsheet computes with, so 0.93000000000000005 is 0.93.
func (b *Book) number(n float64, text string, format numberFormat) string {
	const lastDay = 2_958_465 // 31 December 9999
	switch {
	case format.isTime && n >= 0 && n <= lastDay:
		return b.time(n)
	case format.isPercent:
		text, format.unit = strconv.FormatFloat(100*n, 'G', 15, 64), "%"
	case !strings.ContainsAny(text, ".eE"):
	case n == math.Trunc(n) && math.Abs(n) < 1<<53:
		text = strconv.FormatInt(int64(n), 10)
	default:
		text = strconv.FormatFloat(n, 'G', 15, 64)
	}
	if b.opts.DecimalComma {
		text = strings.Replace(text, ".", ",", 1)
	}
	return text + format.unit
}

// time writes a count of days to the millisecond, where excelize would round to
// the second. A count of under a year is no date, but a time of day that may
// have run past midnight; it counts from 1970, as times of day in text do.
func (b *Book) time(days float64) string {
	const clock, millisPerDay = "15:04:05.999", 24 * 60 * 60 * 1000
	epoch, layout := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC), time.DateOnly+" "+clock
	millis := int64(math.Round(days * millisPerDay))
	switch {
	case millis < millisPerDay:
		layout = clock
	case days < 366:
		epoch = time.Unix(0, 0)
	case b.date1904:
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	if millis > 0 && millis%millisPerDay == 0 {
		layout = time.DateOnly // another column may hold the time of day
	}
	return time.UnixMilli(epoch.UnixMilli() + millis).UTC().Format(layout)
}
