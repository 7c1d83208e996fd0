package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// CheckReplace refuses a path at which Write would fail, or would replace a file
// of another kind. It asks isOurs only of a regular file that is not empty.
func CheckReplace(path, kind string, isOurs func() bool) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return fmt.Errorf("there is no folder %s; make it, or choose another", filepath.Dir(path))
		}
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder; give a file's name", path)
	case info.Mode().IsRegular() && info.Size() > 0 && !isOurs():
		return fmt.Errorf("%s exists and is not %s, so it is left as it is; choose another name, or remove it", path, kind)
	}
	return nil
}
