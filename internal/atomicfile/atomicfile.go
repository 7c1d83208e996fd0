// Package atomicfile writes a file so that it holds either the old content or the
// new, even during the write or after a crash.
package atomicfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

const suffix = ".partial"

// Write replaces the file at path with data. The file keeps its permissions,
// a symbolic link is followed, and a device or a pipe is written to directly.
func Write(path string, data []byte) error {
	err := write(path, data)
	if err == nil {
		return nil
	}
	// The name of the staged file would mean nothing to the user.
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}

func write(path string, data []byte) error {
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return replace(path, data, 0o666, false)
	case err != nil:
		return err
	case !old.Mode().IsRegular():
		return os.WriteFile(path, data, 0o666)
	}
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return err
	}
	return replace(path, data, old.Mode().Perm(), true)
}

// replace writes to a uniquely named file and renames it, so writers do not mix.
// Unless exact is set, the umask applies to perm.
func replace(path string, data []byte, perm fs.FileMode, exact bool) error {
	dir := filepath.Dir(path)
	staged := filepath.Join(dir, fmt.Sprintf(".%016x%s", rand.Uint64(), suffix))
	f, err := os.OpenFile(staged, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return err
	}
	if exact {
		_ = f.Chmod(perm) // some file systems have no permissions
	}
	_, err = f.Write(data)
	if err = cmp.Or(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(staged, path)
	}
	if err != nil {
		_ = os.Remove(staged)
		return err
	}
	SyncDir(dir)
	return nil
}

// SyncDir makes a rename in dir survive a power cut, where the system can.
func SyncDir(dir string) {
	if d, err := os.Open(dir); err == nil {
		_ = d.Sync()
		_ = d.Close()
	}
}

// WriteJSON replaces the file at path with v as indented JSON.
func WriteJSON[T any](path string, v T) error {
	data, err := json.MarshalIndent(v, "", "  ")
	if err != nil {
		return err
	}
	return Write(path, append(data, '\n'))
}

// IsLeftover reports whether a file name is that of an interrupted write.
func IsLeftover(name string) bool { return strings.HasSuffix(name, suffix) }
