package injector

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestEveryEntryIsComplete(t *testing.T) {
	for i, kind := range Kinds() {
		info := kind.Info()
		if slices.Index(Kinds(), kind) != i {
			t.Errorf("%s is in the table twice", kind)
		}
		effect := map[Target]bool{
			Nodes: info.onNode != nil || kind == Restart, Generator: info.generate != nil,
			Receivers: info.onLink != nil, Links: info.onLink != nil, Groups: info.onLink != nil,
		}
		if !effect[info.Target] {
			t.Errorf("%s has no effect on its target", kind)
		}
		if info.Target == Generator {
			continue
		}
		f := sampler{rand.New(rand.NewPCG(1, 1)), abc}.fault(kind)
		drawn := map[Field]bool{FieldChance: f.Chance > 0, FieldLevel: f.Level > 0, FieldDelay: f.Delay > 0}
		for _, p := range info.Params {
			if amount, known := drawn[p.Field]; known && !amount {
				t.Errorf("%s: a random mix draws no value for %q", kind, p.Key)
			}
		}
		if text := f.String(); strings.ContainsAny(text, "{}") || !strings.Contains(text, f.targets()) {
			t.Errorf("%s is described as %q", kind, text)
		}
	}
}

func TestExpectedEvents(t *testing.T) {
	const s = time.Second
	for want, spec := range map[float64]Spec{
		0:  {Fault: Fault{Kind: Random}, Every: s, At: time.Hour},
		1:  {Fault: Fault{Kind: Crash}},
		10: {Fault: Fault{Kind: Random}, Every: 2 * s, For: 20 * s},
		15: {Fault: Fault{Kind: Churn, Nodes: abc[:1]}, Up: 3 * s, Down: s, At: 40 * s},
		75: {Fault: Fault{Kind: Churn}, Up: 3 * s, Down: s},
	} {
		if got := spec.ExpectedEvents(100*s, 3); got != want {
			t.Errorf("%+v: got %g, want %g", spec, got, want)
		}
	}
}
