package surveytest

import (
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"testing/fstest"
)

// recorder notes how File ended a test.
type recorder struct {
	testing.TB
	outcome string
}

func (r *recorder) Skipf(string, ...any) { r.outcome = "skipped"; runtime.Goexit() }
func (r *recorder) Fatal(...any)         { r.outcome = "failed"; runtime.Goexit() }

func TestFileSkipsOnlyIfTheFolderIsAbsent(t *testing.T) {
	for existing, want := range map[string]string{
		"shared/surveys/site.csv":        "site.csv",
		"shared/other":                   "skipped",
		"shared/surveys/other.csv":       "failed",
		"shared/surveys/site.csv/folder": "failed",
	} {
		top := t.TempDir()
		if err := os.CopyFS(top, fstest.MapFS{"checkout/go.mod": {}, "checkout/a/b/c/file": {}, existing: {}}); err != nil {
			t.Fatal(err)
		}
		for _, dir := range []string{"checkout", "checkout/a/b/c"} {
			t.Chdir(filepath.Join(top, dir))
			r := &recorder{TB: t}
			var done sync.WaitGroup
			done.Go(func() { r.outcome = filepath.Base(File(r, "site.csv")) })
			if done.Wait(); r.outcome != want {
				t.Errorf("with %s, from %s: got %q, want %q", existing, dir, r.outcome, want)
			}
		}
	}
}
