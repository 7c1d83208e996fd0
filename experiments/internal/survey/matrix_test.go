package survey

import (
	"fmt"
	"strings"
	"testing"
)

const (
	namedMatrix = ",a,b,c\na,,0.935,0.6\nb,0.9,,0.75\nc,0.5,0.8,\n"
	bareMatrix  = "1 0.935 0.6\n0.9 1 0.75\n0.5 0.8 1\n"
	namedLinks  = "a>b delivery 0.935; a>c delivery 0.6; b>a delivery 0.9; b>c delivery 0.75; c>a delivery 0.5; c>b delivery 0.8"
)

var numberedLinks = replaced(namedLinks, "a", "1", "b", "2", "c", "3")

func columnsOption(names string) Options { return Options{Columns: strings.Split(names, ",")} }

func TestWaysOfSavingGiveTheSameMatrix(t *testing.T) {
	for _, c := range []struct{ clean, sep, want string }{
		{namedMatrix, ",", namedLinks},
		{bareMatrix, " ", numberedLinks},
		{"tx/rx 1 2\n1 - -63.5\n2 -65 -\n", " ", "1>2 rssi -63.5; 2>1 rssi -65"},
	} {
		for name, content := range savings(t, c.clean, c.sep) {
			t.Run(name, func(t *testing.T) {
				want := c.want
				if name == "upper case" {
					want = replaced(want, "a", "A", "b", "B", "c", "C")
				}
				wantLinksOn(t, load(t, content, Options{}), "", want)
			})
		}
	}
}

func TestWaysOfLayingOutAMatrix(t *testing.T) {
	for want, files := range map[string]map[string]string{
		namedLinks: {
			"no corner":          "a b c\na 1 0.935 0.6\nb 0.9 1 0.75\nc 0.5 0.8 1\n",
			"corner":             "node" + namedMatrix,
			"corner of words":    "From \\ To a b c\na x 0.935 0.6\nb 0.9 x 0.75\nc 0.5 0.8 x\n",
			"columns send":       "rx/tx,a,b,c\na,,0.9,0.5\nb,0.935,,0.8\nc,0.6,0.75,\n",
			"corner, two lines":  "\"To\nFrom\"" + namedMatrix,
			"printed by pandas":  "dst a b c\nsrc\na NaN 0.935 0.6\nb 0.9 NaN 0.75\nc 0.5 0.8 NaN\n",
			"rows in any order":  ",a,b,c\nC,0.5,0.8,inf\nA,inf,0.935,0.6\nB,0.9,inf,0.75\n",
			"margins":            ",a,b,c,Row mean\na,0,0.935,0.6,0.77\nb,0.9,0,0.75,0.82\nc,0.5,0.8,0,0.65\nAll,0.7,0.87,0.68,0.75\n,1.4,1.7,1.35\n",
			"remarks":            ",a,b,c,Remarks\na,,0.935,0.6,wet\nb,0.9,,0.75\nc,0.5,0.8,,2nd try\n",
			"words outside":      ",,To,,\n,,a,b,c\nFrom,a,,0.935,0.6\n,b,0.9,,0.75\n,c,0.5,0.8,\n",
			"title transposes":   "Rows are receivers\n,a,b,c\na,,0.9,0.5\nb,0.935,,0.8\nc,0.6,0.75,\n",
			"footer":             namedMatrix + "Measured on 14 March\n",
			"percent signs":      "\ta\tb\tc\na\t\t93,5 %\t60 %\nb\t90%\t\t75%\nc\t50%\t80%\n",
			"percent in a title": "Delivery (%), 100 packets per link\n,a,b,c\na,,93.5,60\nb,90,,75\nc,50,80,\n",
			"diagonal of 100":    ",a,b,c\na,100,93.5,60\nb,90,100,75\nc,50,80,100\n",
			"loss in the corner": "PER,a,b,c\na,0,0.065,0.4\nb,0.1,0,0.25\nc,0.5,0.2,0\n",
			"loss in a title":    "Probability of loss from sender to receiver at 0 dBm\na b c\na 0 6.5% 40%\nb 10% 0 25%\nc 50% 20% 0\n",
			"empty first column": "," + replaced(namedMatrix, "\n", "\n,"),
			"markdown":           "| | a | b | c |\n|-|-|-|-|\n| a | - | 0.935 | 0.6 |\n| b | 0.9 | - | 0.75 |\n| c | 0.5 | 0.8 | - |\n",
			"error in a cell":    ",a,b,c\na,#DIV/0!,0.935,0.6\nb,0.9,#DIV/0!,0.75\nc,0.5,0.8,#DIV/0!,# far\n",
			"named only across":  "a,b,c\n" + replaced(bareMatrix, " ", ","),
			"named in a comment": "# a b c\n" + bareMatrix,
			"named only down":    "a 1 0.935 0.6\nb 0.9 1 0.75\nc 0.5 0.8 1\n",
		},
		numberedLinks: {
			"pandas":           replaced(namedMatrix, "a", "1", "b", "2", "c", "3"),
			"pandas, no index": "1,2,3\n,0.935,0.6\n0.9,,0.75\n0.5,0.8,\n",
			"R's write.table":  "\"1\" \"2\" \"3\"\n\"1\" NA 0.935 0.6\n\"2\" 0.9 NA 0.75\n\"3\" 0.5 0.8 NA\n",
			"R's write.csv":    "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1,0.935,0.6\n\"2\",0.9,1,0.75\n\"3\",0.5,0.8,1\n",
			"corner of 0":      "0 1 2 3\n1 1 0.935 0.6\n2 0.9 1 0.75\n3 0.5 0.8 1\n",
			"error first":      "#N/A" + bareMatrix[1:],
			"numpy":            "0.0e+00 9.35e-01 6.0e-01\n9.0e-01 0.0e+00 7.5e-01\n5.0e-01 8.0e-01 0.0e+00\n",
			"bare percent":     "100 93.5 60\n90 100 75\n50 80 100\n",
		},
	} {
		for name, content := range files {
			t.Run(name, func(t *testing.T) { wantLinksOn(t, load(t, content, Options{}), "", want) })
		}
	}
}

