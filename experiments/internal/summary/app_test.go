package summary

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func readOne(t *testing.T, dir string) *Summary {
	t.Helper()
	runs, err := Read(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	return runs[0]
}

func TestAnApplicationWithoutAModelIsNamedAndNotCalledLinearizable(t *testing.T) {
	dir := copyOfVersion1(t, "events.jsonl", strings.NewReplacer(
		`"linearizable","status":"ok"`, `"linearizable","status":"not_checked","detail":"the application has no model"`,
		`"logs_agree","status":"ok"`, `"logs_agree","status":"ok","detail":"states were not compared"`,
	).Replace)
	path := filepath.Join(dir, "points", "0001", "point.json")
	point, _ := os.ReadFile(path)
	if err := os.WriteFile(path, append([]byte(`{"app":{"name":"=counter","entry_bytes":8},`), point[1:]...), 0o666); err != nil {
		t.Fatal(err)
	}
	s := readOne(t, dir)
	asJSON, _ := json.Marshal(s)
	text := s.Text(false)
	for output, wants := range map[string][]string{
		text: {
			": application =counter, 1 point", "Checks ok: all nodes applied", "Linearizability was not checked: the application has no model.",
			"The check logs_agree is ok, with a limit: states were not compared.",
		},
		string(s.CSV()): {",app,check_details", ",not_checked,ok,ok,'=counter,linearizable: the application has no model; logs_agree: states were not compared"},
		string(asJSON):  {`"app":"=counter"`, `"linearizable":"not_checked"`},
	} {
		for _, want := range wants {
			if !strings.Contains(output, want) {
				t.Errorf("%q is not in\n%s", want, output)
			}
		}
	}
	if checks, _ := s.Broken(); checks > 0 || strings.Contains(text, "is linearizable") || strings.Contains(text, "UNKNOWN") {
		t.Errorf("%d checks are violated in\n%s", checks, text)
	}
}

func TestTheBuiltInStoreIsNotNamed(t *testing.T) {
	s := readOne(t, "testdata/version1")
	asJSON, _ := json.Marshal(s)
	if text := s.Text(false); strings.Contains(string(asJSON), `"app"`) || strings.Contains(string(s.CSV()), ",app") ||
		strings.Contains(s.Heading(), "application") || !strings.Contains(text, "Checks ok: the history is linearizable") {
		t.Errorf("got\n%s\n%s\n%s", text, s.CSV(), asJSON)
	}
}
