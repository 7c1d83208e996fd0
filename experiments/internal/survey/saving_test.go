package survey

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/transport/radio"
)

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text) // a bytes.Buffer never fails
	w.Close()
	return out.String()
}

func encoded(t *testing.T, enc encoding.Encoding, text string) string {
	t.Helper()
	out, err := enc.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func replaced(text string, oldNew ...string) string {
	return strings.NewReplacer(oldNew...).Replace(text)
}

// savings returns ways of saving a clean file that apply to every format.
func savings(t *testing.T, clean, sep string) map[string]string {
	return map[string]string{
		"clean":          clean,
		"gzip":           zipped(clean),
		"bom":            "\ufeff" + clean,
		"utf-16":         encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), replaced(clean, sep, "\t", "\n", "\r\n")),
		"utf-16, no bom": encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"code page":      encoded(t, charmap.Windows1252, "# Gelände\n"+clean),
		"crlf":           replaced(clean, "\n", "\r\n"),
		"cr":             replaced(clean, "\n", "\r"),
		"no last end":    strings.TrimSpace(clean),
		"semicolons":     replaced(clean, sep, ";"),
		"decimal commas": replaced(clean, sep, ";", ".", ","),
		"padded":         replaced(clean, sep, " "+sep+" ", "\n", " \n"),
		"last separator": replaced(clean, "\n", sep+"\n"),
		"all quoted":     `"` + replaced(strings.TrimSpace(clean), sep, `","`, ".", ",", "\n", "\"\n\"") + `"`,
		"upper case":     strings.ToUpper(clean),
		"titles":         "Site survey 2024\nGain of antenna 3 dBi\n\n" + clean,
		"sep line":       "sep=;\n" + replaced(clean, sep, ";"),
		"blank rows":     "\n" + replaced(clean, "\n", "\n\n"+sep+sep+"\n"),
		"comments":       replaced(clean, "\n", "\n# 1 2 3\n"),
	}
}

func TestWaysOfSavingGiveTheSameLinks(t *testing.T) {
	const deliveries = "1>2 delivery 0.935; 2>1 delivery 0.07; 2>3 delivery 1"
	for format, c := range map[Format]struct{ clean, sep, want string }{
		FormatTable:  {"src,dst,pdr\n1,2,0.935\n2,1,0.07\n2,3,1\n", ",", deliveries},
		FormatList:   {"1 2 0.935\n2 1 0.07\n2 3 1\n", " ", deliveries},
		FormatK7:     {"{\"a\": 1, \"b\": 2}\ndatetime,src,dst,pdr\n2024-03-01,1,2,0.935\n2024-03-01,2,1,0.07\n2024-03-01,2,3,1\n", ",", deliveries},
		FormatTOSSIM: {"gain 1 2 -64.5\ngain 2 1 -70\nnoise 1 -105.5 4\n", " ", "1>2 gain -64.5; 2>1 gain -70"},
	} {
		for name, content := range savings(t, c.clean, c.sep) {
			t.Run(string(format)+"/"+name, func(t *testing.T) { wantLinksOn(t, load(t, content, Options{}), "", c.want) })
		}
	}
}

func TestWaysOfTypingATable(t *testing.T) {
	for name, content := range map[string]string{
		"percent signs":       "src,dst,pdr\n1,2,93.5%\n2,1,7 %\n",
		"percent, spaced":     "src dst pdr\n1 2 93,5 %\n2 1 7 %\n",
		"percent in header":   "src,dst,PDR [%]\n1,2,93.5\n2,1,7\n",
		"bare percent":        "src,dst,pdr\n1,2,93.5\n2,1,7\n",
		"row of units":        "src,dst,loss\n,,%\n1,2,6.5\n2,1,93\n",
		"breaks in headings":  "\"Source\nnode\",\"Destination\nnode\",\"Loss\n(%)\"\n1,2,6.5\n2,1,93\n",
		"break in a remark":   "src,dst,remark,pdr\n1,2,\"wet,\n\"\"very\"\"\",0.935\n2,1,,0.07\n",
		"other column order":  "meanPDR,,dst_id,src_id\n0.935,x,2,1\n.07,y,1,2\n",
		"header as a comment": "# src dst pdr\n1 2 0.935\n2 1 0.07\n",
		"header repeated":     "src,dst,pdr\n1,2,0.935\n\ufeffSRC,DST,PDR\n2,1,0.07\n",
		"title like TOSSIM's": "Noise floor -95 assumed\nsrc,dst,pdr\n1,2,0.935\n2,1,0.07\n",
		"total":               "src,dst,pdr\n1,2,0.935\n2,1,0.07\nAverage,all,0.5\n,,1.005\n",
		"scientific":          "src,dst,pdr\n1E+00,2.00E+00,9.35E-01\n2,1,7e-2\n",
		"full stop":           "src,dst,pdr\n1,2,0.935\n2.,1,0.07\n",
		"leading zeros":       "src,dst,pdr\n1,2,0.935\n02,01,0.07\n",
		"full width":          "ｓｒｃ,dst,pdr（％）\n１,2,９３.5\n2,1,7\n",
		"words run together":  "SENDERID,RECEIVERID,AVGPDR,IDX,INTO\n1,2,0.935,1,1\n2,1,0.07,2,2\n",
		"last has no heading": "src,dst,pdr,\n1,2,0.935,0\n2,1,0.07,1\n",
		"markdown":            "| src | dst | pdr |\n|---|---|---|\n| 1 | 2 | 0.935 |\n| 2 | 1 | 0.07 |\n",
	} {
		t.Run(name, func(t *testing.T) {
			wantLinksOn(t, load(t, content, Options{}), "", "1>2 delivery 0.935; 2>1 delivery 0.07")
		})
	}
}

