package scenario

import (
	"strings"
	"testing"

	"github.com/raftwave/raftwave/injector"
)

func networkOnly(t *testing.T, text string) (*Scenario, error) {
	t.Helper()
	s, err := Parse("site.yaml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	return s.NetworkOnly()
}

func TestNetworkOnlyDropsWhatRaftAloneUses(t *testing.T) {
	s, err := networkOnly(t, "nodes: 3\nworkload: {duration: 1s}\nfaults: [{at: 1h, crash: n0}]\nsweep: {raft.replication: [tcp, pipeline]}")
	if err != nil {
		t.Fatal(err)
	}
	if notes := s.Notes(); len(s.Points) != 1 || len(s.Points[0].Faults) != 1 || len(notes) != 1 || !strings.Contains(notes[0], "`raft` and `workload`") {
		t.Errorf("%d points, with the notes %q", len(s.Points), notes)
	}
}

func TestNetworkOnlyRefusesFaultsThatNeedRaft(t *testing.T) {
	tried := map[injector.Kind]bool{}
	for line, want := range map[string]string{
		"crash: n0": "", "restart: n0": "", "pause: n1": "", "partition: n2": "", "cut: {from: n0}": "", "neighbour: 10%": "",
		"loss: {by: 5%}": "", "attenuate: {by: 3dB}": "", "delay: {by: 1s}": "", "jam: {nodes: n0, by: 3dB}": "",
		"duplicate: {chance: 1%}": "", "reorder: {chance: 1%}": "", "bit_rate: {rate: 6Mbps}": "",
		"churn: {up: 1m, down: 1s}": "", "random: {kinds: [crash, loss]}": "",

		"crash: leader": "name a node", "partition: [[n0], [follower]]": "name a node", "cut: {to: leader}": "name a node",
		"node_failure: 5%":                 "spares the leader",
		"slow_disk: {nodes: n0, by: 50ms}": "disk", "failing_disk: n0": "disk", "hung_disk: n0": "disk",
		"random: {every: 5s}": "`kinds` without it", "random: {kinds: [transfer]}": "`kinds` without it",
		"transfer: n1": "own leader", "add: n1": "own leader", "add_non_voter: n1": "own leader", "promote: n1": "own leader",
		"demote: n1": "own leader", "remove: n1": "own leader", "wipe: n1": "own leader",
	} {
		s, _ := networkOnly(t, "nodes: 3\nradio: {mac: wifi}\nlink: {loss: 1%}")
		f, _, err := s.Points[0].ParseNetworkFault(line)
		if tried[f.Kind] = true; (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
	for _, kind := range injector.Kinds() {
		if !tried[kind] {
			t.Errorf("decide whether %s can act on any program, and add it here", kind)
		}
	}
}
