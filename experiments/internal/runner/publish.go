package runner

import (
	"fmt"
	"path/filepath"

	"github.com/raftwave/raftwave/experiments/internal/report"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/atomicfile"
)

// Comparison is the summary.json of several runs.
type Comparison struct {
	Version int                `json:"version"`
	Runs    []*summary.Summary `json:"runs"`
}

// Compare sets runs side by side.
func Compare(runs []*summary.Summary) Comparison { return Comparison{result.Version, runs} }

// Publish writes the summary, as JSON and CSV, and the report into dir. Several
// runs make one comparison, with a CSV file for each, since their columns differ.
func Publish(dir string, runs ...*summary.Summary) error {
	if err := publish(dir, runs); err != nil {
		return fmt.Errorf("cannot store the summary and the report: %w; make room, and then `raftwave report` writes them from the records, elsewhere with --out", err)
	}
	return nil
}

func publish(dir string, runs []*summary.Summary) (err error) {
	if path := filepath.Join(dir, result.SummaryFile); len(runs) == 1 {
		err = atomicfile.WriteJSON(path, runs[0])
	} else {
		err = atomicfile.WriteJSON(path, Compare(runs))
	}
	if err != nil {
		return err
	}
	for i, s := range runs {
		name := result.SummaryCSVFile
		if len(runs) > 1 {
			name = "summary-" + report.Letter(i) + ".csv"
		}
		if err := atomicfile.Write(filepath.Join(dir, name), s.CSV()); err != nil {
			return err
		}
	}
	page, err := report.HTML(runs...)
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, result.ReportFile), page)
}

// NewReportFolder makes a folder under results for runs to be published in.
func NewReportFolder(runs []*summary.Summary) (string, error) {
	if len(runs) == 1 {
		return NewDir(FolderName(runs[0].Scenario) + "-merged")
	}
	return NewDir("comparison")
}
