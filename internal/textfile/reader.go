package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// Reader reads a file line by line, in the manner of bufio.Scanner.
type Reader struct {
	name  string
	opts  Options
	file  io.Closer // nil unless Open made the Reader
	src   *failureTracker
	lines *bufio.Scanner
	line  int
	text  string
	long  string
}

// NewReader reads from src; errors call it name.
func NewReader(src io.Reader, name string, opts Options) (*Reader, error) {
	text, err := opts.unpack(src)
	if err == nil {
		text, err = opts.decode(text)
	}
	if err != nil {
		return nil, &Error{Path: name, Err: withoutPath(err)}
	}
	r := &Reader{name: name, opts: opts, src: &failureTracker{Reader: text}}
	r.lines = bufio.NewScanner(r.src)
	r.lines.Buffer(nil, opts.maxLine()+len("\r\n"))
	r.lines.Split(r.split)
	return r, nil
}

// Scan moves to the next line. It returns false at the end or on an error.
func (r *Reader) Scan() bool {
	if !r.lines.Scan() {
		return false
	}
	r.line++
	// Concatenated files have a byte-order mark in the middle, and DOS
	// ended a file with Ctrl-Z.
	line := bytes.TrimSuffix(bytes.TrimPrefix(r.lines.Bytes(), []byte("\ufeff")), []byte("\x1a"))
	r.text = strings.ToValidUTF8(string(line), string(utf8.RuneError))
	return true
}

// Text returns the line without its end. It is valid UTF-8: U+FFFD stands for
// bytes that could not be decoded, so pass the parts in use to CheckDecoded.
func (r *Reader) Text() string { return r.text }

// LongLine returns the start of the line that stopped Scan by being too long, or "".
func (r *Reader) LongLine() string { return strings.TrimPrefix(r.long, "\ufeff") }

// Line returns the number of the line, from 1.
func (r *Reader) Line() int { return r.line }

// Name returns the name that errors give the file.
func (r *Reader) Name() string { return r.name }

// Err returns what stopped Scan, or nil at the end of the file.
func (r *Reader) Err() error {
	err := r.lines.Err()
	if errors.Is(err, bufio.ErrTooLong) {
		err = fmt.Errorf("the line is longer than the limit of %s; check that this is the right file and that it has line ends",
			size(int64(r.opts.maxLine())))
	}
	if err == nil {
		return nil
	}
	return &Error{Path: r.name, Line: r.line + 1, Err: withoutPath(err)}
}

// CheckDecoded returns an error if text, a part of the given line, holds bytes
// that could not be decoded.
func (r *Reader) CheckDecoded(line int, text string) error {
	if !strings.ContainsRune(text, utf8.RuneError) {
		return nil
	}
	cause, hint := "is not UTF-8, and the file does not say which code page it is in", "save the file as UTF-8"
	if r.opts.Encoding != "" {
		cause = "is not in the encoding " + r.opts.Encoding
	}
	if r.opts.EncodingOption != "" {
		hint += ", or set " + r.opts.EncodingOption + " to its code page, such as " + commonEncodings
	}
	return &Error{Path: r.name, Line: line, Err: fmt.Errorf("%.60q %s; %s", strings.TrimSpace(text), cause, hint)}
}

// Close closes the file, if Open opened one.
func (r *Reader) Close() error {
	if r.file == nil {
		return nil
	}
	return r.file.Close()
}

// split ends a line at LF, CRLF or CR.
func (r *Reader) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexAny(data, "\r\n")
	switch {
	case end > r.opts.maxLine(), end < 0 && len(data) > r.opts.maxLine():
		r.long = string(data[:r.opts.maxLine()])
		return 0, nil, bufio.ErrTooLong
	case end < 0 && atEOF && len(data) > 0 && !r.src.failed:
		return len(data), data, nil
	case end < 0, data[end] == '\r' && end == len(data)-1 && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end], nil
	}
	return end + 1, data[:end], nil
}

// failureTracker records a failed read, so that the line it cut short is not taken
// for the last line of the file.
type failureTracker struct {
	io.Reader
	failed bool
}

func (w *failureTracker) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	w.failed = err != nil && !errors.Is(err, io.EOF)
	return n, err
}
