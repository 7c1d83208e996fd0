package modelcmd

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/raftwave/raftwave/internal/table"
)

// valuesPerLine is where a long vector wraps.
const valuesPerLine = 6

func (f outputField) absence() string { return f.name + ": " + cmp.Or(f.reason, "only simulated") }

func (f outputField) readable() string {
	if f.value == nil {
		return table.None
	}
	return f.value.readable()
}

func (f outputField) readableSimulation() string {
	e := f.simulated
	return fmt.Sprintf("%s [%s, %s]", table.Number(e.Mean, 5), table.Number(e.Interval.Low, 5), table.Number(e.Interval.High, 5))
}

// printVertical shows a single row: its inputs, then a line for each result.
func printVertical(w io.Writer, r *row) error {
	t := table.New()
	for _, f := range r.params {
		addVertical(t, f)
	}
	t.Add()
	for _, f := range r.results {
		addVertical(t, f)
	}
	return t.Write(w)
}

func addVertical(t *table.Table, f outputField) {
	list, isList := f.value.(listValue)
	switch {
	case isList:
		name := f.name
		for line := range slices.Chunk(list, valuesPerLine) {
			t.Add(name, line.readable())
			name = ""
		}
	case f.simulated != nil:
		t.Add(f.name, f.readable(), "simulated "+f.readableSimulation(), f.reason)
	case f.value == nil:
		t.Add(f.name, "none: "+f.reason)
	default:
		t.Add(f.name, f.readable())
	}
}

// printColumns shows several rows: the inputs that vary and the results that
// fit, then why any value is missing.
func printColumns(w io.Writer, rows []*row, headline []string) error {
	var grid cellGrid
	var notes []string
	note := func(text string) {
		if !slices.Contains(notes, text) {
			notes = append(notes, text)
		}
	}
	hidden := false
	for _, r := range rows {
		pairs := r.sweptInputs()
		for _, f := range r.results {
			if !f.fitsColumn(headline) {
				hidden = true
				continue
			}
			pairs = append(pairs, f.name, f.readable())
			if f.simulated != nil {
				pairs = append(pairs, "simulated_"+f.name, f.readableSimulation())
			}
			if f.value == nil {
				note(f.absence())
			}
		}
		grid.add(pairs)
	}
	if hidden {
		note("A single combination, --json or --csv shows more results.")
	}
	t := table.New()
	for _, line := range grid.lines(table.None) {
		t.Add(line...)
	}
	if notes != nil {
		t.Add()
	}
	for _, text := range notes {
		t.Add(text)
	}
	return t.Write(w)
}

func (f outputField) fitsColumn(headline []string) bool {
	_, isList := f.value.(listValue)
	return !isList && (len(headline) == 0 || slices.Contains(headline, f.name))
}

func (r *row) sweptInputs() (pairs []string) {
	for _, f := range r.params {
		if f.swept {
			pairs = append(pairs, r.inputColumn(f), f.readable())
		}
	}
	return pairs
}
