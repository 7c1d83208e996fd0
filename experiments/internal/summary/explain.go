package summary

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/analysis"
	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/table"
)

func (p *Point) explain(h *result.Header, history *health.History) {
	if m := p.Measured; m != nil {
		p.addNotes(p.leadersNote())
		if p.Agreement.FailureRate == analysis.Differs {
			p.addNotes(p.failureRateNote())
		}
		if p.Agreement.LatencyMean == analysis.Differs {
			p.addNotes(p.latencyNote(h.On, history.Requests()))
		}
		if p.Agreement.QuorumUp == analysis.Differs {
			p.addNotes("The time without a quorum is " + gap(1-m.QuorumUp, 1-*p.Predicted.QuorumUp) + ".")
		}
		// Where the mode's own model misses too, the order of frames is not the cause.
		if p.Agreement.PK == analysis.Differs && p.Agreement.LatencyMean != analysis.Differs {
			p.addNotes(p.pkNote())
		}
		if p.State == Complete {
			p.addNotes(p.bytesNote(history.SnapshotBytes()), p.precisionNote(h.Precision), p.trialsNote(), p.hostTimeNote(h.On))
			p.addNotes(p.batteryNotes()...)
		}
	}
	p.addNotes(setupNotes(p.Setup)...)
}

// setupNotes returns the notes that need no measurement.
func setupNotes(p *scenario.Point) []string {
	const idleFrames = 10 // for each request
	notes := slices.Concat(p.Notes, modeNotes(p))
	if len(p.Nodes) == 1 || float64(p.Workload.Rate)*1.5*p.Tuning.CommitTimeout.Seconds() >= 1.0/idleFrames {
		return notes
	}
	return append(notes, "At this rate most frames are the empty appends of an idle leader; a longer raft.commit_timeout saves them.")
}

func (p *Point) addNotes(sentences ...string) {
	p.Notes = append(p.Notes, slices.DeleteFunc(slices.Clone(sentences), func(s string) bool { return s == "" })...)
}

func (p *Point) leadersNote() string {
	m := p.Measured
	if m.Elections == 0 {
		return ""
	}
	const named = 5
	var shares []string
	for _, l := range m.Leaders {
		if l.Committed > 0 {
			shares = append(shares, l.Node+" ("+table.Percent(float64(l.Committed)/float64(m.Committed), 2)+")")
		}
	}
	if len(shares) > named+1 {
		shares = append(shares[:named], fmt.Sprintf("%d others", len(shares)-named))
	}
	text := "The leader changed: " + table.Plural(m.Elections, "election")
	if m.Committed > 0 {
		text += ", and commits were led by " + strings.Join(shares, ", ")
	}
	if !p.Idle() && (Exists(p.Predicted.FailureRate) || Exists(p.Predicted.PK)) {
		return text + ". The predictions are for these leaders, in these shares, and leave out the waits for elections."
	}
	return text + "."
}

func (p *Point) precisionNote(want result.Precision) string {
	m := p.Measured
	half := (m.FailureRateCI.High - m.FailureRateCI.Low) / 2
	if want.MaxRequests == 0 || half <= want.Relative*float64(m.FailureRate) {
		return ""
	}
	if p.Idle() {
		return "--precision has no effect on a workload of no requests, which runs for its duration."
	}
	if math.IsNaN(half) || !(m.FailureRate > 0) {
		return fmt.Sprintf("No attempt failed in %d requests, so the failure rate has only an upper bound; raise --max-requests to see it.", m.Requests)
	}
	return fmt.Sprintf("After %d requests the failure rate is known to %s, short of %s; raise --max-requests.",
		m.Requests, table.Percent(half/float64(m.FailureRate), 3), table.Percent(want.Relative, 3))
}

func (p *Point) trialsNote() string {
	const few = 30
	if p.Setup.OnTCP() || p.Idle() || !result.NewFailures(p.Setup).ByTrial || p.Measured.Trials >= few {
		return ""
	}
	return "Node failure is drawn once in a trial, so each trial is one sample of the failure rate; set `trials` to some hundreds."
}
