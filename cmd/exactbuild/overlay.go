package main

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// added is the one new file of the runtime. The edits call into it.
//
//go:embed replay.go.txt
var added string

// edit replaces an anchor, which must occur exactly once in a file of the runtime.
// In the new text, @ stands for the anchor.
type edit struct{ file, anchor, text string }

var edits = []edit{
	// Hash keys are fixed. Maps, math/rand, select and timers that tie draw from one seeded stream.
	{"rand.go", "\tglobalRand.state.Init(*seed)\n", "\treplayInit(seed)\n@"},
	{"rand.go", "func rand() uint64 {\n", "@\tif replay.on && getg().bubble != nil {\n\t\treturn replayRand()\n\t}\n"},
	{"select.go", "cheaprandn(uint32(norder + 1))", "replaySelectRand(uint32(norder + 1))"},
	{"time.go", "t.rand = cheaprand()", "t.rand = replayTimerRand()"},
	// The scheduler sees one goroutine of the bubble at a time.
	{"proc.go", "func runqput(pp *p, gp *g, next bool) {\n", "@\tif replayHold(gp, next) {\n\t\treturn\n\t}\n"},
	{"proc.go", "\tgp, inheritTime, tryWakeP := findRunnable()", "\treplayPass(pp)\n@"},
	{"synctest.go", "\tgp.bubble = bubble\n", "@\treplayEnter(gp)\n"},
	{"coro.go", "\tsetGNoWB(&mp.curg, gnext)\n", "@\tif replay.holder.ptr() == gp {\n\t\treplay.holder.set(gnext)\n\t}\n"},
	// The collector does not empty pools, and a mutex starves by the bubble's clock.
	{"mgc.go", "\tif poolcleanup != nil {\n", "\tif poolcleanup != nil && !replay.on {\n"},
	{"sema.go", "func internal_sync_nanotime() int64 {\n", "@\tif b := getg().bubble; b != nil && replay.on {\n\t\treturn b.now\n\t}\n"},
}

// writeOverlay puts edited copies of the runtime's files in dir, and returns the
// file that `go build -overlay` takes.
func writeOverlay(goroot, dir string, edits []edit) (string, error) {
	source := filepath.Join(goroot, "src", "runtime")
	files := map[string]string{"raftwave_replay.go": added}
	for _, e := range edits {
		if files[e.file] == "" {
			text, err := os.ReadFile(filepath.Join(source, e.file))
			if err != nil {
				return "", unfitError{fmt.Sprintf("runtime/%s cannot be read", e.file)}
			}
			files[e.file] = string(text)
		}
		if n := strings.Count(files[e.file], e.anchor); n != 1 {
			return "", unfitError{fmt.Sprintf("runtime/%s has %q %d times, not once", e.file, strings.TrimSpace(e.anchor), n)}
		}
		files[e.file] = strings.Replace(files[e.file], e.anchor, strings.Replace(e.text, "@", e.anchor, 1), 1)
	}
	overlay := struct{ Replace map[string]string }{map[string]string{}}
	for name, text := range files {
		overlay.Replace[filepath.Join(source, name)] = filepath.Join(dir, name+".txt")
		if err := os.WriteFile(filepath.Join(dir, name+".txt"), []byte(text), 0o666); err != nil {
			return "", err
		}
	}
	path := filepath.Join(dir, "overlay.json")
	text, _ := json.Marshal(overlay) // strings always encode
	return path, os.WriteFile(path, text, 0o666)
}
