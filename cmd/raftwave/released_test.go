package main

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

var release = flag.Bool("release", false, "add the present interface to the listings in testdata/released")

// collectors has an entry for each listing in testdata/released.
var collectors = map[string]func(*testing.T, *facts){
	"api":      collectAPI,
	"commands": collectCommands,
	"grpc":     collectGRPC,
	"scenario": collectSamples,
	"output":   collectSamples,
	"live":     collectSamples,
	"metrics":  collectSamples,
}

// TestReleasedInterface checks that every line of each listing is still true.
// testdata/released/README.md says what the listings cover and how to extend them.
func TestReleasedInterface(t *testing.T) {
	for name, collect := range collectors {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			present := &facts{listing: name, lines: map[string]bool{}}
			// A script runs as a parallel subtest, which only a cleanup can wait for.
			t.Cleanup(func() {
				if !t.Failed() {
					checkListing(t, filepath.Join("testdata/released", name+".txt"), present)
				}
			})
			collect(t, present)
		})
	}
}

func checkListing(t *testing.T, path string, present *facts) {
	released := readFile(t, path)
	if released == "" && !*release {
		t.Errorf("%s is empty", path)
	}
	for line := range strings.Lines(released) {
		if line = strings.TrimSpace(line); !present.has(line) {
			t.Errorf("%s: released, and now gone or changed: %s", path, line)
		}
	}
	// With nothing missing, the present facts include all the released ones.
	if *release && !t.Failed() {
		lines := slices.Sorted(maps.Keys(present.lines))
		if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o666); err != nil {
			t.Error(err)
		}
	}
}

// facts is the set of lines that hold for the present code. It is safe for concurrent use.
type facts struct {
	listing string
	mu      sync.Mutex
	lines   map[string]bool
}

func (f *facts) add(format string, args ...any) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.lines[strings.TrimSpace(fmt.Sprintf(format, args...))] = true
}

func (f *facts) has(line string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.lines[line]
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// outputOf returns the standard output of a command that must succeed.
func outputOf(t *testing.T, program string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "GORACE=atexit_sleep_ms=0"), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, &stderr)
	}
	return string(out)
}
