package result

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/gofrs/flock"
)

func folderWithHeader(t *testing.T) *Folder {
	t.Helper()
	f := &Folder{Path: t.TempDir()}
	if err := os.WriteFile(filepath.Join(f.Path, headerFile), []byte("{}"), 0o444); err != nil {
		t.Fatal(err)
	}
	return f
}

func countFiles(f *Folder) int {
	entries, _ := os.ReadDir(f.Path)
	return len(entries)
}

func TestASecondLockIsRefusedUntilTheFirstIsClosed(t *testing.T) {
	for _, goos := range []string{runtime.GOOS, "windows"} {
		f := folderWithHeader(t)
		for range 2 {
			lock, err := f.lockOn(goos)
			if err != nil {
				t.Fatalf("%s: %v", goos, err)
			}
			if _, err := f.lockOn(goos); err == nil || !strings.Contains(err.Error(), "another run is writing to it") {
				t.Errorf("%s: a second lock gave %v", goos, err)
			}
			if err := lock.Close(); err != nil || countFiles(f) != 1 {
				t.Errorf("%s: closing gave %v and left %d files", goos, err, countFiles(f))
			}
		}
	}
}

// On Unix, earlier releases lock run.json. On Windows, a lock on it would block readers.
func TestTheHeaderIsLockedExceptOnWindows(t *testing.T) {
	for goos, want := range map[string]struct {
		headerFree bool
		files      int
	}{"linux": {false, 1}, "windows": {true, 2}} {
		f := folderWithHeader(t)
		lock, err := f.lockOn(goos)
		if err != nil {
			t.Fatal(err)
		}
		header := flock.New(filepath.Join(f.Path, "run.json"))
		if free, err := header.TryLock(); err != nil || free != want.headerFree || countFiles(f) != want.files {
			t.Errorf("%s: the header is free: %v (%v), among %d files", goos, free, err, countFiles(f))
		}
		if err := errors.Join(header.Close(), lock.Close()); err != nil {
			t.Error(err)
		}
	}
}

func TestAReadOnlyFolderCanBeLocked(t *testing.T) {
	f := folderWithHeader(t)
	if err := os.Chmod(f.Path, 0o555); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.Chmod(f.Path, 0o755) })
	lock, err := f.Lock()
	if err != nil {
		t.Fatal(err)
	}
	defer lock.Close()
	if _, err := f.Lock(); err == nil {
		t.Error("a second lock was granted")
	}
}

func TestLockingDoesNotCreateAMissingHeader(t *testing.T) {
	f := &Folder{Path: t.TempDir()}
	if _, err := f.lockOn("linux"); !errors.Is(err, fs.ErrNotExist) || countFiles(f) != 0 {
		t.Errorf("got %v, and %d files", err, countFiles(f))
	}
}

// A link to itself stands for any failure to lock other than a rival's lock.
func TestALockThatCannotBeTakenKeepsNobodyOut(t *testing.T) {
	f := &Folder{Path: t.TempDir()}
	if err := os.Symlink(headerFile, filepath.Join(f.Path, headerFile)); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		if _, err := f.lockOn("linux"); err != nil {
			t.Error(err)
		}
	}
}
