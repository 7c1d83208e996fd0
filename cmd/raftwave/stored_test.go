package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestStoredVersion1 runs each script of testdata/stored in a copy of testdata/version1,
// which is at $original. The first release wrote those files: never write them again.
// Only its report.html files are left out.
func TestStoredVersion1(t *testing.T) {
	original, err := filepath.Abs("testdata/version1")
	scripts, _ := filepath.Glob("testdata/stored/*.txt")
	if err != nil || len(scripts) == 0 {
		t.Fatal("there are no scripts", err)
	}
	for _, script := range scripts {
		l := new(liveScript)
		testscript.Run(t, testscript.Params{
			Files: []string{script}, RequireExplicitExec: true,
			Setup: func(env *testscript.Env) error {
				l.t = env.T().(testing.TB)
				env.Setenv("GORACE", "atexit_sleep_ms=0")
				env.Setenv("original", original)
				return os.CopyFS(env.WorkDir, os.DirFS(original))
			},
			Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "serve": l.serve, "end": l.end, "holds": holds},
		})
	}
}

// sentence matches the paths of text for people, which may be reworded.
var sentence = regexp.MustCompile(`\.(notes|warnings|caveats|reasons|check_details)\.`)

// holds is the script command `holds NEW OLD`: the JSON or CSV file NEW has every value
// of OLD. It may have more, and the last digits of a number may differ between processors.
func holds(ts *testscript.TestScript, _ bool, args []string) {
	got, want := leaves(ts, args[0]), leaves(ts, args[1])
	if len(want) == 0 {
		ts.Fatalf("%s holds nothing", args[1])
	}
	for path, was := range want {
		now, found := got[path]
		x, isNumber := now.(float64)
		y, wasNumber := was.(float64)
		near := isNumber && wasNumber && math.Abs(x-y) <= 1e-9*math.Abs(y)
		if same := found && (near || now == was); !same && !sentence.MatchString("."+path) {
			ts.Fatalf("%s: %s is %v, and was %v", args[0], path, now, was)
		}
	}
}

// leaves returns a file's scalar values by their paths.
func leaves(ts *testscript.TestScript, file string) map[string]any {
	all := map[string]any{}
	if filepath.Ext(file) == ".csv" {
		rows, err := csv.NewReader(strings.NewReader(ts.ReadFile(file))).ReadAll()
		ts.Check(err)
		for i, row := range rows[1:] {
			for j, cell := range row {
				path := fmt.Sprint(i, ".", rows[0][j])
				if all[path], err = strconv.ParseFloat(cell, 64); err != nil {
					all[path] = cell
				}
			}
		}
		return all
	}
	var document any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(file)), &document))
	walk("", document, byKey, func(path string, v any) {
		switch v.(type) {
		case map[string]any, []any:
		default:
			all[path] = v
		}
	})
	return all
}
