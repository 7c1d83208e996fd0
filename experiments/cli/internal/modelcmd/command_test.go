package modelcmd

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/analysis"
)

// withCoin registers, for one test, a model that uses every kind of flag and result.
func withCoin(t *testing.T) {
	before := subcommands
	t.Cleanup(func() { subcommands = before })
	register(func() *cobra.Command {
		m := newModel("coin", "", "", "")
		tosses := m.count("tosses", "", 0, 1e6, "").required()
		heads := m.probability("heads", "50%", "")
		m.duration("wait", "")
		m.rate("speed", "", "")
		m.choice("metal", "", "", "gold", "tin")
		weights := m.number("weights", "", "").list()
		return m.command(func(r *row) error {
			if tosses.at(r) == 13 {
				return analysis.BadParameter("tosses", "unlucky")
			}
			r.number("none", math.Pow(1-float64(heads.at(r)), float64(tosses.at(r))))
			r.number("first", 1/float64(heads.at(r)))
			if weights.given() {
				r.vector("sizes", weights.all())
				r.result("label").value = textValue("=1+1")
				r.boolean("fair", true)
				r.count("sides", 2)
				heads.omit(r)
			}
			if r.trials > 0 {
				r.simulated("none", analysis.Binomial(r.rng.IntN(r.trials), r.trials))
			}
			return nil
		})
	})
}

func TestRangesExpand(t *testing.T) {
	read := numbersOf(parseShare, func(x float64) (float64, error) { return x, nil })
	for text, want := range map[string][]float64{
		"4, 6..8": {4, 6, 7, 8}, "0%..20%:5%": {0, 0.05, 0.1, 0.15, 0.2}, "0..0.3:0.1": {0, 0.1, 0.2, 0.3},
		"0..2%": {0, 0.01, 0.02}, "1e-6..1e-3:x10": {1e-6, 1e-5, 1e-4, 1e-3}, "4..20:x2": {4, 8, 16}, "7%": {0.07},
	} {
		if got, err := read(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v (%v), want %v", text, got, err, want)
		}
	}
}

func TestBadFlagsAreNamed(t *testing.T) {
	withCoin(t)
	wantRefusal(t, "dice", `no model "dice"`)
	wantRefusal(t, "coin", "--tosses: this flag is required")
	for args, want := range map[string]string{
		"13": "--tosses: unlucky", "2.5": "--tosses: 2.5 is not a whole", "9..4": "write 4..9", "4,": `--tosses: ""`,
		"4 6": "commas", "0..1000000": "more than 10000 values", "0..999 --heads 0%..20%": "--heads: with the other",
		"1 --heads 107%": "--heads: 1.07 (107%)", "1 --heads NaN": "not a number", "1 --heads 0.1..0.2": "needs a step",
		"1 --heads 0%..20%:5": "wider than", "1 --heads 0..1:0": "goes nowhere", "1 --heads 0..1:x2": "start above 0",
		"1 --wait 100": "write 100ms", "1 --speed 0/s": "--speed: 0", "1 --metal lead": "gold, tin", "1...5": "ambiguous",
		"1 --json --csv": "choose one", "1 --simulate -1": "--simulate", "1 --colour red": "--colour",
	} {
		wantRefusal(t, "coin --tosses "+args, want)
	}
}

func TestJSONHasResultsOnTopForOneRowOnly(t *testing.T) {
	withCoin(t)
	one := runModelJSON(t, "coin --tosses 2 --heads 0 --wait 1500ms")
	one.wantNear(t, "version", 1)
	one.wantNear(t, "none", 1)
	one.rows()[0].object("params").wantNear(t, "wait_s", 1.5)
	if value, ok := one["first"]; !ok || value != nil || one.object("reasons")["first"] == nil {
		t.Errorf("an infinite result is not null with a reason: %v", one)
	}
	many := runModelJSON(t, "coin --tosses 1..2 --heads 10% --heads 20%")
	if many["none"] != nil || len(many.rows()) != 4 {
		t.Fatalf("got %v", many)
	}
	many.rows()[2].wantNear(t, "none", 0.81)
}

func TestTablesAndCSV(t *testing.T) {
	withCoin(t)
	for args, want := range map[string]string{
		"2":               "tosses  2\nheads   0.5\n\nnone    0.25\nfirst   2\n",
		"1 --heads 0,0.5": "heads  none  first\n0      1     -\n0.5    0.5   2\n\nfirst: it is infinite, or too large to hold\n",
		"1 --weights 1,2 --csv": "tosses,weights,none,first,sizes,label,fair,sides,reasons\n" +
			"1,1 2,0.5,2,1 2,'=1+1,true,2,\n",
	} {
		if got := runModel(t, "coin --tosses "+args); got != want {
			t.Errorf("%s: got\n%swant\n%s", args, got, want)
		}
	}
}

func TestSimulationFollowsTheSeed(t *testing.T) {
	withCoin(t)
	const args = "coin --tosses 1 --simulate 1e6"
	simulate := func(seed string) float64 { return runModelJSON(t, args+seed).object("simulated").number("none") }
	if first := simulate(""); first != simulate(" --seed 1") || first == simulate(" --seed 2") {
		t.Error("the seed does not fix the result")
	}
	for _, format := range []string{"", " --csv", " --heads 0.1,0.2"} {
		if out := runModel(t, args+format); !strings.Contains(out, "simulated") {
			t.Errorf("no simulation in\n%s", out)
		}
	}
}

func TestInterruptPrintsNothing(t *testing.T) {
	withCoin(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if out, err := executeModel(ctx, New(), "coin --tosses 1..9"); out != "" || !errors.Is(err, context.Canceled) {
		t.Errorf("got %q, %v", out, err)
	}
}
