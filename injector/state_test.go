package injector

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

var abc = []string{"a", "b", "c"}

func inForce(base transport.Link, faults ...Fault) *State {
	s := NewState(func() {})
	s.SetNetwork(topology.Network{Default: base})
	for i, f := range faults {
		s.Add(Active{ID: string(rune('0' + i)), Fault: f})
	}
	return s
}

func TestFaultsOnLinks(t *testing.T) {
	budget := radio.Budget{Gain: -60, Power: 1, Noise: 1e-9}
	base := transport.Link{Delay: time.Second, Channel: radio.Channel{Radio: &budget}}
	type link = transport.Link
	cut := func(l *link) { l.Cut = true }
	weak := func(l *link) { l.Channel.Radio = &radio.Budget{Gain: -70, Power: 1, Noise: 1e-9} }
	for _, c := range []struct {
		fault  Fault
		links  string // that it changes
		effect func(*link)
	}{
		{Fault{Kind: Cut, Link: topology.Pair{From: "a", To: "b"}}, "ab", cut},
		{Fault{Kind: Cut, Link: topology.Pair{From: "a", To: "b"}, BothWays: true}, "ab ba", cut},
		{Fault{Kind: Cut, Link: topology.Pair{From: "a"}}, "ab ac", cut},
		{Fault{Kind: Partition, Groups: [][]string{{"a"}, {"b", "c"}}}, "ab ac ba ca", cut},
		{Fault{Kind: Partition, Groups: [][]string{{"a", "b"}}}, "ac bc ca cb", cut},
		{Fault{Kind: Partition, Groups: [][]string{{"a"}, {"b"}}}, "ab ba", cut},
		{Fault{Kind: Partition, Groups: [][]string{{"a", "b"}, {"b", "c"}}}, "ac ca", cut},
		{Fault{Kind: Loss, Chance: 0.5}, "ab ac ba bc ca cb", func(l *link) { l.ExtraLoss = 0.5 }},
		{Fault{Kind: Duplicate, Link: topology.Pair{To: "a"}, Chance: 0.5}, "ba ca", func(l *link) { l.Duplicate = 0.5 }},
		{Fault{Kind: Reorder, Link: topology.Pair{From: "c", To: "b"}, Chance: 0.5}, "cb", func(l *link) { l.Reorder = 0.5 }},
		{Fault{Kind: Delay, Link: topology.Pair{From: "c", To: "b"}, Delay: time.Second}, "cb", func(l *link) { l.Delay = 2 * time.Second }},
		{Fault{Kind: Attenuate, Link: topology.Pair{From: "c", To: "b"}, Level: 10}, "cb", weak},
		{Fault{Kind: Jam, Nodes: []string{"b"}, Level: 10}, "ab cb", weak},
		{Fault{Kind: Crash, Nodes: abc}, "", nil},
	} {
		s := inForce(base, c.fault)
		for _, ends := range strings.Fields("ab ac ba bc ca cb") {
			want := base
			if strings.Contains(c.links, ends) {
				c.effect(&want)
			}
			if got := s.Link(ends[:1], ends[1:]); !reflect.DeepEqual(got, want) {
				t.Errorf("%v: link %s is %+v, want %+v", c.fault, ends, got, want)
			}
		}
	}
	if budget.Gain != -60 {
		t.Errorf("a fault changed the network's own gain to %v", budget.Gain)
	}
}

func TestAttenuatingAFixedLoss(t *testing.T) {
	for _, c := range []struct {
		channel radio.Channel
		level   radio.DB
		loss    float64
		bursty  bool
	}{
		{radio.Channel{Loss: 0.1}, 10, 1 - math.Pow(0.9, 10), false},
		{radio.Channel{}, 4000, 0, false},
		{radio.Channel{Loss: 1}, 10, 1, false},
		{radio.Channel{Loss: 0.2, Burst: radio.Burst{Length: 2}}, 10, 1 - math.Pow(0.8, 10), true},
		{radio.Channel{Loss: 0.2, Burst: radio.Burst{Length: 2, BadLoss: 0.5}}, 10, 1 - math.Pow(0.8, 10), false},
	} {
		l := inForce(transport.Link{Channel: c.channel}, Fault{Kind: Attenuate, Level: c.level}).Link("a", "b")
		if err := l.Validate(); err != nil || math.Abs(float64(l.Channel.Loss)-c.loss) > 1e-12 || l.Channel.Independent() == c.bursty {
			t.Errorf("%+v became %+v (%v); want a loss of %g", c.channel, l.Channel, err, c.loss)
		}
	}
}

