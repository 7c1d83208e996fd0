package plan

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
)

// version1 was written by the first release and must not be written again.
const version1 = "testdata/version1.json"

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func saved(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "plan.json")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustLoad(t *testing.T, path string) *Plan {
	t.Helper()
	p, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestVersion1KeepsOpening(t *testing.T) {
	p := mustLoad(t, version1)
	if len(p.Links) != 4 || len(p.Ranking) != 3 || p.Handover == nil || p.Request.Budget != 0.4 || p.Total != 0.4 {
		t.Fatalf("%+v", p)
	}
	point := load(t, "testdata/barn.yaml")
	planned, err := p.Apply(point)
	equal, equalErr := p.ApplyEqual(point)
	if err != nil || equalErr != nil {
		t.Fatal(err, equalErr)
	}
	near(t, "the plan's failure rate", newSite(planned).failureRate(p.Leader, 0), p.FailureRate)
	near(t, "the equal split's", newSite(equal).failureRate(p.Leader, 0), p.FailureRateEqual)
}

func TestAWrittenPlanReadsBack(t *testing.T) {
	p := mustMake(t, pointOf(t, deadAndPerfect), Request{Target: 0.01, MaxLinkLoss: 0.5, Leader: BestLeader})
	path := saved(t, "")
	if err := p.Write(path); err != nil {
		t.Fatal(err)
	}
	if got, want := asJSON(t, mustLoad(t, path)), asJSON(t, p); got != want {
		t.Errorf("read\n%s\nwrote\n%s", got, want)
	}
}

func TestAPlanSavedByAnEditorIsTheSamePlan(t *testing.T) {
	text, want := read(t, version1), asJSON(t, mustLoad(t, version1))
	wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+text)))
	for name, variant := range map[string]string{
		"BOM and CRLF": "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16":       string(wide),
		"one line":     strings.ReplaceAll(text, "\n", ""),
		"escapes":      strings.ReplaceAll(text, "ü", `\u00fc`),
		"a remark":     strings.Replace(text, "{", `{"remark": "for the spring",`, 1),
	} {
		if got := asJSON(t, mustLoad(t, saved(t, variant))); got != want {
			t.Errorf("%s: read\n%s", name, got)
		}
	}
}

func TestADamagedPlanIsRefused(t *testing.T) {
	const down = `{"from": "a", "to": "b", "power_w": 0.1, "loss": 0.2, "power_equal_w": 0.3}`
	const up = `{"from": "b", "to": "a", "power_w": 0.5, "loss": 0.4, "power_equal_w": 0.3}`
	const good = "{\"version\": 1, \"leader\": \"a\", \"failure_rate\": 0.52, \"links\": [\n" + down + ",\n" + up + "]}"
	mustLoad(t, saved(t, good))
	edit := func(old, to string) string { return strings.Replace(good, old, to, 1) }
	for _, c := range [][2]string{
		{"", "not a plan"},
		{"nodes: 5", "not a plan"},
		{`{"version": 1, "points": []}`, "not a plan"},
		{`{"version": 2, "links": "elsewhere", "leader": 7}`, "use a newer raftwave"},
		{edit(`"version": 1,`, ""), `lacks ` + "`" + `"version": 1`},
		{good[:len(good)-9], "plan.json:3: the plan is damaged"},
		{"// for the spring\n" + good, "plan.json:1: the plan is damaged"},
		{good + good, "the plan is damaged"},
		{edit("0.1", "0,1"), "plan.json:2: the plan is damaged"},
		{edit("0.5,", `"500mW",`), "plan.json:3: links.power_w must be a number"},
		{edit("power_w", "power"), "link 1 has no power_w"},
		{edit("0.5,", "null,"), "link 2 has no power_w"},
		{edit("0.1", "-10"), "power outside"},
		{edit("0.2", "20"), "loss outside"},
		{edit("0.52", "52"), "failure rate is outside"},
		{edit(`"leader": "a"`, `"leader": "c"`), "does not join the leader"},
		{edit(`"leader": "a",`, ""), "needs a leader"},
		{edit(up, down), "listed twice"},
		{edit(",\n"+up, ""), `from "b" to "a" is missing`},
		{good + strings.Repeat(" ", maxFileBytes), "limit"},
	} {
		_, err := Load(saved(t, c[0]))
		refused(t, err, c[1])
	}
}

func FuzzDecode(f *testing.F) {
	text, err := os.ReadFile(version1)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(text)
	f.Add([]byte(perNodeFile))
	f.Fuzz(func(t *testing.T, text []byte) {
		p, err := decode(text)
		if err != nil {
			refused(t, withPosition("plan.json", text, err), "plan.json")
		} else if len(p.Links) != 2*len(p.followers()) || len(p.links()) == 0 || p.Text() == "" {
			t.Errorf("accepted %+v", p)
		}
	})
}
