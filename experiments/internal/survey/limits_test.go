package survey

import (
	"fmt"
	"io"
	"strings"
	"testing"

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
