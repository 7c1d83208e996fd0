package result

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/textfile"
)

// recordOptions bound a line, since records are streamed, and not the file.
var recordOptions = textfile.Options{MaxBytes: math.MaxInt64 / 8, MaxLine: 64 << 20}

// Requests calls each for every row of requests.csv, in order.
func (d PointDir) Requests(each func(*Request)) error {
	var rows *layout
	var r Request
	return d.lines(requestsFile, func(line string) (err error) {
		if rows == nil {
			rows, err = readHeader(line)
			return err
		}
		if strings.Trim(line, rows.comma) == "" {
			return nil
		}
		last := r.ID
		if r, err = rows.decode(line); err == nil && r.ID <= last {
			err = fmt.Errorf("request %d comes after %d, as if the rows had been sorted", r.ID, last)
		}
		if err == nil {
			each(&r)
		}
		return err
	})
}

// Events calls each for every line of events.jsonl, in order.
func (d PointDir) Events(each func(*Event)) error {
	return d.lines(eventsFile, func(line string) error {
		var e Event
		err := json.Unmarshal([]byte(line), &e)
		if err == nil && e.Kind == FaultBegan && e.Fault == nil {
			err = errors.New("the event names no fault")
		}
		if err == nil {
			each(&e)
		}
		return err
	})
}

// Finished reports whether the point ran to its end, or found a violation,
// which running it again would wipe out.
func (d PointDir) Finished() (bool, error) {
	finished := false
	err := d.Events(func(e *Event) {
		finished = finished || e.Kind == Ended || slices.ContainsFunc(e.Checks, func(c Check) bool { return c.Status == Violated })
	})
	return finished, err
}

// Failure returns why the point could not be carried out, or "".
func (d PointDir) Failure() string {
	text, _ := os.ReadFile(filepath.Join(string(d), errorFile))
	reason, _, _ := strings.Cut(string(text), "\n")
	return strings.TrimSpace(reason)
}

// lines reads a file that a kill may have cut anywhere, or kept from being
// made. So an error counts only if another line follows.
func (d PointDir) lines(name string, each func(string) error) error {
	r, err := textfile.Open(filepath.Join(string(d), name), recordOptions)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer r.Close()
	var bad error
	for r.Scan() {
		line := r.Text()
		if strings.TrimSpace(line) == "" {
			continue
		}
		if bad != nil {
			return bad
		}
		if err := each(line); err != nil {
			bad = &textfile.Error{Path: r.Name(), Line: r.Line(), Err: fmt.Errorf("the record is damaged: %w; restore the file, or run again", err)}
		}
	}
	return r.Err()
}
