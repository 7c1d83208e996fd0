package survey

import (
	"math"
	"testing"

	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/experiments/internal/survey/surveytest"
	"github.com/raftwave/raftwave/transport/radio"
)

func TestPublicFilesLoad(t *testing.T) {
	type shape struct {
		format                 Format
		nodes, links, channels int
	}
	for name, want := range map[string]shape{
		"grenoble.k7.gz":             {FormatK7, 50, 477, 16},
		"strasbourg_1.k7.gz":         {FormatK7, 5, 20, 16},
		"evalab_1.csv":               {FormatK7, 34, 184, 15},
		"intel_connectivity.txt":     {FormatList, 55, 54 * 54, 0},
		"15-15-tight-mica2-grid.txt": {FormatTOSSIM, 225, 225 * 224, 0},
		"mote_locs.txt":              {FormatPositions, 54, 0, 0},
	} {
		sum, err := Summarise([]string{surveytest.File(t, name)}, Options{}, Selection{})
		got := shape{format: sum.Format, nodes: len(sum.Nodes)}
		if sum.LinkSummary != nil {
			got.links, got.channels = len(sum.Links), len(sum.Channels)
		}
		if err != nil || got != want {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
		if want.format == FormatK7 && err == nil && sum.Time == nil {
			t.Errorf("%s cannot be replayed: %v", name, sum.Notes)
		}
	}
}

// failureRate takes a gain for a Rayleigh link at 0 dBm, with noise of -100 dBm
// and a threshold of 10 dB.
func failureRate(links []Link, leader string) float64 {
	both := map[string]radio.Probability{}
	for _, l := range links {
		if l.Measure == Gain {
			l.Delivery = radio.Probability(math.Exp(-(-90 - l.Gain).Ratio()))
		}
		if l.From == leader || l.To == leader {
			follower := map[bool]string{true: l.To, false: l.From}[l.From == leader]
			if there, seen := both[follower]; seen {
				l.Delivery *= there
			}
			both[follower] = l.Delivery
		}
	}
	var misses []radio.Probability
	for _, delivery := range both {
		misses = append(misses, 1-delivery)
	}
	return float64(reliability.FailureRate(misses))
}

func TestPublicSurveysGiveTheKnownFailureRates(t *testing.T) {
	for name, c := range map[string]struct {
		Selection
		byLeader map[string]float64
	}{
		"strasbourg_1.k7.gz": {Selection{Channel: "22"},
			map[string]float64{"0": 0.01706158, "1": 0.1123948, "2": 0.08424496, "3": 0.3775201, "4": 0.5949023}},
		"intel_connectivity.txt":     {Selection{Nodes: []string{"1", "2", "3", "33", "35"}}, map[string]float64{"1": 0.7551228}},
		"15-15-tight-mica2-grid.txt": {Selection{Nodes: []string{"0", "1", "2", "15", "16"}}, map[string]float64{"0": 1.838482e-5}},
	} {
		s, err := Load([]string{surveytest.File(t, name)}, Options{})
		if err != nil {
			t.Fatal(err)
		}
		links, err := s.Links(c.Selection)
		if err != nil {
			t.Fatal(err)
		}
		if c.Channel == "22" && math.Abs(float64(links[0].Delivery)-0.94078125) > 1e-12 {
			t.Errorf("%s: 0 to 1 delivers %v", name, links[0].Delivery)
		}
		for leader, want := range c.byLeader {
			if got := failureRate(links, leader); math.Abs(got/want-1) > 1e-6 {
				t.Errorf("%s, led by %s: got %v, want %v", name, leader, got, want)
			}
		}
	}
}

// Every sender of the trace made 19 bursts of 100 frames on each channel.
func TestGrenobleCountsEveryBurst(t *testing.T) {
	paths := []string{surveytest.File(t, "grenoble.k7.gz")}
	s, err := Load(paths, Options{})
	if err != nil {
		t.Fatal(err)
	}
	short := 0
	for _, link := range s.tallies {
		if math.Abs(link.weight()-1900) > 1e-6 {
			t.Errorf("%s was sent %v frames", s.linkName(link.linkKey), link.weight())
		}
		if link.rows < 19 {
			short++
		}
	}
	if len(s.tallies) != 6261 || short != 993 {
		t.Errorf("%d of %d links and channels missed a burst", short, len(s.tallies))
	}
}
