package textfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
)

const sample = "name: Küche\n\nloss: 7%\n"

func encoded(t testing.TB, enc encoding.Encoding, text string) string {
	t.Helper()
	out, err := enc.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text) // a bytes.Buffer never fails
	w.Close()
	return out.String()
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("error %v does not say %q", err, part)
		}
	}
}

func TestWaysOfSavingGiveTheSameText(t *testing.T) {
	saved := map[string]string{
		"plain":        sample,
		"bom":          "\ufeff" + sample,
		"crlf":         strings.ReplaceAll(sample, "\n", "\r\n"),
		"cr":           strings.ReplaceAll(sample, "\n", "\r"),
		"no last end":  strings.TrimSuffix(sample, "\n"),
		"gzip":         zipped(sample),
		"joined gzips": zipped(sample[:5]) + zipped(sample[5:]),
		"gzip, utf-16": zipped(encoded(t, utf16LE, sample)),
	}
	for name, enc := range map[string]encoding.Encoding{"16le": utf16LE, "16be": utf16BE, "32le": utf32LE, "32be": utf32BE} {
		saved[name], saved[name+" bom"] = encoded(t, enc, sample), encoded(t, enc, "\ufeff"+sample)
	}
	for name, content := range saved {
		got, err := Decode(strings.NewReader(content), name, Options{})
		if err != nil || string(got) != sample {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestCRLFAcrossReadsIsOneLineEnd(t *testing.T) {
	got, err := Decode(iotest.OneByteReader(strings.NewReader(strings.Repeat("a\r\n", 1000))), "f", Options{})
	if err != nil || string(got) != strings.Repeat("a\n", 1000) {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
}

func TestCodePages(t *testing.T) {
	for name, c := range map[string]struct{ content, want string }{
		"CP1252":       {encoded(t, charmap.Windows1252, sample), sample},
		"cp850":        {encoded(t, charmap.CodePage850, sample), sample},
		"cp936":        {encoded(t, simplifiedchinese.GBK, "厨房\n"), "厨房\n"},
		"windows-1251": {"\ufeff" + sample, sample},
	} {
		got, err := Decode(strings.NewReader(c.content), "f", Options{Encoding: name})
		if err != nil || string(got) != c.want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	_, err := Decode(strings.NewReader(sample), "f", Options{Encoding: "klingon", EncodingOption: "--encoding"})
	wantError(t, err, "--encoding", "klingon", "windows-1252")
}

func TestUnknownCodePageMattersOnlyOutsideComments(t *testing.T) {
	opts := Options{Comment: "#", EncodingOption: "--encoding"}
	if _, err := Decode(strings.NewReader("# K\xfcche\na: it's # \xb5s\n"), "f", opts); err != nil {
		t.Error(err)
	}
	for _, line := range []string{"a: K\xfcche", "a: \"b #\xfc\"", "a: b#\xfc"} {
		_, err := Decode(strings.NewReader("\n"+line), "f", opts)
		wantError(t, err, "f:2:", "not UTF-8", "--encoding")
	}
}

func TestWhatIsNotTextIsNamed(t *testing.T) {
	for content, want := range map[string]string{
		"PK\x03\x04\x14\x00":                  "a workbook can only be a survey",
		"\xd4\xc3\xb2\xa1\x02\x00":            "(pcap), not text; for a survey",
		"\xa1\xb2\xc3\xd4\x00\x02":            "(pcap)",
		"\x4d\x3c\xb2\xa1\x02\x00":            "(pcap)",
		"\xa1\xb2\x3c\x4d\x00\x02":            "tshark -r FILE",
		"\n\r\r\n\x1c\x00\x00\x00M<+\x1a":     "(pcapng)",
		"\n\r\r\n\x00\x00\x00\x1c\x1a+<M":     "(pcapng)",
		"PAR1\x15\x04":                        "Parquet",
		"\x89HDF\r\n\x1a\n":                   "HDF5",
		"MATLAB 5.0 MAT-file, Platform":       "writematrix",
		"MATLAB 7.3 MAT-file, Platform":       "MATLAB file",
		"\x93NUMPY\x01\x00":                   "numpy.savetxt",
		"\xd0\xcf\x11\xe0\xa1":                "xls",
		"\x7fELF\x02\x01\x01\x03":             "binary",
		strings.Repeat("\x00", 99):            "binary",
		zipped(zipped(sample)):                "gzip inside a gzip",
		zipped(sample)[:20]:                   "cut short",
		zipped(strings.Repeat("a", 5e3))[:40]: "cut short",
	} {
		_, err := Decode(strings.NewReader(content), "f", Options{})
		wantError(t, err, want)
	}
}

// endless repeats its text for ever, and counts the bytes it has given.
type endless struct {
	text  string
	given int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.given%len(e.text):])
	e.given += n
	return n, nil
}

func TestEndlessInputIsRefusedEarly(t *testing.T) {
	for want, c := range map[string]struct {
		text string
		opts Options
	}{
		"limit of 64 KiB":          {"a line\n", Options{MaxBytes: 64 << 10}},
		"f:1: the line is longer":  {"no end", Options{MaxBytes: 1 << 30, MaxLine: 1 << 10}},
		"over 200 times its size":  {zipped(strings.Repeat("a,b,0.5\n", 1<<17)), Options{MaxBytes: 1 << 30}},
		"more than the limit of 4": {zipped(""), Options{MaxBytes: 4 << 10}},
	} {
		src := &endless{text: c.text}
		_, err := Decode(src, "f", c.opts)
		wantError(t, err, want)
		if src.given > 128<<10 {
			t.Errorf("%s: read %d bytes first", want, src.given)
		}
	}
}

func TestReadAll(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "site.yaml")
	if _, err := ReadAll(path, Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	if err := os.WriteFile(path, []byte(sample), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := ReadAll(path, Options{MaxBytes: int64(len(sample))}); err != nil || string(got) != sample {
		t.Errorf("got %q, %v", got, err)
	}
	_, err := ReadAll(path, Options{MaxBytes: 10})
	wantError(t, err, "site.yaml", "limit of 10 bytes")
	_, err = ReadAll(dir, Options{})
	wantError(t, err, "folder")
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{sample, zipped(sample), encoded(f, utf16BE, sample), "a\r\rb\xff"} {
		f.Add([]byte(seed), "")
		f.Add([]byte(seed), "gbk")
	}
	f.Fuzz(func(t *testing.T, content []byte, enc string) {
		text, err := Decode(bytes.NewReader(content), "f", Options{Encoding: enc, Comment: "#"})
		if _, placed := errors.AsType[*Error](err); err != nil && !placed {
			t.Errorf("error without a place: %v", err)
		}
		if !utf8.Valid(text) || bytes.ContainsRune(text, '\r') {
			t.Errorf("unclean text %q", text)
		}
	})
}
