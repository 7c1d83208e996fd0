package main

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Each of the two packages that are edited gains a file, into which the edits call.
var (
	//go:embed runtime.go.txt
	addedToRuntime string
	//go:embed context.go.txt
	addedToContext string
)

// edit replaces an anchor, which must occur exactly once in a file of the standard library.
// In the new text, @ stands for the anchor.
type edit struct{ file, anchor, text string }

var edits = []edit{
	// Hash keys are fixed. Maps, math/rand, select and timers that tie draw from one seeded stream.
	{"runtime/rand.go", "\tglobalRand.state.Init(*seed)\n", "\treplayInit(seed)\n@"},
	{"runtime/rand.go", "func rand() uint64 {\n", "@\tif replay.on && getg().bubble != nil {\n\t\treturn replayRand()\n\t}\n"},
	{"runtime/select.go", "cheaprandn(uint32(norder + 1))", "replaySelectRand(uint32(norder + 1))"},
	{"runtime/time.go", "t.rand = cheaprand()", "t.rand = replayTimerRand()"},
	// The scheduler sees one goroutine of the bubble at a time.
	{"runtime/proc.go", "func runqput(pp *p, gp *g, next bool) {\n", "@\tif replayHold(gp, next) {\n\t\treturn\n\t}\n"},
	{"runtime/proc.go", "\tgp, inheritTime, tryWakeP := findRunnable()", "\treplayPass(pp)\n@"},
	{"runtime/synctest.go", "\tgp.bubble = bubble\n", "@\treplayEnter(gp)\n"},
	{"runtime/coro.go", "\tsetGNoWB(&mp.curg, gnext)\n", "@\tif replay.holder.ptr() == gp {\n\t\treplay.holder.set(gnext)\n\t}\n"},
	// The collector does not empty pools, and a mutex starves by the bubble's clock.
	{"runtime/mgc.go", "\tif poolcleanup != nil {\n", "\tif poolcleanup != nil && !replay.on {\n"},
	{"runtime/sema.go", "func internal_sync_nanotime() int64 {\n", "@\tif b := getg().bubble; b != nil && replay.on {\n\t\treturn b.now\n\t}\n"},
	// Nothing goes by addresses: neither the order in which a select starts its timers, nor that in which contexts are cancelled.
	{"runtime/select.go", "\t\tif c.timer != nil {\n\t\t\tblockTimerChan(c)\n", "\t}\n\tfor _, casei := range pollorder {\n\t\tc := scases[casei].c\n@"},
	{"context/context.go", "children map[canceler]struct{}", "children map[canceler]uint64"},
	{"context/context.go", "make(map[canceler]struct{})", "make(map[canceler]uint64)"},
	{"context/context.go", "p.children[child] = struct{}{}", "p.children[child] = childCount.Add(1)"},
	{"context/context.go", "for child := range c.children {", "for _, child := range oldestFirst(c.children) {"},
}

// writeOverlay puts edited copies of the files in dir, and returns the
// file that `go build -overlay` takes.
func writeOverlay(goroot, dir string, edits []edit) (string, error) {
	source := filepath.Join(goroot, "src")
	files := map[string]string{"runtime/raftwave.go": addedToRuntime, "context/raftwave.go": addedToContext}
	for _, e := range edits {
		if files[e.file] == "" {
			text, err := os.ReadFile(filepath.Join(source, e.file))
			if err != nil {
				return "", unfitError{e.file + " cannot be read"}
			}
			files[e.file] = string(text)
		}
		if n := strings.Count(files[e.file], e.anchor); n != 1 {
			return "", unfitError{fmt.Sprintf("%s has %q %d times, not once", e.file, strings.TrimSpace(e.anchor), n)}
		}
		files[e.file] = strings.Replace(files[e.file], e.anchor, strings.Replace(e.text, "@", e.anchor, 1), 1)
	}
	overlay := struct{ Replace map[string]string }{map[string]string{}}
	for name, text := range files {
		edited := filepath.Join(dir, strings.ReplaceAll(name, "/", "-")+".txt")
		overlay.Replace[filepath.Join(source, name)] = edited
		if err := os.WriteFile(edited, []byte(text), 0o666); err != nil {
			return "", err
		}
	}
	path := filepath.Join(dir, "overlay.json")
	text, _ := json.Marshal(overlay) // strings always encode
	return path, os.WriteFile(path, text, 0o666)
}