func TestAmbiguousFilesNameTheOptionThatSettlesThem(t *testing.T) {
	const powers = "src,dst,pdr,tx power\n1,2,0.5,0\n1,2,0.9,4\n"
	for _, c := range []struct {
		content, cause, option string
		opts                   Options
		want                   string
	}{
		{encoded(t, charmap.Windows1252, "src,dst,pdr\nKüche,b,1\n"), "not UTF-8", "encoding", Options{Encoding: "windows-1252"}, "Küche>b delivery 1"},
		{encoded(t, simplifiedchinese.GBK, "src,dst,pdr\n厨房,b,1\n"), "not UTF-8", "encoding", Options{Encoding: "gbk"}, "厨房>b delivery 1"},
		{"Von;Nach;Verlust\n1;2;0,25\n", "cannot tell the columns", "columns", Options{Columns: []string{"src", "dst", "loss"}}, "1>2 delivery 0.75"},
		{"1 2 -70\n2 1 -72\n", "not a probability", "columns", Options{Columns: []string{"src", "dst", "rssi"}}, "1>2 rssi -70; 2>1 rssi -72"},
		{"src,dst,pdr,prr\n1,2,1,0.5\n", `both "pdr" and "prr"`, "columns", Options{Columns: []string{"src", "dst", "-", "pdr"}}, "1>2 delivery 0.5"},
		{"src,dst,loss\n1,2,0.5\n2,1,7\n", "could be fractions", "scale", Options{Scale: Percent}, "1>2 delivery 0.995; 2>1 delivery 0.93"},
		{"src,dst,pdr %\n1,2,0.93\n", "no delivery is above 1%", "scale", Options{Scale: Fraction}, "1>2 delivery 0.93"},
		{"src;dst;sent;received\n1;2;1.000;500\n", "thousands mark", "decimal", Options{Decimal: units.DecimalComma}, "1>2 delivery 0.5"},
		{"gw 2 0.5\n", "node positions", "format", Options{Format: FormatList}, "gw>2 delivery 0.5"},
		{powers, "4 dBm and earlier ones at 0", "tx_power", Options{TxPower: radio.FromDBm(4)}, "1>2 delivery 0.9"},
	} {
		t.Run(c.cause, func(t *testing.T) {
			_, err := Load([]string{save(t, c.content)}, Options{Section: "survey"})
			wantError(t, err, c.cause, "survey."+c.option)
			wantLinksOn(t, load(t, c.content, c.opts), "", c.want)
		})
	}
}

func TestFaultsGivePlaceAndCause(t *testing.T) {
	for content, want := range map[string]string{
		"\n,,\n":                                 "site: the file is empty",
		"src,dst,pdr\n":                          "site: no row gives a link",
		"src,dst\n1,2\n":                         "site:1: cannot tell the columns",
		"src,dst,pdr\n\n1,2,107%\n":              "site:3: pdr: 107% is out of range",
		"src,dst,pdr\n1,2,about 0.5\n":           `site:2: pdr: "about 0.5" is not a number`,
		"1 2 ~0.5\n2 1 0.5\n":                    `site:1: pdr: "~0.5" is not a number`,
		"src,dst,pdr\n1,2,-70dBm\n":              "site:2: pdr: \"-70dBm\" has the wrong unit",
		"src,dst,pdr\n1,2,0,5\n":                 "site:2: the row has 4 cells, but there are 3 columns; if numbers have decimal commas",
		"src,dst,pdr\n1,2,1\n\"2,1,1\n":          "site:3: a quote opens and never closes",
		"src,dst,rssi\n1,2,70\n":                 "site:2: rssi: 70 is not between",
		"src,dst,gain\n1,2,70\n":                 "call the column path_loss",
		"src,dst,sent,received\n1,2,5,6\n":       "site:2: 6 frames were received of 5 sent",
		"src,dst,sent,pdr\n1,2,-5,1\n":           "not a count of frames",
		"src,dst,pdr\n1.23E+15,2,1\n":            "a spreadsheet has rounded",
		"src,dst,pdr\n1,2,1\ndst,src,pdr\n1,2,1": "site:3: a second header differs",
		"id,x,y\na,1,2\n":                        "holds node positions",
	} {
		_, err := Load([]string{save(t, content)}, Options{})
		wantError(t, err, want)
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	for want, opts := range map[string]Options{
		`--date-order: "us" is not known; write one of dmy, mdy, ymd`: {DateOrder: "us"},
		`--columns: "quality" is not a known column`:                  {Columns: []string{"src", "dst", "quality"}},
		"--columns needs src, dst and":                                {Columns: []string{"src", "dst"}},
		"no row has a number where --columns puts pdr":                {Columns: []string{"src", "dst", "-", "pdr"}},
		"no line is like TOSSIM's":                                    {Format: FormatTOSSIM},
		"--tx-power: -1 W":                                            {TxPower: -1},
	} {
		_, err := Load([]string{save(t, "1 2 0.5\n")}, opts)
		wantError(t, err, want)
	}
}