func TestWhatTheCellsOfAMatrixHold(t *testing.T) {
	for content, want := range map[string]string{
		",a,b\na,0,-63 dBm\nb,-65 dBm,0\n":                    "a>b rssi -63; b>a rssi -65",
		"Gain (dB),a,b\na,,-63\nb,-65,\n":                     "a>b gain -63; b>a gain -65",
		"Path loss\n,a,b\na,0,63\nb,0,0\n":                    "a>b gain -63",
		"Loss [dB],a,b\na,0,63\nb,65,0\n":                     "a>b gain -63; b>a gain -65",
		"SNR,a,b\na,,7.5\nb,-3,\n":                            "a>b snr 7.5; b>a snr -3",
		"PDR and RSSI, antenna gain 3 dBi\n,a,b\na,,-63\nb\n": "a>b rssi -63",
		"PER per link\n,a,b\na,,0.6\nb\n":                     "a>b delivery 0.4",
		"100 PACKETS PER BURST\n,a,b\na,,0.6\nb\n":            "a>b delivery 0.6",
		"node,x,y\nx,1,0.2\ny,0,1\n":                          "x>y delivery 0.2; y>x delivery 0",
		"0 1 1\n1 0 0\n1 1 0\n":                               "1>2 delivery 1; 1>3 delivery 1; 2>1 delivery 1; 2>3 delivery 0; 3>1 delivery 1; 3>2 delivery 1",
	} {
		wantLinksOn(t, load(t, content, Options{}), "", want)
	}
}

func TestATriangleLeavesTheOtherHalfUnmeasured(t *testing.T) {
	const upper, lower = "a>b delivery 0.9; a>c delivery 0.6; b>c delivery 0.7", "b>a delivery 0.9; c>a delivery 0.6; c>b delivery 0.7"
	for content, want := range map[string]string{
		",a,b,c\na,,0.9,0.6\nb,,,0.7\nc,,,\n":             upper,
		",a,b,c\na,1,0.9,0.6\nb,0,1,0.7\nc,0,0,1\n":       upper,
		"loss,a,b,c\na,0,0,0\nb,0.1,0,0\nc,0.4,0.3,0\n":   lower,
		"a b c\na 1\nb 0.9 1\nc 0.6 0.7 1\n":              lower,
		"loss,a,b,c\na,0,0.1,0\nb,0,0,0\nc,0,0,0\n":       "a>b delivery 0.9; a>c delivery 1; b>a delivery 1; b>c delivery 1; c>a delivery 1; c>b delivery 1",
		"1\n0.9 1\n0.6 0.7 1\n":                           replaced(lower, "a", "1", "b", "2", "c", "3"),
		"path loss,a,b,c\na,0,60,70\nb,0,0,80\nc,0,0,0\n": "a>b gain -60; a>c gain -70; b>c gain -80",
	} {
		wantLinksOn(t, load(t, content, Options{}), "", want)
	}
}

func TestAMatrixSaysWhatWasAssumed(t *testing.T) {
	for content, want := range map[string]string{
		namedMatrix:             "rows send and columns receive, and the cells are read as pdr; if not, set --columns",
		`to\from` + namedMatrix: "columns send and rows receive",
		bareMatrix:              "numbered from 1",
		",a,b,c\na,1,0.9,0.6\nb,0,1,0.7\nc,0,0,1\n": "every cell below the diagonal is 0, which is read as not measured; if links are the same both ways, set --symmetric",
	} {
		if got := strings.Join(load(t, content, Options{}).Warnings(), "\n"); !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", content, got, want)
		}
	}
	if got := load(t, namedMatrix, columnsOption("src,dst,pdr")).Warnings(); len(got) > 0 {
		t.Errorf("nothing was assumed, yet: %q", got)
	}
}

