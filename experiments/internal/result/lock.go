package result

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/gofrs/flock"
)

// windowsLockFile is locked in place of run.json on Windows, where a lock is
// mandatory and would stop other processes from reading the header.
const windowsLockFile = "run.lock"

// Lock keeps other runs out of the folder until it is closed, or the process
// ends. On a file system without locks it keeps nobody out.
func (f *Folder) Lock() (io.Closer, error) { return f.lockOn(runtime.GOOS) }

func (f *Folder) lockOn(goos string) (io.Closer, error) {
	// Every release locks the header on Unix, so different ones exclude each other.
	lock := folderLock{flock.New(filepath.Join(f.Path, headerFile), flock.SetFlag(os.O_RDONLY))}
	if goos == "windows" {
		lock = folderLock{flock.New(filepath.Join(f.Path, windowsLockFile))}
	}
	return lock.take()
}

// LockFile is [Folder.Lock] for a folder of another kind, by a file in it that is never replaced.
func LockFile(path string) (io.Closer, error) {
	return folderLock{flock.New(path, flock.SetFlag(os.O_RDONLY))}.take()
}

type folderLock struct{ *flock.Flock }

func (l folderLock) take() (io.Closer, error) {
	switch locked, err := l.TryLock(); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, err
	case err == nil && !locked:
		return nil, fmt.Errorf("%s: another run is writing to it; wait for that one, or stop it", filepath.Dir(l.Path()))
	}
	return l, nil
}

func (l folderLock) Close() error {
	err := l.Unlock()
	if filepath.Base(l.Path()) == windowsLockFile {
		_ = os.Remove(l.Path()) // Windows refuses if another run has opened it since
	}
	return err
}
