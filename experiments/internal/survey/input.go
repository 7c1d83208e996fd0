package survey

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/raftwave/raftwave/internal/textfile"
)

const maxFiles = 1000

// input is a file that can be read more than once, even if it is a pipe.
type input struct {
	path string
	file *os.File // while it is being read; a pipe stays open
	// spool holds what has been read of a pipe. It has no name, so nothing is left behind.
	spool    *os.File
	spoolErr error
}

// parseFiles detects the format of the first file, and hands it to read with the others.
func parseFiles[T any](paths []string, opts Options, w wanted, read func(*parser, []*input, Options) (T, error)) (none T, _ error) {
	if err := errors.Join(checkPaths(paths), opts.check(len(paths))); err != nil {
		return none, err
	}
	inputs := make([]*input, len(paths))
	for i, path := range paths {
		inputs[i] = &input{path: path}
		defer inputs[i].close()
	}
	p, err := inputs[0].parse(opts.forFile(0), w)
	if err != nil {
		return none, err
	}
	return read(p, inputs, opts)
}

// parseFile is parseFiles for a reader of one file.
func parseFile[T any](path string, opts Options, w wanted, read func(*parser) (T, error)) (T, error) {
	return parseFiles([]string{path}, opts, w, func(p *parser, _ []*input, _ Options) (T, error) { return read(p) })
}

// checkPaths refuses a file that is named twice, whose rows would count twice.
func checkPaths(paths []string) error {
	if len(paths) == 0 || len(paths) > maxFiles {
		return fmt.Errorf("a survey has 1 to %d files, not %d; join some of them", maxFiles, len(paths))
	}
	var seen []os.FileInfo
	for _, path := range paths {
		info, _ := os.Stat(path) // opening it reports the error
		for _, earlier := range seen {
			if os.SameFile(info, earlier) {
				return &textfile.Error{Path: path, Err: errors.New("this file is named twice; name each once")}
			}
		}
		seen = append(seen, info)
	}
	return nil
}

// parse reads the file from its start, as far as it takes to detect its layout.
func (in *input) parse(opts Options, w wanted) (*parser, error) {
	src, err := in.open(opts)
	if err != nil {
		return nil, err
	}
	return openParser(src, in.path, opts, w)
}

func (in *input) open(opts Options) (_ io.Reader, err error) {
	switch {
	case in.spoolErr != nil:
		return nil, &textfile.Error{Path: in.path, Err: fmt.Errorf("this pipe must be read twice, and cannot be stored (%w); save it to a file", in.spoolErr)}
	case in.spool != nil: // a pass reads to the end
		return io.NewSectionReader(in.spool, 0, math.MaxInt64), nil
	}
	if in.file, err = textfile.OpenRaw(in.path, opts.text()); err != nil {
		return nil, err
	}
	if info, err := in.file.Stat(); err == nil && info.Mode().IsRegular() {
		return in.file, nil
	}
	if in.spool, in.spoolErr = os.CreateTemp("", "raftwave-survey-"); in.spoolErr == nil {
		in.spoolErr = os.Remove(in.spool.Name())
	}
	return io.TeeReader(in.file, in), nil
}

// Write adds to the spool. A failure matters only if the pipe is read again.
func (in *input) Write(p []byte) (int, error) {
	if in.spoolErr == nil {
		_, in.spoolErr = in.spool.Write(p)
	}
	return len(p), nil
}

// endPass closes the file, so that a survey of many holds one open.
func (in *input) endPass() {
	in.file.Close() // it was only read, and may be nil
	in.file = nil
}

func (in *input) close() {
	in.endPass()
	in.spool.Close()
}