func TestAnAmbiguousMatrixNamesTheOptionThatSettlesIt(t *testing.T) {
	for _, c := range []struct{ content, cause, columns, want string }{
		{",a,b\na,0,0.07\nb,0.1,0\n", "may hold loss or delivery", "src,dst,loss", "a>b delivery 0.93; b>a delivery 0.9"},
		{",a,b\na,0%,7%\nb,100%,0%\n", "may hold loss or delivery", "src,dst,loss", "a>b delivery 0.93; b>a delivery 0"},
		{",a,b\na,,93\nb,91,\n", "run from 91 to 93", "dst,src,pdr", "a>b delivery 0.91; b>a delivery 0.93"},
		{"0 63 70\n65 0 -\n71 - 0\n", "may be percent, dB", "src,dst,path_loss", "1>2 gain -63; 1>3 gain -70; 2>1 gain -65; 3>1 gain -71"},
		{",a,b\na,,-7\nb,-12,\n", "run from -12 to -7", "src,dst,snr", "a>b snr -7; b>a snr -12"},
		{"Distance (km)\n,a,b\na,,0.9\nb,,\n", "does not name one measure", "src,dst,pdr", "a>b delivery 0.9"},
		{"Delivery or loss\n,a,b\na,,0.9\nb,,\n", "does not name one measure", "src,dst,loss", "a>b delivery 0.1"},
		{",a,b\na,0,0\nb,0,0\n", "no number but 0", "src,dst,loss", "a>b delivery 1; b>a delivery 1"},
	} {
		_, err := Load([]string{save(t, c.content)}, Options{Section: "survey"})
		wantError(t, err, c.cause, "survey.columns")
		opts := columnsOption(c.columns)
		for _, opts.Format = range []Format{"", FormatMatrix} {
			wantLinksOn(t, load(t, c.content, opts), "", c.want)
		}
	}
}

func TestAListIsNotTakenForAMatrix(t *testing.T) {
	for _, content := range []string{
		"1 2 0.5\n2 1 0.7\n3 1 1\n", "1 2 93\n2 1 91\n1 3 80\n", "gw 2 1\n1 2 0.5\n2 1 0.7\n", "a,b,0.5\nb,a,0.7\n", "0 1 0.9\n1 0 0.8\n0 1 0.7\n",
		"src,dst,pdr\n1,0,0.9\n0,1,0.8\n1,0,1\n", "1 2 1\n2 1 1\n", "0.5\nsrc,dst,pdr\n1,0,0.5\n", "3 1 0.93\n0 1 1\n", "a 1 0.9\nb 1 0.8\n1 a 0.7\n",
	} {
		for _, opts := range []Options{{}, columnsOption("src,dst,pdr")} {
			if s := load(t, content, opts); s.format == FormatMatrix {
				t.Errorf("%q is read as a matrix", content)
			}
		}
	}
	const either = "1 0 0.9\n0 1 0.8\n1 0 1\n"
	_, err := Load([]string{save(t, either)}, Options{})
	wantError(t, err, "set --format to list or matrix")
	wantLinksOn(t, load(t, either, Options{Format: FormatList}), "", "0>1 delivery 0.8; 1>0 delivery 0.95")
	wantLinksOn(t, load(t, either, Options{Format: FormatMatrix}), "",
		"1>2 delivery 0; 1>3 delivery 0.9; 2>1 delivery 0; 2>3 delivery 0.8; 3>1 delivery 1; 3>2 delivery 0")
}

