package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

// MaxPackingRatio limits how far a file may be compressed. Real text compresses
// by 5 to 50 times. A much higher ratio means a decompression bomb, and reveals
// it long before the size limit does.
const MaxPackingRatio = 200

// IsBomb reports whether the sizes are past MaxPackingRatio. The first 2 MiB may
// be unpacked at any ratio.
func IsBomb(packed, unpacked int64) bool {
	return unpacked > 2<<20 && unpacked > MaxPackingRatio*packed
}

const (
	gzipMagic = "\x1f\x8b"
	headBytes = 1024 // how much of a file is read to detect its type
)

func (o Options) maxBytes() int64 { return cmp.Or(o.MaxBytes, DefaultMaxBytes) }

// maxLine allows for a byte in a code page becoming up to three in UTF-8.
func (o Options) maxLine() int { return cmp.Or(o.MaxLine, 3*int(o.maxBytes())) }

// Unpack returns the bytes of a file that is not text, unzipped if it is gzip,
// and held to the limits.
func Unpack(src io.Reader, opts Options) ([]byte, error) {
	content, err := opts.unpack(src)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(content)
}

// unpack returns src's content, unzipped if it is gzip, and held to the limits.
func (o Options) unpack(src io.Reader) (io.Reader, error) {
	raw := &limitedReader{src: src, max: o.maxBytes()}
	head, content, err := peek(raw)
	if err != nil || !bytes.HasPrefix(head, []byte(gzipMagic)) {
		return content, err
	}
	unzipped, err := gzip.NewReader(content)
	if err != nil {
		return nil, damaged(err)
	}
	return &limitedReader{src: unzipped, max: o.maxBytes(), packed: raw}, nil
}

// peek returns the start of src, and a reader of all of src.
func peek(src io.Reader) ([]byte, io.Reader, error) {
	all := bufio.NewReader(src)
	head, err := all.Peek(headBytes)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, all, err
}

// limitedReader fails permanently once more than max bytes have been read.
type limitedReader struct {
	src       io.Reader
	read, max int64
	packed    *limitedReader // the gzip that src unpacks, or nil
	err       error
}

func (l *limitedReader) Read(p []byte) (int, error) {
	if l.err != nil {
		return 0, l.err
	}
	n, err := l.src.Read(p)
	l.read += int64(n)
	switch {
	case l.read > l.max, l.packed != nil && l.packed.read > l.max:
		n, err = 0, tooLarge(l.max)
	case l.packed == nil:
	case IsBomb(l.packed.read, l.read):
		n, err = 0, fmt.Errorf("the gzip unpacks to over %d times its size, which is the limit; if it is sound, unpack it first", MaxPackingRatio)
	case err != nil && !errors.Is(err, io.EOF):
		err = damaged(err)
	}
	l.err = err
	return n, err
}

func damaged(err error) error {
	return fmt.Errorf("the gzip is damaged or cut short (%w); copy or pack it again", err)
}

func tooLarge(limit int64) error {
	return fmt.Errorf("the file holds more than the limit of %s; check that it is the right file, or cut it down", size(limit))
}

func size(n int64) string {
	switch {
	case n%(1<<20) == 0:
		return fmt.Sprintf("%d MiB", n>>20)
	case n%(1<<10) == 0:
		return fmt.Sprintf("%d KiB", n>>10)
	}
	return fmt.Sprintf("%d bytes", n)
}
