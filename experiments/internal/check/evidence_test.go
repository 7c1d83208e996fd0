package check

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/result"
)

// writtenEvidence returns the files that a finished checker writes, by name.
func writtenEvidence(t *testing.T, c *Checker) map[string]string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "point")
	if err := c.Evidence(dir); err != nil {
		t.Fatal(err)
	}
	entries, err := os.ReadDir(dir)
	if os.IsNotExist(err) {
		return nil
	}
	files := map[string]string{}
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			t.Fatal(err)
		}
		files[entry.Name()] = string(data)
	}
	return files
}

func expectText(t *testing.T, files map[string]string, name string, parts ...string) {
	t.Helper()
	text := strings.Join(strings.Fields(files[name]), " ")
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q", name, part)
		}
	}
}

func TestNoEvidenceWithoutAViolation(t *testing.T) {
	c := New(1).addAll(script(putSaw(0, 0, 1)))
	expect(t, c.Finish(nodes, nil).LogsAgree, result.Undecided, "could not be read")
	if files := writtenEvidence(t, c); files != nil {
		t.Errorf("made a folder with %d files", len(files))
	}
}

func TestEvidenceOfAStaleRead(t *testing.T) {
	history, store := busy.run(rand.New(rand.NewPCG(1, 7)))
	stale := plantStaleRead(history)
	c := New(busy.keys).addAll(history)
	found := c.Finish(nodes, everywhere(store)).Linearizable
	files := writtenEvidence(t, c)

	var file evidenceFile
	if err := json.Unmarshal([]byte(files["violation-linearizable.json"]), &file); err != nil {
		t.Fatal(err)
	}
	shown := slices.ContainsFunc(file.Requests, func(r evidenceRow) bool {
		return r.ID == stale.ID && *r.Saw == stale.Saw && *r.Arrived == stale.Arrived.Seconds()
	})
	if !shown || file.Version != 1 || *file.Key != stale.Key || file.Detail != found.Detail {
		t.Errorf("request %d is not shown by %+v", stale.ID, file)
	}
	expectText(t, files, "violation-linearizable.html", "<html", label(op{id: stale.ID, saw: stale.Saw}))
}

func TestEvidenceOfALostWriteAndADivergedNode(t *testing.T) {
	c := New(1).addAll(script(putEnded(result.Unknown, 0, 1), putSaw(1, 2, 3)))
	finals := everywhere(map[int]Held{0: {1, 1}})
	finals[1].Checkpoint.Digest = 9
	c.Finish(nodes, finals)
	files := writtenEvidence(t, c)
	expectText(t, files, "violation-acknowledged_writes_kept.json", `"outcome": "unknown"`, `"node": "n0", "value": 1, "writes": 1`)
	expectText(t, files, "violation-acknowledged_writes_kept.html", "put 1, outcome unknown", "put 2 saw value 1", "final copy: value 1")
	expectText(t, files, "violation-logs_agree.json", `"node": "n1", "commands": 100, "digest": "9"`)
	if len(files) != 3 {
		t.Errorf("wrote %d files, want 3", len(files))
	}
}

func TestEvidenceReportsAFolderThatItCannotMake(t *testing.T) {
	c := New(1).addAll(script(getSaw(result.Foreign, 0, 1)))
	c.Finish(nodes, nil)
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	if err := c.Evidence(file); err == nil || !strings.Contains(err.Error(), file) {
		t.Errorf("got %v", err)
	}
}
