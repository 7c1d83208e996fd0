package survey

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/internal/textfile"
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
			_, err = readSurvey(p, []*input{{path: "site"}}, Options{})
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
	_, err := Summarise([]string{path}, Options{}, Selection{})
	wantError(t, err, "links times channels", "--channel")
	_, err = load(t, file.String(), Options{}).Links(Selection{Channel: "1"})
	wantError(t, err, "past the limit of 1000")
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
		if _, err := Summarise([]string{path}, Options{}, Selection{}); err != nil {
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
