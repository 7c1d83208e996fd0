package cli

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/survey/surveytest"
	"github.com/raftwave/raftwave/node/kv"
)

// printedPlan spells out the fields that `plan --json` promises.
type printedPlan struct {
	Leader           string  `json:"leader"`
	Total            float64 `json:"total_w"`
	FailureRateEqual float64 `json:"failure_rate_equal"`
	FailureRate      float64 `json:"failure_rate"`
	Links            []struct {
		From  string  `json:"from"`
		To    string  `json:"to"`
		Power float64 `json:"power_w"`
		Loss  float64 `json:"loss"`
	} `json:"links"`
	Ranking []printedPlan `json:"ranking"`
}

func printPlan(t *testing.T, args ...string) (p printedPlan) {
	t.Helper()
	var out bytes.Buffer
	cmd := newPlanCommand(kv.App())
	cmd.SetOut(&out)
	cmd.SetArgs(append(args, "--json"))
	if err := cmd.ExecuteContext(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(out.Bytes(), &p); err != nil {
		t.Fatal(err)
	}
	return p
}

func planFigure(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= 1e-5) {
		t.Errorf("%s is %.8g, want %.8g", what, got, want)
	}
}

func TestPlanMeetsThePapersExample(t *testing.T) {
	gains := []float64{-68, -70, -44, -69, -65, -41, -54, -63}
	for _, c := range []struct {
		budget             string
		total, equal, best float64
		watts              []float64
	}{
		{"1.6W", 1.6, 0.09322843, 0.03262272, []float64{0.2137, 0, 0.0307, 0, 0.2269, 0.0219, 0.0926, 0.2142}},
		{"0.4W", 0.4, 0.7801276, 0.3467614, []float64{0, 0, 0.0102, 0, 0.0741, 0.0072, 0.0313, 0.0771}},
		{"3.2W", 3.2, 0.01018490, 0.004067318, []float64{0.3506, 0, 0.0495, 0.3376, 0.3506, 0.0353, 0.1476, 0.3288}},
	} {
		p := printPlan(t, "power", "--budget", c.budget)
		planFigure(t, c.budget+": the total", p.Total, c.total)
		planFigure(t, c.budget+": the equal split", p.FailureRateEqual, c.equal)
		planFigure(t, c.budget+": the best split", p.FailureRate, c.best)
		if p.Leader != "n0" || len(p.Links) != 16 {
			t.Fatalf("%s leads, with %d links", p.Leader, len(p.Links))
		}
		for i, l := range p.Links {
			if ends := []string{l.From, l.To}; ends[i%2] != "n0" || ends[1-i%2] != "n"+string(rune('1'+i/2)) || math.Abs(l.Power-c.watts[i/2]) > 1e-4 {
				t.Errorf("%s: link %d is %+v, want %g W", c.budget, i, l, c.watts[i/2])
			}
			planFigure(t, "a link's loss", l.Loss, -math.Expm1(-1e-8/math.Pow(10, gains[i/2]/10)/l.Power))
		}
	}
}

func TestPlanTargetInvertsTheBudget(t *testing.T) {
	planFigure(t, "the least power", printPlan(t, "power", "--target", "0.03262272").Total, 1.6)
}

func TestPlanPicksStrasbourgsLeader(t *testing.T) {
	survey := surveytest.File(t, "strasbourg_1.k7.gz")
	site := filepath.Join(t.TempDir(), "site.yaml")
	if err := os.WriteFile(site, []byte("nodes: [4, 3, 2, 1, 0]\nsurvey: {channel: 22}\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	// Split equally, this budget is the power at which the links were measured.
	p := printPlan(t, site, "--set", "survey.file="+survey, "--budget", "800mW", "--leader", "best")
	if p.Leader != "0" || len(p.Ranking) != 5 {
		t.Fatalf("%s leads, of %d", p.Leader, len(p.Ranking))
	}
	for leader, want := range map[string]float64{"0": 0.01706158, "1": 0.1123948, "2": 0.08424496, "3": 0.3775201, "4": 0.5949023} {
		i := slices.IndexFunc(p.Ranking, func(c printedPlan) bool { return c.Leader == leader })
		planFigure(t, "the equal split under node "+leader, p.Ranking[i].FailureRateEqual, want)
	}
}
