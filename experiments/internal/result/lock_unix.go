//go:build unix

package result

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
)

// Lock keeps other runs out of the folder until it is closed, or the process
// ends. On a file system without locks it keeps nobody out.
func (f *Folder) Lock() (io.Closer, error) {
	file, err := os.Open(filepath.Join(f.Path, headerFile))
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		_ = file.Close()
		return nil, fmt.Errorf("%s: another run is writing to it; wait for that one, or stop it", f.Path)
	}
	return file, nil
}
