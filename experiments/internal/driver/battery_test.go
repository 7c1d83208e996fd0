package driver_test

import (
	"strings"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/summary"
)

const onBatteries = `
nodes: 3
radio: {mac: ieee802154}
workload: {rate: 2/s, duration: 20s}
battery: {capacity: 2400mAh, send: {1mW: 20mA, 0.1mW: 11mA}, listen: 10mA, sleep: 100uA}
expect: [battery_life > 2d, battery_life_days > 1000]`

func TestBatteryLifeFollowsAirtimeAndPower(t *testing.T) {
	for power, milliamps := range map[string]float64{"1mW": 20, "0.4mW": 14, "0.1mW": 11, "0.01mW": 11} {
		p := one(t, onBatteries, "radio.power="+power)
		for _, n := range p.Nodes {
			duty := float64(n.DutyCycle)
			within(t, power+": the life of "+n.Node, n.Life, summary.Days(100/(duty*milliamps+(1-duty)*10)), 1e-9)
			within(t, "the life with free sending", n.IfSendingWereFree, summary.Days(100/((1-duty)*10)), 1e-9)
			within(t, "the shares of the charge", n.Sending+n.Listening, 1, 1e-9)
		}
		within(t, "the cluster's life", p.Measured.BatteryLife, p.Nodes[0].Life, 0) // the leader sends most
		if !p.Expect[0].Holds || p.Expect[1].Holds {
			t.Errorf("%s: about 9 days give %+v", power, p.Expect)
		}
	}
}

func TestASleepingFollowerWakesForItsOwnFrames(t *testing.T) {
	p := one(t, onBatteries, "nodes=2", "battery.awake=2%", "battery.nodes=[n1]")
	if p.Nodes[0].Battery != nil {
		t.Fatal("a node on mains power has a battery life")
	}
	receives, sends := float64(p.Nodes[0].DutyCycle), float64(p.Nodes[1].DutyCycle)
	idle := 1 - sends - receives
	within(t, "the life", p.Measured.BatteryLife, summary.Days(100/(sends*20+(receives+0.02*idle)*10+0.98*idle*0.1)), 1e-9)
}

func TestBatteryLifeSaysWhatItAssumes(t *testing.T) {
	for set, c := range map[string]struct {
		note   string
		exists bool
	}{
		"battery.listen=100mA":                 {"Lower power buys little", true},
		"battery.send=200mA":                   {"battery.send is one current", true},
		"battery.awake=1%":                     {"upper bound", true},
		"battery.sleep=1mA":                    {"battery.sleep has no effect", true},
		"radio={power: 0dBm}":                  {"250 kbit/s", true},
		"radio.power=3dBm":                     {"n0 sends at 3 dBm, which is above every power", false},
		"radio={power: 0dBm, bit_rate: 6kbps}": {"more than all of the time", false},
	} {
		p := one(t, onBatteries, set)
		if notes := strings.Join(p.Notes, "\n"); !strings.Contains(notes, c.note) || summary.Exists(p.Measured.BatteryLife) != c.exists {
			t.Errorf("%s: the life is %v, and %q is wanted in:\n%s", set, p.Measured.BatteryLife, c.note, notes)
		}
	}
}
