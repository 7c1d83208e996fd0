package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/raftwave/raftwave/internal/servertest"
)

// collectSamples runs the listing's script in testdata/released/samples, and lists
// what raftwave writes there. A FILE may be stdout or a pattern. Beside commands of
// TestLiveScripts, the scripts have:
//
//	fields LABEL FILE [PATH]  list the path and type of each JSON field, or of those under PATH
//	columns LABEL FILE        list the CSV columns with their positions
//	model NAME ARGS...        list that model's JSON fields and CSV columns
//	values LABEL FILE REGEXP  list the JSON or YAML values whose paths match
//	metrics REGEXP NAME...    scrape until the names appear, and list the metrics that match
//	proxy [corrupt]           list the Control documents that pass through $proxy to n0
//	until FACT ARGS...        run raftwave until that line is listed
func collectSamples(t *testing.T, f *facts) {
	s := &sampleScript{facts: f}
	testscript.Run(t, testscript.Params{
		Files: []string{filepath.Join("testdata/released/samples", f.listing+".txt")}, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			s.t = env.T().(testing.TB)
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			env.Setenv("not_utf8", "\xff")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "cluster": s.start, "unplug": s.unplug, "await": s.await, "serve": s.serve, "end": s.end,
			"fields": s.fields, "columns": s.columns, "model": s.model, "values": s.values,
			"metrics": s.metrics, "proxy": s.proxy, "until": s.until,
		},
	})
}

type sampleScript struct {
	liveScript
	*facts
}

// start also sets $n0_address and its like, for use in --peer.
func (s *sampleScript) start(ts *testscript.TestScript, neg bool, args []string) {
	s.liveScript.start(ts, neg, args)
	for _, name := range servertest.Names {
		ts.Setenv(name+"_address", s.cluster.Address(name))
	}
}

// readMatches returns the text of stdout, or of the files that match a pattern.
func readMatches(ts *testscript.TestScript, pattern string) (text string) {
	paths, _ := filepath.Glob(ts.MkAbs(pattern))
	if paths == nil {
		return ts.ReadFile(pattern)
	}
	for _, path := range paths {
		text += ts.ReadFile(path)
	}
	return text
}

// walk calls visit for a decoded document and everything in it. step names a
// member by its key, or an item by its index.
func walk(path string, v any, step func(key any) string, visit func(path string, v any)) {
	visit(strings.TrimPrefix(path, "."), v)
	switch v := v.(type) {
	case map[string]any:
		for key, member := range v {
			walk(path+step(key), member, step, visit)
		}
	case []any:
		for i, item := range v {
			walk(path+step(i), item, step, visit)
		}
	}
}

func byKey(key any) string { return fmt.Sprint(".", key) }

var (
	fieldName = regexp.MustCompile(`^[a-z][a-z0-9_.]*$`)
	// Which keys these maps have is a matter of chance.
	chanceKey = regexp.MustCompile(`\b(dropped|lost_by_cause|reasons|check_details|raft_defects)\.\w+$`)
	jsonTypes = map[string]string{"bool": "boolean", "float64": "number", "string": "string", "[]interface {}": "array"}
)

// addDocuments lists the fields of a stream of JSON documents whose paths start with
// prefix. An object is implied by its fields, and a null has no type to list.
func (f *facts) addDocuments(label, text, prefix string) error {
	step := func(key any) string {
		if name, ok := key.(string); !ok {
			return "[]"
		} else if fieldName.MatchString(name) {
			return "." + name
		}
		return ".*"
	}
	for stream := json.NewDecoder(strings.NewReader(text)); stream.More(); {
		var document any
		if err := stream.Decode(&document); err != nil {
			return err
		}
		label := label
		if object, _ := document.(map[string]any); object["event"] != nil {
			label += fmt.Sprint(" ", object["event"])
		}
		walk("", document, step, func(path string, v any) {
			if kind := jsonTypes[fmt.Sprintf("%T", v)]; kind != "" && strings.HasPrefix(path, prefix) {
				f.add("%s: %s", label, strings.TrimSpace(chanceKey.ReplaceAllString(path, "$1.*")+" "+kind))
			}
		})
	}
	return nil
}

func (s *sampleScript) fields(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(s.addDocuments(args[0], readMatches(ts, args[1]), strings.Join(args[2:], "")))
}

func csvColumns(ts *testscript.TestScript, file string) []string {
	header, err := csv.NewReader(strings.NewReader(ts.ReadFile(file))).Read()
	ts.Check(err)
	return header
}

func (s *sampleScript) columns(ts *testscript.TestScript, _ bool, args []string) {
	for i, name := range csvColumns(ts, args[1]) {
		s.add("%s: column %02d %s", args[0], i+1, name)
	}
}

// model lists columns without positions, since those depend on the flags given.
func (s *sampleScript) model(ts *testscript.TestScript, _ bool, args []string) {
	label := "model " + args[0]
	ts.Check(ts.Exec("raftwave", slices.Concat([]string{"model"}, args, []string{"--json"})...))
	ts.Check(s.addDocuments(label, ts.ReadFile("stdout"), ""))
	ts.Check(ts.Exec("raftwave", slices.Concat([]string{"model"}, args, []string{"--csv"})...))
	for _, name := range csvColumns(ts, "stdout") {
		s.add("%s: column %s", label, name)
	}
}

func (s *sampleScript) values(ts *testscript.TestScript, _ bool, args []string) {
	text := []byte(ts.ReadFile(args[1]))
	if filepath.Ext(args[1]) == ".yaml" {
		var err error
		text, err = yaml.YAMLToJSON(text)
		ts.Check(err)
	}
	var document any
	ts.Check(json.Unmarshal(text, &document))
	wanted := regexp.MustCompile(args[2])
	walk("", document, byKey, func(path string, v any) {
		if !wanted.MatchString(path) {
			return
		}
		switch v.(type) {
		case float64: // the last digits differ between processors
			s.add("%s: %s = %.9g", args[0], path, v)
		case string, bool:
			s.add("%s: %s = %#v", args[0], path, v)
		}
	})
}

func (s *sampleScript) until(ts *testscript.TestScript, _ bool, args []string) {
	servertest.Await(s.t, "there is "+args[0], func() bool {
		ts.Check(ts.Exec("raftwave", args[1:]...))
		return s.has(args[0])
	})
}
