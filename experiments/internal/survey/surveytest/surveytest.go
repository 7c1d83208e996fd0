// Package surveytest finds the published surveys for tests. Their licences keep
// them out of the repository, so they lie in ../shared/surveys beside it.
package surveytest

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// File returns the absolute path of a published survey. It skips the test only
// if the whole folder is absent. If the folder is there and the file is missing
// or unreadable, the test fails, so that CI cannot pass without running it.
func File(t testing.TB, name string) string {
	t.Helper()
	folder := filepath.Join(moduleRoot(t), "..", "shared", "surveys")
	if _, err := os.Lstat(folder); errors.Is(err, fs.ErrNotExist) {
		t.Skipf("the published surveys are not in %s", folder)
	}
	path := filepath.Join(folder, name)
	if _, err := os.ReadFile(path); err != nil {
		t.Fatal(err)
	}
	return path
}

func moduleRoot(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal(errors.Join(errors.New("no go.mod is above the working directory"), err))
	return ""
}