func TestFaultsOnNodesAddUp(t *testing.T) {
	ab, b := abc[:2], abc[1:2]
	s := inForce(transport.Link{},
		Fault{Kind: Crash, Nodes: abc[:1]}, Fault{Kind: Pause, Nodes: b},
		Fault{Kind: SlowDisk, Nodes: ab, Delay: 1}, Fault{Kind: SlowDisk, Nodes: b, Delay: 2},
		Fault{Kind: FailingDisk, Nodes: ab, Chance: 0.5}, Fault{Kind: FailingDisk, Nodes: b, Chance: 0.5})
	for name, want := range map[string]Condition{
		"a": {Crashed: true, DiskDelay: 1, DiskFailure: 0.5},
		"b": {Paused: true, DiskDelay: 3, DiskFailure: 0.75},
		"c": {},
	} {
		if got := s.Node(name); got != want {
			t.Errorf("%s: %+v, want %+v", name, got, want)
		}
	}
}

func TestFaultsOverlapAndEndIndependently(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		expired := make(chan struct{}, 10)
		s := NewState(func() { expired <- struct{}{} })
		half := Fault{Kind: Loss, Chance: 0.5}
		s.Add(Active{"short", half, 2 * time.Second})
		s.Add(Active{"renewed", half, 2 * time.Second})
		s.Add(Active{"endless", half, 0})
		s.Add(Active{"renewed", half, 4 * time.Second})
		time.Sleep(time.Second)
		want := []Active{{"short", half, time.Second}, {"endless", half, 0}, {"renewed", half, 3 * time.Second}}
		if got := s.List(); !reflect.DeepEqual(got, want) {
			t.Errorf("list = %+v", got)
		}
		var losses []radio.Probability
		for range 3 {
			losses = append(losses, s.Link("a", "b").ExtraLoss)
			time.Sleep(2 * time.Second)
		}
		s.SetNetwork(topology.Network{})
		losses = append(losses, s.Link("a", "b").ExtraLoss)
		s.Clear(func(id string) bool { return id == "endless" })
		losses = append(losses, s.Link("a", "b").ExtraLoss)
		if !slices.Equal(losses, []radio.Probability{0.875, 0.75, 0.5, 0.5, 0}) || len(expired) != 2 {
			t.Errorf("losses %v after %d expiries", losses, len(expired))
		}
	})
}

func TestACertainFaultStaysCertainBesideAnother(t *testing.T) {
	for chance := radio.Probability(0.01); chance < 1; chance += 0.01 {
		s := inForce(transport.Link{}, Fault{Kind: Loss, Chance: 1}, Fault{Kind: Loss, Chance: chance},
			Fault{Kind: FailingDisk, Nodes: abc, Chance: chance}, Fault{Kind: FailingDisk, Nodes: abc, Chance: 1})
		if loss, disk := s.Link("a", "b").ExtraLoss, s.Node("a").DiskFailure; loss != 1 || disk != 1 {
			t.Errorf("with %v, the loss is %v and the disk's failure %v", chance, loss, disk)
		}
	}
}

func TestAttenuatingOrJammingKeepsALinksOutages(t *testing.T) {
	base := transport.Link{Channel: radio.Channel{Loss: 0.2, Radio: &radio.Budget{Gain: -60, Power: 1, Noise: 1e-9}}}
	for _, f := range []Fault{{Kind: Attenuate, Level: 10}, {Kind: Jam, Nodes: abc, Level: 10}} {
		if c := inForce(base, f).Link("a", "b").Channel; c.Loss != 0.2 || c.Radio.Gain != -70 {
			t.Errorf("%v leaves a loss of %v and a gain of %v dB", f, c.Loss, c.Radio.Gain)
		}
	}
}
