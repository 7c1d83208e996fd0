package scenario

import (
	"reflect"
	"strings"
	"testing"
)

func TestBatteryAndPreferredLeaderSurviveBeingWrittenBack(t *testing.T) {
	s, err := Parse("s.yaml", []byte("nodes: 3\nraft: {prefer_leader: n1}\n"+
		"battery: {capacity: 2.4 Ah, send: {0dBm: '17,4 mA', -2.5dBm: 15mA}, listen: 18.8mA, sleep: 20µA}"), nil)
	if err != nil {
		t.Fatal(err)
	}
	p := s.Points[0]
	if b := p.Battery; b.Capacity != 2.4 || b.Send[0].Current != 0.015 || b.Send[1].Current != 0.0174 || b.Sleep != 20e-6 || b.Awake != 1 || len(b.Nodes) != 3 {
		t.Errorf("the battery is %+v", b)
	}
	same(t, "the first leader", p.Leader, "n1")
	if again, err := Parse("s.yaml", s.Resolved(), nil); err != nil || !reflect.DeepEqual(again.Points[0], p) {
		t.Errorf("%v from:\n%s", err, s.Resolved())
	}
	if alone, err := Parse("s.yaml", p.Standalone(), nil); err != nil || alone.Points[0].Tuning != p.Tuning {
		t.Errorf("%v from:\n%s", err, p.Standalone())
	}
}

func TestABadBatteryOrPreferredLeaderIsRefused(t *testing.T) {
	for set, want := range map[string]string{
		"battery.capacity=":                     "capacity is missing",
		"battery.capacity=9Wh":                  "divide a capacity in Wh",
		"battery.capacity=2400":                 "write 2400mAh",
		"battery.listen=0":                      "out of range",
		"battery.sleep=20mA":                    "more asleep than listening",
		"battery.awake=1%":                      "sleep is missing",
		"battery.send=[1mA, 2mA]":               "one for each power",
		"battery.send={0: 17mA}":                "has no unit",
		"battery.send={0dBm: 17mA, 1mW: 18mA}":  "listed twice",
		"battery.send={0dBm: 17mA, 25dBm: 8mA}": "falls as the power rises",
		"battery.nodes=[n7]":                    `no node "n7"`,
		"raft.prefer_leader=n7":                 `raft.prefer_leader: there is no node "n7"`,
		"raft.prefer_leader=[n0, n1]":           "expected one value",
	} {
		_, err := Parse("s.yaml", []byte("nodes: 3\nbattery: {capacity: 2400mAh, send: 17mA, listen: 18mA}"), []string{set})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want %q", set, err, want)
		}
	}
}
