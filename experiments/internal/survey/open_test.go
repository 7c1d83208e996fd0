package survey

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/raftwave/raftwave/internal/units"
)

// tab is a sheet whose rows start at the cell corner, or else at A1.
type tab struct {
	name, corner string
	hidden       bool
	rows         [][]any
}

func workbookOf(t testing.TB, tabs ...tab) string {
	t.Helper()
	f := excelize.NewFile()
	err := f.SetSheetName("Sheet1", tabs[0].name)
	for _, s := range tabs {
		_, added := f.NewSheet(s.name)
		err = errors.Join(err, added, f.SetSheetVisible(s.name, !s.hidden))
		column, first := 1, 1
		if s.corner != "" {
			column, first, _ = excelize.CellNameToCoordinates(s.corner)
		}
		for i, row := range s.rows {
			cell, _ := excelize.CoordinatesToCellName(column, first+i)
			err = errors.Join(err, f.SetSheetRow(s.name, cell, &row))
		}
	}
	var out bytes.Buffer
	if err := errors.Join(err, f.Write(&out)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

var (
	linkRows = [][]any{{"src", "dst", "pdr"}, {1, 2, 0.935}, {2, 1, 0.07}}
	linksTab = tab{name: "Links", rows: linkRows}
	notesTab = tab{name: "Notes", rows: [][]any{{"Taken in the rain"}}}
)

const tabLinks = "1>2 delivery 0.935; 2>1 delivery 0.07"

func TestWorkbooksReadAsTheCleanOne(t *testing.T) {
	day := time.Date(2024, 3, 1, 10, 0, 0, 0, time.UTC)
	one := func(corner string, rows ...[]any) string {
		return workbookOf(t, tab{name: "S", corner: corner, rows: rows})
	}
	for name, content := range map[string]string{
		"clean":          workbookOf(t, linksTab),
		"gzip":           zipped(workbookOf(t, linksTab)),
		"empty sheets":   workbookOf(t, tab{name: "Blank"}, linksTab, tab{name: "Spare"}),
		"hidden sheet":   workbookOf(t, linksTab, tab{name: "Old", hidden: true, rows: linkRows[:2]}),
		"titles":         one("C5", append([][]any{{"Site survey 2024"}, {"By", "Ann"}, nil}, linkRows...)...),
		"list":           one("C5", linkRows[1:]...),
		"matrix":         one("C5", []any{nil, 1, 2}, []any{1, nil, 0.935}, []any{2, 0.07}),
		"decimal commas": one("", []any{"FROM", "TO", "Delivery\n(%)"}, []any{"1", 2, "93,5"}, []any{2, "1", 7}),
		"remarks":        one("", []any{"src", "remark", "dst", "pdr"}, []any{1, "[\"wet\",\tcold", 2, 0.935}, []any{2, "]", 1, 0.07}),
		"one column":     one("", []any{"src;dst;pdr"}, []any{"1;2;0,935"}, []any{"2;1;0,07"}),
		"k7":             one("", []any{`{"a": 1`, ` "b": 2}`}, []any{"datetime", "src", "dst", "pdr"}, []any{day, 1, 2, 0.935}, []any{day, 2, 1, 0.07}),
	} {
		t.Run(name, func(t *testing.T) {
			s := load(t, content, Options{})
			wantLinksOn(t, s, "", tabLinks)
			if warnings := fmt.Sprint(s.Warnings()); strings.Contains(warnings, "sheet") || strings.Contains(warnings, "skipped") {
				t.Error(warnings)
			}
		})
	}
}

func TestOptionsForTextDoNotSpoilAWorkbook(t *testing.T) {
	content := workbookOf(t, tab{name: "S", rows: [][]any{linkRows[0], {"Küche", 2, 0.935}, {2, "Küche", "0,07"}}})
	wantLinksOn(t, load(t, content, Options{Encoding: "gbk", Decimal: units.DecimalComma}), "", "2>Küche delivery 0.07; Küche>2 delivery 0.935")
}

func TestWorkbookFromAPipe(t *testing.T) {
	p, err := openParser(struct{ io.Reader }{strings.NewReader(workbookOf(t, linksTab))}, "site", Options{}, wantLinks)
	if err != nil || p.format != FormatTable || len(p.head) != len(linksTab.rows)-1 {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestSheetIsChosenOpenly(t *testing.T) {
	positions := tab{name: "Map", rows: [][]any{{"id", "x", "y"}, {1, 0, 0}, {2, 3, 4}}}
	site := workbookOf(t, notesTab, positions, linksTab, tab{name: "Old", hidden: true, rows: linkRows[:2]})
	s := load(t, site, Options{Section: "survey"})
	wantLinksOn(t, s, "", tabLinks)
	wantError(t, errors.New(fmt.Sprint(s.Warnings())), `only sheet "Links"`, "survey.sheet")
	wantLinksOn(t, load(t, site, Options{Sheet: "OLD"}), "", "1>2 delivery 0.935")

	bad := tab{name: "Bad", corner: "B7", rows: [][]any{linkRows[0], {1, 2, "107%"}}}
	wide := tab{name: "Wide", corner: "XFD1048576", rows: [][]any{{1}}}
	for _, c := range []struct{ content, sheet, want string }{
		{site, "", `more than one sheet may hold the data; set --sheet to one of "Notes", "Map", "Links", "Old" (hidden)`},
		{site, "Link", `there is no sheet "Link"; set --sheet to one of "Notes"`},
		{workbookOf(t, notesTab, tab{name: "More", rows: notesTab.rows}), "", "no visible sheet is recognised as data; set --sheet"},
		{workbookOf(t, linksTab, wide), "", "more than one sheet may hold the data"},
		{workbookOf(t, notesTab, bad), "", "site[Bad]:8: pdr: 107% is out of range"},
		{workbookOf(t, notesTab), "", "site:1: cannot tell the columns"},
		{workbookOf(t, tab{name: "Blank"}), "", "site: the sheet is empty"},
		{workbookOf(t, wide), "", "site:1048576: cell XFD1048576: the sheet has more columns than the limit of 10001"},
		{"1 2 0.5\n", "Links", `not a workbook, so it has no sheet "Links"; leave out --sheet`},
	} {
		_, err := Summarise([]string{save(t, c.content)}, Options{Sheet: c.sheet}, Selection{})
		wantError(t, err, c.want)
	}
}
