// Package textfile is the one place that opens users' text. It undoes what
// saving a file may have done (gzip, a byte-order mark, UTF-16 or UTF-32, a
// code page, CRLF or CR) and returns UTF-8 lines, within stated limits.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

// DefaultMaxBytes is the size limit where Options sets none.
const DefaultMaxBytes = 1 << 20

// Options says how to read a file. The zero value reads up to DefaultMaxBytes
// of any Unicode encoding.
type Options struct {
	// Encoding names the code page, such as windows-1252 or gbk. It is ignored
	// if a byte-order mark or zero bytes show that the file is Unicode.
	Encoding string
	// EncodingOption is how the user sets Encoding, such as "--encoding". If
	// it is empty, errors only advise saving the file as UTF-8.
	EncodingOption string
	// MaxBytes limits the file's size, both packed and unpacked.
	MaxBytes int64
	// MaxLine limits a line's bytes. Zero leaves that to MaxBytes.
	MaxLine int
	// Comment, such as "#", starts text whose code page does not matter, so
	// that ReadAll lets undecodable bytes pass there.
	Comment string
}

// Error is a problem in a user's file: its location, its cause and how to fix it.
type Error struct {
	Path string
	Line int // counts from 1; zero for the whole file
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.Path, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.Path, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// Open opens the file at path. The caller closes the Reader.
func Open(path string, opts Options) (*Reader, error) {
	f, err := OpenRaw(path, opts)
	if err != nil {
		return nil, err
	}
	r, err := NewReader(f, path, opts)
	if err != nil {
		f.Close()
		return nil, err
	}
	r.file = f
	return r, nil
}

// OpenRaw opens a file that may not be text, with Open's checks of its path and size.
func OpenRaw(path string, opts Options) (*os.File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, &Error{Path: path, Err: fmt.Errorf("%w; check the path", withoutPath(err))}
	}
	info, err := f.Stat()
	switch {
	case err != nil:
		err = withoutPath(err)
	case info.IsDir():
		err = errors.New("this is a folder; name a file in it")
	case info.Size() > opts.maxBytes():
		err = tooLarge(opts.maxBytes())
	default:
		return f, nil
	}
	f.Close()
	return nil, &Error{Path: path, Err: err}
}

// withoutPath drops the path from err, since Error shows it already.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// ReadAll returns the file at path as UTF-8, each line ended by "\n". Bytes
// that cannot be decoded are an error, except in a comment.
func ReadAll(path string, opts Options) ([]byte, error) {
	r, err := Open(path, opts)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return r.rest()
}

// Decode is ReadAll for text that comes from src; errors call it name.
func Decode(src io.Reader, name string, opts Options) ([]byte, error) {
	r, err := NewReader(src, name, opts)
	if err != nil {
		return nil, err
	}
	return r.rest()
}

func (r *Reader) rest() ([]byte, error) {
	var text bytes.Buffer
	for r.Scan() {
		if err := r.CheckDecoded(r.Line(), beforeComment(r.Text(), r.opts.Comment)); err != nil {
			return nil, err
		}
		text.WriteString(r.Text())
		text.WriteByte('\n')
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return text.Bytes(), nil
}

// beforeComment cuts line at the first mark that starts a word outside quotes.
func beforeComment(line, mark string) string {
	if mark == "" {
		return line
	}
	var quote byte
	for i := range len(line) {
		startsWord := i == 0 || strings.IndexByte(" \t[{,", line[i-1]) >= 0
		switch c := line[i]; {
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case startsWord && (c == '"' || c == '\''):
			quote = c
		case startsWord && strings.HasPrefix(line[i:], mark):
			return line[:i]
		}
	}
	return line
}

// StartsWith reports whether a file can be read, and its text starts so.
func StartsWith(path, prefix string) bool {
	text, err := ReadAll(path, Options{})
	return err == nil && strings.HasPrefix(string(text), prefix)
}
