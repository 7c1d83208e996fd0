package janitor

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
)

func TestServeWaitsForThePipe(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		folder := filepath.Join(t.TempDir(), NewName())
		if err := os.MkdirAll(filepath.Join(folder, "node"), 0o700); err != nil {
			t.Fatal(err)
		}
		r, w := io.Pipe()
		served := make(chan error)
		go func() { served <- Serve(r, Resources{Folder: folder}) }()

		synctest.Wait()
		if _, err := os.Stat(folder); err != nil {
			t.Errorf("while the run lives: %v", err)
		}
		w.Close()
		if err := <-served; err != nil {
			t.Error(err)
		}
		if _, err := os.Stat(folder); !os.IsNotExist(err) {
			t.Errorf("the folder is still there: %v", err)
		}
	})
}

func TestServeLeavesOtherFoldersAlone(t *testing.T) {
	folder := t.TempDir()
	if err := Serve(strings.NewReader(""), Resources{Folder: folder}); err == nil {
		t.Error("no error")
	}
	if _, err := os.Stat(folder); err != nil {
		t.Error(err)
	}
}
