package figures

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/chart"
)

func TestDrawWritesOnlyThePrefix(t *testing.T) {
	for _, name := range []string{"test-a", "test-b"} {
		register(name, func(*study) chart.Chart { return chart.Chart{Title: name} })
		t.Cleanup(func() { delete(registry, name) })
	}
	dir := filepath.Join(t.TempDir(), "new")
	if paths, err := Draw(dir, "test-b"); err != nil || len(paths) != 1 {
		t.Fatalf("got %v, %v", paths, err)
	}
	if svg, err := os.ReadFile(filepath.Join(dir, "test-b.svg")); !bytes.Contains(svg, []byte(">test-b<")) {
		t.Errorf("got %s, %v", svg, err)
	}
	if _, err := Draw(dir, "test-c"); err == nil {
		t.Error("a prefix that matches nothing was accepted")
	}
}
