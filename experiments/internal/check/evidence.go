package check

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/internal/atomicfile"
	"github.com/raftwave/raftwave/node"
)

const evidenceVersion = 1

// evidence is what shows a violation. Each check fills what it has.
type evidence struct {
	key         *int
	window      window
	copies      []copyOf
	checkpoints []observation
	entries     []*appliedEntry
	states      []stateOf
}

// copyOf is what a node held under the key at the end.
type copyOf struct {
	Node   string    `json:"node"`
	Value  result.ID `json:"value"`
	Writes uint64    `json:"writes"`
}

// stateOf is the state of a user's application on a node, at the end.
type stateOf struct {
	Node string `json:"node"`
	node.StateHash
}

type evidenceFile struct {
	Version     int             `json:"version"`
	Check       string          `json:"check"`
	Detail      string          `json:"detail"`
	Key         *int            `json:"key,omitempty"`
	Start       result.ID       `json:"held_before,omitempty"`
	Requests    []evidenceRow   `json:"requests,omitempty"`
	Copies      []copyOf        `json:"finals,omitempty"`
	Checkpoints []observation   `json:"marks,omitempty"`
	Entries     []*appliedEntry `json:"entries,omitempty"`
	States      []stateOf       `json:"states,omitempty"`
}

type evidenceRow struct {
	ID       result.ID      `json:"id"`
	Write    bool           `json:"write"`
	Outcome  result.Outcome `json:"outcome"`
	Arrived  *float64       `json:"arrived_s,omitempty"`
	Returned *float64       `json:"returned_s,omitempty"`
	Saw      *result.ID     `json:"saw,omitempty"`
}

// Evidence writes violation-CHECK.json into dir for each check that was
// violated, and violation-CHECK.html where a key's history shows it. With no
// violation it does not even make dir.
func (c *Checker) Evidence(dir string) error {
	for _, check := range []struct {
		name string
		*verdict
	}{{"linearizable", &c.linearizable}, {"logs_agree", &c.logs}, {"acknowledged_writes_kept", &c.kept}} {
		if check.Status != result.Violated {
			continue
		}
		if err := check.write(dir, check.name); err != nil {
			return fmt.Errorf("keeping the evidence against %s: %w", check.name, err)
		}
	}
	return nil
}

func (v *verdict) write(dir, check string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	e, path := v.evidence, filepath.Join(dir, "violation-"+check)
	file := evidenceFile{evidenceVersion, check, v.Detail, e.key, e.window.start, rows(e.window), e.copies, e.checkpoints, e.entries, e.states}
	if err := atomicfile.WriteJSON(path+".json", file); err != nil {
		return err
	}
	if len(e.window.ops) == 0 && e.window.start == result.Nothing {
		return nil
	}
	page, err := picture(e)
	if err != nil {
		return err
	}
	return atomicfile.Write(path+".html", page)
}

func rows(w window) []evidenceRow {
	var all []evidenceRow
	for _, o := range w.ops {
		row := evidenceRow{o.id, o.kind != get, result.Committed, seconds(o.arrived), seconds(o.returned), &o.saw}
		if o.blind() {
			row.Outcome, row.Saw = result.Unknown, nil
		}
		if o.kind != expectedPut {
			all = append(all, row)
		}
	}
	return all
}

func seconds(t time.Duration) *float64 {
	if t == beforeRun || t == forever {
		return nil
	}
	return new(t.Seconds())
}
