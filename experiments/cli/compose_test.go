package cli

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/node/kv"
)

func printCompose(args ...string) (file, notes string, err error) {
	var stdout, stderr bytes.Buffer
	root := newRoot(kv.App())
	root.SetArgs(append([]string{"compose"}, args...))
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	err = root.Execute()
	return stdout.String(), stderr.String(), err
}

func TestTheCheckedInComposeFileIsCurrent(t *testing.T) {
	checkedIn, err := os.ReadFile("../../docker-compose.yml")
	if err != nil {
		t.Fatal(err)
	}
	if file, _, err := printCompose(); err != nil || file != string(checkedIn) {
		t.Errorf("run `raftwave compose > docker-compose.yml` (%v)", err)
	}
}

func TestComposePublishesEveryNodeOnLoopback(t *testing.T) {
	file, _, err := printCompose("--set=nodes=101")
	if err != nil {
		t.Fatal(err)
	}
	if all, loopback := strings.Count(file, "ports:"), strings.Count(file, `"127.0.0.1:`); all != 101 || loopback != 2*all {
		t.Errorf("%d nodes publish %d ports on loopback", all, loopback)
	}
	if last := `["127.0.0.1:7500:7400", "127.0.0.1:9500:9400"]`; !strings.Contains(file, last) {
		t.Errorf("no node has %s", last)
	}
}

func TestComposeRefusesASweep(t *testing.T) {
	if file, _, err := printCompose("default"); file != "" || err == nil || !strings.Contains(err.Error(), "--set link.snr=") {
		t.Errorf("error %v", err)
	}
}

func TestComposeSaysThatFaultsAreLeftOut(t *testing.T) {
	if _, notes, err := printCompose("--set=faults=[{at: 1s, crash: n0}]"); err != nil || !strings.Contains(notes, "--on attach") {
		t.Errorf("notes %q, error %v", notes, err)
	}
}
