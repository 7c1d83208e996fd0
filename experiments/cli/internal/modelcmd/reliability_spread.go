package modelcmd

import (
	"cmp"
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/transport/radio"
)

const defaultSpreadSamples = 10_000

// spreadFlags ask for the distribution of the failure rate's logarithm.
type spreadFlags struct {
	shape   *param[string]
	width   *param[float64]
	samples *param[int]
}

func newSpreadFlags(m *model) spreadFlags {
	return spreadFlags{
		shape: m.choice("spread", "", "also let every loss and node failure vary about its value",
			string(reliability.Uniform), string(reliability.Gaussian), string(reliability.Exponential)),
		width:   m.number("spread-width", "50%", "uniform half-width, or Gaussian deviation, as a share of the value"),
		samples: m.count("samples", "", 2, reliability.Cluster{}.MaxSamples(), "clusters that --spread draws (default 10000, fewer above 141 followers)"),
	}
}

// add adds a summary of the distribution and, unless target is 0, how much of it
// misses the target.
func (f spreadFlags) add(r *row, cluster reliability.Cluster, target radio.Probability) error {
	spread := reliability.Spread{Shape: reliability.Shape(f.shape.at(r)), Width: f.width.at(r)}
	if !f.shape.given() || spread.Shape == reliability.Exponential {
		f.width.omit(r)
	}
	if !f.shape.given() {
		if f.width.given() || f.samples.given() {
			return badFlag("spread", "--spread-width and --samples need it; add --spread uniform, gaussian or exponential")
		}
		return nil
	}
	samples := cmp.Or(f.samples.at(r), min(defaultSpreadSamples, cluster.MaxSamples()))
	// A stream of its own, so that --spread and --simulate leave each other's results alone.
	distribution, err := cluster.LogRates(spread, samples, rand.New(rand.NewPCG(r.seed, 1)))
	if err != nil {
		return err
	}
	if r.trials == 0 {
		r.params = append(r.params, outputField{name: "seed", value: seedValue(r.seed)})
	}
	addLogRates(r, distribution, target)
	return nil
}

func addLogRates(r *row, distribution reliability.Distribution, target radio.Probability) {
	logs := distribution.Exact
	mean, deviation := stat.MeanStdDev(logs, nil)
	r.count("log10_samples", len(logs))
	r.number("log10_mean", mean)
	r.number("log10_std_dev", deviation)
	r.number("log10_skewness", stat.Skew(logs, nil))
	r.number("log10_p01", stat.Quantile(0.01, stat.Empirical, logs, nil))
	r.number("log10_p50", stat.Quantile(0.5, stat.Empirical, logs, nil))
	r.number("log10_p99", stat.Quantile(0.99, stat.Empirical, logs, nil))
	r.number("log10_first_term_mean", stat.Mean(distribution.FirstTerm, nil))
	if target > 0 {
		meeting := sort.Search(len(logs), func(i int) bool { return logs[i] > math.Log10(float64(target)) })
		r.number("share_missing_target", float64(len(logs)-meeting)/float64(len(logs)))
	}
}
