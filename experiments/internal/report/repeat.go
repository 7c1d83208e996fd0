package report

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/plan"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport/radio"
)

func (r run) repeat() []block {
	h := r.Folders[0].Header
	command, files := r.command()
	blocks := []block{{
		Text: "Run this in the run's folder, or save " + strings.Join(files, " and ") + " from below. " + r.howItRepeats(),
		Code: command,
	}}
	facts := summary.Table{Header: []string{"started", "on", "seed", "raftwave", "hashicorp/raft", "fingerprint"}}
	if h.Shard.Count > 0 {
		facts.Header = append(facts.Header, "shard")
	}
	for _, f := range r.Folders {
		h := f.Header
		row := []string{h.Started.Format("2006-01-02 15:04:05 MST"), string(h.On), fmt.Sprint(h.Seed), h.Raftwave, h.Raft, h.Fingerprint, shard(h.Shard)}
		facts.Rows = append(facts.Rows, row[:len(facts.Header)])
	}
	blocks = append(blocks, r.tabulate(facts)...)
	for _, name := range files {
		if text, err := os.ReadFile(r.path(name)); err != nil {
			blocks = append(blocks, block{Text: name + " cannot be shown: " + err.Error() + "."})
		} else {
			blocks = append(blocks, r.file(name, string(text)))
		}
	}
	return blocks
}

func (r run) howItRepeats() string {
	build := r.Folders[0].Header.Build
	if slices.ContainsFunc(r.Folders, func(f *result.Folder) bool { return !f.Header.Exact || f.Header.Build != build }) {
		return "The seed fixes arrivals, link draws and faults, but not Raft's own timers: runs repeat in distribution, not bit for bit."
	}
	return fmt.Sprintf("The exact build %v gives the same records again, byte for byte. On any other, runs repeat only in distribution.", build)
}

func shard(s result.Shard) string { return fmt.Sprint(s.Index, "/", s.Count) }

// command returns a shell command that repeats the run, and the files that it reads.
func (r run) command() (command string, files []string) {
	h := r.Folders[0].Header
	words, files := []string{"raftwave", "run", result.ScenarioFile}, []string{result.ScenarioFile}
	if p, err := plan.Load(r.path(result.PlanFile)); err == nil && len(r.Points) > 0 && verifies(&r.Points[0]) {
		words = append([]string{"raftwave", "plan", result.ScenarioFile, "--verify"}, planFlags(p.Request)...)
	} else if Planned(r.Summary) {
		words, files = append(words, "--plan", result.PlanFile), append(files, result.PlanFile)
	}
	words = append(words, "--on", string(h.On))
	if p := h.Precision; p.MaxRequests > 0 {
		words = append(words, "--precision", table.Exact(p.Relative), "--max-requests", fmt.Sprint(p.MaxRequests))
	}
	if len(r.Folders) == 1 && h.Shard.Count > 1 {
		words = append(words, "--shard", shard(h.Shard))
	}
	for i, word := range words {
		words[i] = table.ShellWord(word)
	}
	return strings.Join(words, " "), files
}

func planFlags(r plan.Request) (words []string) {
	add := func(flag string, value float64, unit string) {
		if value > 0 {
			words = append(words, flag, table.Exact(value)+unit)
		}
	}
	add("--budget", float64(r.Budget), "W")
	add("--target", float64(r.Target), "")
	add("--min-power", float64(r.MinPower), "W")
	add("--max-power", float64(r.MaxPower), "W")
	add("--max-link-loss", float64(r.MaxLinkLoss), "")
	add("--node-failure", float64(r.NodeFailure), "")
	if len(r.Levels) > 0 {
		words = append(words, "--levels", levels(r.Levels))
	}
	if r.AlwaysOn {
		words = append(words, "--always-on")
	}
	if r.Leader != "" {
		words = append(words, "--leader", r.Leader)
	}
	return words
}

func levels(powers []radio.Watts) string {
	var texts []string
	for _, w := range powers {
		texts = append(texts, table.Exact(float64(w))+"W")
	}
	return strings.Join(texts, ",")
}
