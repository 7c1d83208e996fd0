package survey

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/internal/units"
)

// endless gives the text of next(0), next(1) and so on, and counts its bytes.
type endless struct {
	next         func(i int) string
	rest         string
	calls, given int
}

func (e *endless) Read(p []byte) (int, error) {
	if e.rest == "" {
		e.rest = e.next(e.calls)
		e.calls++
	}
	n := copy(p, e.rest)
	e.rest, e.given = e.rest[n:], e.given+n
	return n, nil
}

func parserOf(src io.Reader, opts Options, w wanted) (*parser, error) {
	in, err := textfile.NewReader(src, "site", opts.text())
	if err != nil {
		return nil, err
	}
	return newParser(in, opts, w)
}

func TestEndlessInputIsRefusedEarly(t *testing.T) {
	bomb := zipped(strings.Repeat("1 2 0.5\n", 1<<17))
	rows := func(format string) func(int) string {
		return func(i int) string {
			if i == 0 {
				return "src,dst,pdr,channel\n"
			}
			return fmt.Sprintf(format, i)
		}
	}
	for want, next := range map[string]func(int) string{
		"over 200 times its size":             func(int) string { return bomb },
		"line is longer than the limit of 64": func(int) string { return "1 2 0.5 " },
		"more lines than the limit":           func(i int) string { return strings.Repeat("\n", 1<<12) },
		"more nodes than the limit of 10000":  rows("0,%d,1,11\n"),
		"more channels than the limit of 256": rows("0,1,1,%d\n"),
		"write one of 1 to 200 bytes":         rows("0,n%0300d,1,11\n"),
	} {
		src := &endless{next: next}
		p, err := parserOf(src, Options{}, wantLinks)
		if err == nil {
			_, err = readSurvey(p)
		}
		wantError(t, err, want)
		if most := map[bool]int{false: 300 << 10, true: maxLines + 1<<16}[strings.Contains(want, "lines")]; src.given > most {
			t.Errorf("%s: read %d bytes first", want, src.given)
		}
	}
}

func TestLargeSelectionsAreRefused(t *testing.T) {
	var file strings.Builder
	file.WriteString("src,dst,pdr,channel\n0,1,1,1-256\n")
	for i := range maxAverages/maxChannels + 1 {
		fmt.Fprintf(&file, "0,%d,1,1\n", i+2)
	}
	path := save(t, file.String())
	_, err := Summarise(path, Options{}, Selection{})
	wantError(t, err, "links times channels", "--channel")
	_, err = load(t, file.String(), Options{}).Links(Selection{Channel: "1"})
	wantError(t, err, "past the limit of 1000")
}

var fuzzSeeds = []string{
	k7, zipped(k7), "gain 0 1 -64\ngain 1 0 -6e1\nnoise 0 -105 4\n", "Title 2024\n1 2 0.5\n2 1 93 %\n", "a 1,5 2 3\nb 4 5 6\n",
	"Date;Time;From;To;\"Loss\n(%)\";Channel\n01/02/24;3:04 PM;a;b;7,5;[11;12]\n", "src,dst,sent,received,rssi,tx power\n,,,,dBm,mW\n1,2,10,9,-70,1\n",
	"id\tx (km)\ty\n#1\t1.250,5\t(3)\n",
}

// fuzzParsers hands check each input that has a layout, under any options.
func fuzzParsers(f *testing.F, w wanted, check func(*testing.T, *parser) error) {
	for _, seed := range fuzzSeeds {
		f.Add(seed, "", uint8(0))
		f.Add(seed, "src,dst,pdr", uint8(7))
	}
	f.Fuzz(func(t *testing.T, content, columns string, choice uint8) {
		opts := Options{
			Columns:   strings.FieldsFunc(columns, func(r rune) bool { return r == ',' }),
			Format:    []Format{"", FormatK7, FormatTOSSIM, FormatList, FormatTable, FormatPositions}[choice%6],
			Decimal:   []units.Decimal{"", units.DecimalPoint, units.DecimalComma}[choice/6%3],
			DateOrder: []DateOrder{"", DayFirst, MonthFirst, YearFirst}[choice/18%4],
			Scale:     []Scale{"", Fraction, Percent}[choice/72%3],
		}
		p, err := parserOf(strings.NewReader(content), opts, w)
		if err == nil {
			err = check(t, p)
		}
		if _, located := errors.AsType[*textfile.Error](err); err != nil && !located {
			t.Errorf("error without a location: %v", err)
		}
	})
}

func FuzzSurvey(f *testing.F) {
	fuzzParsers(f, wantLinks, func(t *testing.T, p *parser) error {
		s, err := readSurvey(p)
		if err != nil {
			return err
		}
		links, err := s.Links(Selection{Channel: AllChannels})
		if err != nil {
			return err
		}
		trace, err := s.Replay(Selection{Channel: AllChannels})
		var before time.Duration
		for _, step := range trace.Steps {
			if step.At < before || step.At > trace.Length {
				t.Errorf("a step at %v follows one at %v, in a trace of %v", step.At, before, trace.Length)
			}
			before, links = step.At, append(links, step.Link)
		}
		for _, l := range append(links, trace.Start...) {
			if value := l.reading().Value; !(l.Delivery >= 0 && l.Delivery <= 1 && value >= -1000 && value <= 200) || l.From == l.To {
				t.Errorf("impossible link %+v", l)
			}
		}
		return err
	})
}

// FuzzSummary covers positions too. JSON has no NaN, so marshalling fails on one.
func FuzzSummary(f *testing.F) {
	fuzzParsers(f, wantEither, func(t *testing.T, p *parser) error {
		sum, err := summarise(p, Selection{})
		if err != nil {
			return err
		}
		if _, err := json.Marshal(sum); err != nil {
			t.Error(err)
		}
		if text := sum.Text(true); strings.ContainsAny(text, "\x1b\r\x00") {
			t.Errorf("control codes reach the terminal: %q", text)
		}
		return nil
	})
}

// madeUpK7 is like a testbed's trace: 50 nodes, each heard by 10, on 16 channels.
func madeUpK7(rows int) string {
	rng := rand.New(rand.NewPCG(1, 2))
	var file strings.Builder
	file.WriteString("{}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n")
	for i := range rows {
		at, src := time.Unix(1.7e9+int64(i/10)*15, 0).UTC(), i/10%50
		fmt.Fprintf(&file, "%s.0,%d,%d,%d,%.2f,%.2f,100\n",
			at.Format("2006-01-02T15:04:05"), src, (src+1+i%10)%50, 11+i/500%16, -50-40*rng.Float64(), rng.Float64())
	}
	return zipped(file.String())
}

// BenchmarkLoadTenTimes reports as "ratio" how much longer ten times the rows
// take. The smaller file has as many as the 6TiSCH simulator's grenoble.k7.gz.
func BenchmarkLoadTenTimes(b *testing.B) {
	const rows = 108_659
	small, large := save(b, madeUpK7(rows)), save(b, madeUpK7(10*rows))
	timed := func(path string) time.Duration {
		start := time.Now()
		if _, err := Summarise(path, Options{}, Selection{}); err != nil {
			b.Fatal(err)
		}
		return time.Since(start)
	}
	var once, tenfold time.Duration
	for b.Loop() {
		for range 10 { // as much work on each side, so that noise weighs the same
			once += timed(small) / 10
		}
		tenfold += timed(large)
	}
	b.ReportMetric(once.Seconds()/float64(b.N), "s/small")
	b.ReportMetric(float64(tenfold)/float64(once), "ratio")
}
