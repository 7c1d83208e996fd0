package workbook

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

var limits = Options{MaxBytes: 8 << 20, MaxLine: 1 << 10, MaxColumns: 100}

func zipOf(parts map[string]string, method uint16) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		part, _ := w.CreateHeader(&zip.FileHeader{Name: name, Method: method}) // a Builder never fails
		fmt.Fprint(part, parts[name])
	}
	w.Close()
	return out.String()
}

// partsOf returns a workbook of one sheet, with the fewest parts that programs write.
// Style 1 is a percentage and style 2 a date. Shared string 0 is "gate".
func partsOf(rows string) map[string]string {
	const (
		main = ` xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
		rels = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`
		kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	)
	return map[string]string{
		"_rels/.rels":                rels + `<Relationship Id="a" Type="` + kind + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`,
		"xl/_rels/workbook.xml.rels": rels + `<Relationship Id="b" Type="` + kind + `/worksheet" Target="/xl/data.xml"/></Relationships>`,
		"xl/workbook.xml":            `<workbook` + main + ` xmlns:r="` + kind + `"><sheets><sheet name="Sheet1" sheetId="1" r:id="b"/></sheets></workbook>`,
		"xl/styles.xml":              `<styleSheet` + main + `><cellXfs><xf/><xf numFmtId="9"/><xf numFmtId="14"/></cellXfs></styleSheet>`,
		"xl/sharedStrings.xml":       `<sst` + main + `><si><r><t>ga</t></r><r><t>te</t></r><rPh><t>sound</t></rPh></si></sst>`,
		"xl/data.xml":                `<?xml version="1.0" encoding="UTF-8"?><worksheet` + main + `><sheetData>` + rows + `</sheetData></worksheet>`,
	}
}

// written returns a workbook with the given rows, after replacements in all its parts.
func written(rows string, oldNew ...string) string {
	parts := partsOf(rows)
	for name, content := range parts {
		parts[name] = strings.NewReplacer(oldNew...).Replace(content)
	}
	return zipOf(parts, zip.Deflate)
}

func built(t *testing.T, build func(*excelize.File) error) string {
	t.Helper()
	f := excelize.NewFile()
	var out bytes.Buffer
	if err := errors.Join(build(f), f.Write(&out)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func textOf(content string) (string, error) {
	book, err := Open(io.NewSectionReader(strings.NewReader(content), 0, int64(len(content))), limits)
	if err != nil {
		return "", err
	}
	r, err := book.Text(book.Sheets()[0].Name)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(r)
	return string(text), err
}

func wantText(t *testing.T, content, want string) {
	t.Helper()
	if got, err := textOf(content); got != want || err != nil {
		t.Errorf("got %q, %v\nwant %q", got, err, want)
	}
}

func TestValuesAreTrueNotAsShown(t *testing.T) {
	for _, c := range []struct {
		value  any
		format any // a built-in format's id, or a code
		want   string
	}{
		{0.996, 9, "99.6%"},
		{0.996, 1, "0.996"},
		{0.07, "0.0%;[Red]-0.0%", "7%"},
		{93.5, `0"%"`, "93.5%"},
		{93.5, `0\ \%`, "93.5%"},
		{0.935, `0.0_%`, "0.935"},
		{1.25, `0.0" km"`, "1.25km"},
		{-71.25, `[Magenta]0 "dBm"`, "-71.25dBm"},
		{7, `"mote "000`, "7"},
		{1200, 3, "1200"},
		{0.5, "General", "0.5"},
		{1.0000000000000002, 0, "1"},
		{int64(123456789012345678), 11, "123456789012345678"},
		{45365.0, 14, "2024-03-14"},
		{45365.75, 14, "2024-03-14 18:00:00"},
		{45365 + 0.25/86400, "[$-407]dd/mm/yy hh:mm", "2024-03-14 00:00:00.25"},
		{0.5, 20, "12:00:00"},
		{0.0, "h:mm AM/PM", "00:00:00"},
		{1.25, "[hh]", "1970-01-02 06:00:00"},
		{-1, 14, "-1"},
		{true, 0, "TRUE"},
		{"0,93", 9, "0,93"},
		{"007", 49, "007"},
		{"Loss\r\n(%)", 0, "Loss  (%)"},
		{"5\" mast\tA", 0, "\"5\"\" mast\tA\""},
		{"[1", 0, `"[1"`},
	} {
		wantText(t, built(t, func(f *excelize.File) error {
			var style excelize.Style
			if code, ok := c.format.(string); ok {
				style.CustomNumFmt = &code
			} else {
				style.NumFmt = c.format.(int)
			}
			id, err := f.NewStyle(&style)
			return errors.Join(err, f.SetCellValue("Sheet1", "A1", c.value), f.SetCellStyle("Sheet1", "A1", "A1", id))
		}), c.want+"\n")
	}
}

func TestLinesAreRows(t *testing.T) {
	wantText(t, built(t, func(f *excelize.File) error {
		const s = "Sheet1"
		return errors.Join(
			f.SetCellValue(s, "A2", "Title"), f.MergeCell(s, "A2", "E3"),
			f.SetSheetRow(s, "C5", &[]any{"src", "dst", "pdr"}),
			f.SetSheetRow(s, "C6", &[]any{"a", "b", 1}), f.MergeCell(s, "C6", "C8"),
			f.SetSheetRow(s, "D7", &[]any{"c", 0.5}), f.SetRowVisible(s, 7, false),
			f.SetSheetRow(s, "D9", &[]any{"d", 0}), f.SetColVisible(s, "E", false))
	}), "\nTitle\n\n\nsrc\tdst\tpdr\na\tb\t1\na\tc\t0.5\n\n\td\t0\n")
}

const plainRows = `<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" s="1"><v>0.93000000000000005</v></c></row>` +
	`<row r="2"><c r="A2" t="e"><f>1/0</f><v>#DIV/0!</v></c><c r="B2" s="2"><f>A9+1</f><v>45365</v></c></row>`

func TestOtherProgramsWorkbooks(t *testing.T) {
	for name, oldNew := range map[string][]string{
		"plain":          nil,
		"no references":  {` r="1"`, "", ` r="2"`, "", ` r="A1"`, "", ` r="B1"`, "", ` r="A2"`, "", ` r="B2"`, ""},
		"inline strings": {`t="s"><v>0</v>`, `t="inlineStr"><is><t>gate</t></is>`},
		"text formula":   {`t="s"><v>0</v></c>`, `t="str"><f>X1</f><v>gate</v></c>`, `</c></row>`, `</c><c t="str"><f>""</f><v></v></c></row>`},
		"indented":       {"<c ", "\n  <c ", "<v>", "\n<v>", "<?xml", "\ufeff<?xml"},
		"prefixes":       {"<row", "<x:row", "</row", "</x:row", "<c ", "<x:c ", "</c>", "</x:c>", "<worksheet", `<worksheet xmlns:x="x"`},
		"code page":      {"UTF-8", "windows-1252", "1/0", "\xfc"},
		"1904":           {"<sheets>", `<workbookPr date1904="true"/><sheets>`, "45365", "43903"},
		"styled corner":  {"</sheetData>", `<row r="2000"><c r="XFD2000" s="1"/></row></sheetData>`},
		"strict": {
			"schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml",
			"schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument",
			`s="2"><f>A9+1</f><v>45365`, `s="2" t="d"><v>2024-03-14`,
		},
	} {
		got, err := textOf(written(plainRows, oldNew...))
		if strings.TrimRight(got, "\n") != "gate\t93%\n#DIV/0!\t2024-03-14" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestWhatCannotBeReadIsNamed(t *testing.T) {
	holding := func(part string) string { return zipOf(map[string]string{part: ""}, zip.Store) }
	stored := zipOf(partsOf(plainRows), zip.Store)
	encrypted, err := excelize.Encrypt([]byte(stored), &excelize.Options{Password: "secret"})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ want, content string }{
		{"protected by a password", string(encrypted)},
		{"(xls)", oleMagic + "\xa1\xb1\x1a\xe1"},
		{"(xlsb)", holding("xl/workbook.bin")},
		{"(ods)", holding("content.xml")},
		{"Numbers", holding("Index/Document.iwa")},
		{"Word", holding("word/document.xml")},
		{"NumPy", holding("pdr.npy")},
		{"zip archive", holding("site.csv")},
		{"damaged or cut short", stored[:len(stored)/2]},
		{"checksum", strings.Replace(stored, "0.93", "0.99", 1)},
		{"checksum", strings.Replace(stored, "<t>ga", "<t>la", 1)},
		{"lists no sheet", written("", "<sheet ", "<other ")},
		{"does not exist", written("", "data.xml", "lost.xml")},
		{"XML syntax error", written(plainRows, "1/0", "A1&B1")},
		{"unexpected EOF", written(plainRows, "</sheetData></worksheet>", "")},
		{"the sheet is empty", written(`<row><c s="1"/></row>`)},
		{"over 200 times its size", written(strings.Repeat("<row/>", 1<<20))},
		{"more than the limit of 8 MiB", written(strings.Repeat("<row/>", 2<<20))},
		{"cell XFD1048576: the sheet has more columns", written(`<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>`)},
		{"row number exceeds maximum", written(plainRows, `r="2"`, `r="99999999999"`)},
		{"row 1 cannot follow row 1", written(plainRows, `r="2"`, `r="1"`)},
		{"invalid cell ZZZZ2", written(plainRows, "B2", "ZZZZ2")},
		{"invalid cell A2", written(plainRows, "B2", "A2")},
		{"row 1 holds more text than the limit of 1 KiB", written(plainRows, "<t>ga", "<t>"+strings.Repeat("a", 2000))},
		{"cell A1: the workbook is damaged", written(plainRows, "<v>0</v>", "<v>1</v>")},
		{"cell B2: the formula has not been computed", written(plainRows, "<v>45365</v>", "")},
		{"cell B2: the formula has not been computed", written(plainRows, "45365", "")},
		{"cell B2: the formula has not been computed", written(plainRows, "45365", "0", "</sheets>", `</sheets><calcPr fullCalcOnLoad="1"/>`)},
		{"cell A1: the formula has not been computed", built(t, func(f *excelize.File) error { return f.SetCellFormula("Sheet1", "A1", "1/2") })},
	} {
		if _, err := textOf(c.content); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error %v does not say %q", err, c.want)
		}
	}
}

type panicker struct{}

func (panicker) ReadAt([]byte, int64) (int, error) { panic("index out of range") }

func TestPanicBecomesAnError(t *testing.T) {
	if _, err := Open(io.NewSectionReader(panicker{}, 0, 100), limits); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("got %v", err)
	}
}

// FuzzText mutates one part inside a sound zip, or else the whole file.
func FuzzText(f *testing.F) {
	parts := partsOf(plainRows + `<mergeCell ref="A1:A2"/>`)
	for name, content := range parts {
		f.Add(name, content)
	}
	f.Add("", zipOf(parts, zip.Store))
	f.Fuzz(func(t *testing.T, name, content string) {
		if mutated := maps.Clone(parts); mutated[name] != "" {
			mutated[name] = content
			content = zipOf(mutated, zip.Store)
		}
		text, err := textOf(content)
		if err != nil && strings.ContainsAny(err.Error(), "\n\x1b") {
			t.Errorf("control codes reach the terminal: %q", err)
		}
		for line := range strings.Lines(text) {
			if len(line) > limits.MaxLine+1 || strings.Count(line, `"`)%2 == 1 || strings.Contains(line, "\r") || !strings.HasSuffix(line, "\n") {
				t.Errorf("%q is not one whole row", line)
			}
		}
	})
}
