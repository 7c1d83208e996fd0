package tune

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

func TestTheGoConfigCompilesAndIsValid(t *testing.T) {
	const program = `package main

import (
	"fmt"
	"time"

	"github.com/hashicorp/raft"
)

func main() {
%s
	fmt.Println(raft.ValidateConfig(conf), conf.LocalID, conf.HeartbeatTimeout, conf.ElectionTimeout, conf.LeaderLeaseTimeout, conf.CommitTimeout,
		conf.MaxAppendEntries, conf.TrailingLogs, conf.SnapshotInterval, conf.SnapshotThreshold, conf.PreVoteDisabled, netConf.MaxRPCsInFlight, netConf.Timeout)
}
`
	p := parse(t, `nodes: [barn, gate, well]
raft: {replication: tcp, heartbeat_timeout: 1500ms, election_timeout: 3s, leader_lease: 700ms, commit_timeout: 1500us, max_append_entries: 16,
  window: 8, trailing_logs: 99, snapshot_interval: 1min, snapshot_threshold: 77, pre_vote: false, tcp_timeout: 25s, prefer_leader: gate}`).Points[0]
	file := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(file, fmt.Appendf(nil, program, goConfig(p.Tuning, "barn")), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), "go", "run", file).CombinedOutput()
	if want := "<nil> barn 1.5s 3s 700ms 1.5ms 16 99 1m0s 77 true 8 25s\n"; err != nil || !strings.HasSuffix(string(out), want) {
		t.Errorf("%v: got %s, want %s", err, out, want)
	}
}

func TestEverySettingThatIsRunIsValid(t *testing.T) {
	f := &fake{trouble: fadesOf(time.Hour)}
	f.mustTune(t, site+"expect: [needless_elections == 0, longest_outage < 1ms]")
	for _, c := range f.calls {
		if err := c.Tuning.Validate(); err != nil {
			t.Fatalf("%+v: %v", c.Tuning, err)
		}
	}
}

func TestTheTunedScenarioOpensFromAnotherFolder(t *testing.T) {
	from, out := t.TempDir(), filepath.Join(t.TempDir(), "tuned.yaml")
	for name, text := range map[string]string{
		"links.csv": "from,to,pdr\na,b,90%\nb,a,80%\n",
		"site.yaml": "nodes: [a, b]\nsurvey: {file: links.csv}\nsweep: {workload.rate: [1/s, 2/s], raft.window: [4, 8]}\n",
	} {
		if err := os.WriteFile(filepath.Join(from, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(from)
	s, err := scenario.Load("site.yaml", nil)
	if err == nil {
		s, _, err = Unsweep(s)
	}
	if err != nil {
		t.Fatal(err)
	}
	want := Settings{3 * time.Second, 6 * time.Second, 1500 * ms, 200 * ms, 16, 32, 1000}
	if err := (&Result{Set: want.overrides()}).Write(out, s, true); err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	tuned, err := scenario.Load(out, nil)
	if err != nil {
		t.Fatal(err)
	}
	if len(tuned.Points) != 2 || settingsOf(tuned.Points[1].Tuning) != want || tuned.Points[1].Workload.Rate != 2 {
		t.Errorf("got %+v", tuned.Points)
	}
	if text, _ := os.ReadFile(out); !strings.Contains(string(text), "do NOT meet") || !strings.Contains(string(text), "--plan") {
		t.Errorf("the file does not warn:\n%s", text)
	}
	beside := filepath.Join(from, "tuned.yaml")
	if err := (&Result{Set: want.overrides()}).Write(beside, s, false); err != nil {
		t.Fatal(err)
	}
	if text, _ := os.ReadFile(beside); !strings.Contains(string(text), "file: links.csv") {
		t.Errorf("the folder cannot be moved:\n%s", text)
	}
	if CheckWrite(out) != nil || CheckWrite(filepath.Join(from, "site.yaml")) == nil {
		t.Error("only a file that tune wrote may be replaced")
	}
}

func TestOnlySweepsOfTunedSettingsAreDropped(t *testing.T) {
	s, swept, err := Unsweep(parse(t, site+"sweep: {raft: [{window: 4}, {leader_lease: 1s}], link.loss: [1%, 2%, 3%]}"))
	if err != nil || !slices.Equal(swept, []string{"raft"}) || len(s.Points) != 3 || s.Points[2].Tuning.Window != 4 {
		t.Errorf("dropped %v, leaving %+v: %v", swept, s, err)
	}
	_, _, err = Unsweep(parse(t, site+"sweep: {raft.replication: [tcp, pipeline]}"))
	if err == nil || !strings.Contains(err.Error(), "--set raft.replication=tcp") {
		t.Errorf("got %v", err)
	}
}