func TestBadMatrices(t *testing.T) {
	for content, want := range map[string]string{
		",a,b,c\na,,0.9,0.6\nb,0.9,,0.7\n":         `site: the matrix has 3 columns but 2 rows, and none for node "c"`,
		"1 0.9 0.6\n0.9 1 0.7\n":                   "3 columns but 2 rows",
		bareMatrix + "0.5 0.5 0.5\n":               "site:4: the matrix is not square",
		namedMatrix + "d,0.5,0.5,0.5\n":            `site:5: the matrix is not square: "d" has a row but no column`,
		"tx/rx,g1,g2\na,1,1\nb,1,1\n":              `site:2: the matrix is not square: "a" has a row but no column`,
		namedMatrix + namedMatrix:                  `site:6: node "a" has a row at line 2 too`,
		",a,b,A\na,,1,1\nb,1,,1\n":                 "site:1: two columns of the matrix name the same node",
		"1,0.9,0.6\n0.9,1,0.7\n0.5,0.\n":           "site:3: the last row ends before its diagonal",
		"a b c\na 0.9 0.6\nb 0.9 0.7\nc 0.5 0.8\n": "site:2: the row has 2 cells, but the matrix has 3 columns; spaces do not show",
		",a,b\na,,0,9\nb,0,8,\n":                   "site:2: the row has 3 cells, but the matrix has 2 columns",
		",a,b,c\na,,1,1\nb,1,,107%\nc,1,1,\n":      `site:3: column "c": pdr: 107% is out of range`,
		",0.9,0.6,0.5\n,,0.7,0.4\n,,,0.8\n,,,\n":   "cannot tell where the diagonal",
	} {
		_, err := Load([]string{save(t, content)}, Options{Columns: []string{"src", "dst", "pdr"}})
		wantError(t, err, want)
	}
	_, err := Load([]string{save(t, "src,dst,pdr\n")}, Options{Format: FormatMatrix})
	wantError(t, err, "no lines form a square matrix")
	_, err = Summarise([]string{save(t, "tx/rx,g1,g2\na,-60,-70\nb,-65,-71\n")}, Options{}, Selection{})
	wantError(t, err, "not square")
	_, err = Load([]string{save(t, namedMatrix)}, Options{Format: FormatMatrix, Columns: []string{"src", "pdr", "dst"}})
	wantError(t, err, "names the rows, the columns and the cells")
}

func TestAMatrixLargerThanTheHead(t *testing.T) {
	const n = 250
	for _, named := range []bool{false, true} {
		var file strings.Builder
		for i := n; named && i > 0; i-- {
			fmt.Fprintf(&file, ",%d", i)
		}
		for from := 1; from <= n; from++ {
			row := strings.Split(strings.Repeat("0.50000000 ", n-1)+"0.25", " ")
			if file.WriteString("\n"); named {
				fmt.Fprintf(&file, "%d,", from)
			} else {
				row[from-1] = "1"
			}
			file.WriteString(strings.Join(row, ","))
		}
		links, err := load(t, file.String(), Options{}).Links(Selection{Nodes: []string{"1", "250"}})
		want := map[bool]string{false: "1>250 delivery 0.25; 250>1 delivery 0.5", true: "1>250 delivery 0.5; 250>1 delivery 0.25"}[named]
		if got := spell(links); err != nil || got != want {
			t.Errorf("got %s, %v; want %s", got, err, want)
		}
	}
}

// FuzzMatrix checks that a matrix gives possible links, one cell for each, and
// that naming its columns as the senders reverses every link.
func FuzzMatrix(f *testing.F) {
	for _, seed := range []string{
		"A;Mean\n0;0\n0", namedMatrix, bareMatrix, "PER (%)\n\"To\nFrom\";1;2;Mean\n2;7,5;x;7,5\n1;-;0\n", "dst a b c\nsrc\na 0\nb -60 0\nc -70 0 0\n", "0,1,2\n1,1,0\n0,1,0\n0,1,1\n",
	} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(2))
	}
	f.Fuzz(func(t *testing.T, content string, choice uint8) {
		path, measure := save(t, content), []string{"pdr", "loss", "rssi", "path_loss"}[choice%4]
		read := func(opts Options) map[[2]string]float64 {
			sum, err := Summarise([]string{path}, opts, Selection{})
			if err != nil {
				wantLocated(t, err)
			}
			if err != nil || sum.Format != FormatMatrix {
				return nil
			}
			values := map[[2]string]float64{}
			for _, l := range sum.Links {
				if values[[2]string{l.From, l.To}] = l.Value; l.From == l.To || l.Rows != 1 || l.Measure == Delivery && !(l.Value >= 0 && l.Value <= 1) {
					t.Errorf("impossible link %+v", l)
				}
			}
			return values
		}
		read(Options{})
		forward := read(Options{Format: FormatMatrix, Columns: []string{"src", "dst", measure}})
		back := read(Options{Format: FormatMatrix, Columns: []string{"dst", "src", measure}})
		for ends, value := range forward {
			if got, ok := back[[2]string{ends[1], ends[0]}]; !ok || got != value || len(back) != len(forward) {
				t.Errorf("%v is %v, but transposed %v", ends, value, back)
			}
		}
	})
}

func TestMeansAreNoNodeOfAMatrixNamedOneWay(t *testing.T) {
	for _, content := range []string{"a,b,Mean\n1,0.9,0.9\n0.8,1,0.8\n0.8,0.9,1\n", "a,1,0.9,0.9\nb,0.8,1,0.8\nMean,0.8,0.9,1\n"} {
		wantLinksOn(t, load(t, content, Options{Format: FormatMatrix}), "", "a>b delivery 0.9; b>a delivery 0.8")
	}
}
