package modelcmd

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/table"
)

const outputVersion = 1

func (m *model) print(w io.Writer, rows []*row) error {
	switch {
	case m.json:
		return printJSON(w, m.cmd.Name(), rows)
	case m.csv:
		return printCSV(w, rows)
	case len(rows) == 1:
		return printVertical(w, rows[0])
	}
	return printColumns(w, rows, m.headline)
}

// jsonObject keeps its members in order, which a map would not.
type jsonObject []jsonMember

type jsonMember struct {
	name  string
	value any // whatever encoding/json takes
}

func (o jsonObject) MarshalJSON() ([]byte, error) {
	members := make([]string, len(o))
	for i, member := range o {
		value, err := json.Marshal(member.value)
		if err != nil {
			return nil, err
		}
		members[i] = fmt.Sprintf("%q:%s", member.name, value)
	}
	return []byte("{" + strings.Join(members, ",") + "}"), nil
}

func printJSON(w io.Writer, name string, rows []*row) error {
	objects := make([]jsonObject, len(rows))
	for i, r := range rows {
		objects[i] = r.object()
	}
	doc := jsonObject{{"version", outputVersion}, {"model", name}}
	if len(rows) == 1 {
		doc = append(doc, objects[0]...)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(append(doc, jsonMember{"rows", objects}))
}

func (r *row) object() jsonObject {
	var params, simulated, reasons jsonObject
	for _, f := range r.params {
		params = append(params, jsonMember{f.name, f.value})
	}
	object := jsonObject{{"params", params}}
	for _, f := range r.results {
		object = append(object, jsonMember{f.name, f.value})
		if e := f.simulated; e != nil {
			simulated = append(simulated, jsonMember{f.name, numberValue(e.Mean)}, jsonMember{f.name + "_ci", e.Interval})
		}
		if f.reason != "" {
			reasons = append(reasons, jsonMember{f.name, f.reason})
		}
	}
	if simulated != nil {
		object = append(object, jsonMember{"simulated", simulated})
	}
	if reasons != nil {
		object = append(object, jsonMember{"reasons", reasons})
	}
	return object
}

// cellGrid lines up rows that need not all have the same columns.
type cellGrid struct {
	header []string
	rows   []map[string]string
}

// add appends a row of alternating column names and cells. A new column goes
// after the one that came before it in this row.
func (g *cellGrid) add(pairs []string) {
	cells, place := map[string]string{}, 0
	for pair := range slices.Chunk(pairs, 2) {
		cells[pair[0]] = pair[1]
		if known := slices.Index(g.header, pair[0]); known >= 0 {
			place = known
		} else {
			g.header = slices.Insert(g.header, place, pair[0])
		}
		place++
	}
	g.rows = append(g.rows, cells)
}

// lines returns the header and then each row.
func (g *cellGrid) lines(absent string) [][]string {
	lines := [][]string{g.header}
	for _, cells := range g.rows {
		line := make([]string, len(g.header))
		for i, name := range g.header {
			line[i] = cmp.Or(cells[name], absent)
		}
		lines = append(lines, line)
	}
	return lines
}

// inputColumn names an input's column, apart from any result of the same name.
func (r *row) inputColumn(f outputField) string {
	if slices.ContainsFunc(r.results, func(result outputField) bool { return result.name == f.name }) {
		return "given_" + f.name
	}
	return f.name
}

func printCSV(w io.Writer, rows []*row) error {
	var grid cellGrid
	for _, r := range rows {
		var pairs, reasons []string
		for _, f := range r.params {
			pairs = append(pairs, r.inputColumn(f), f.value.cell())
		}
		for _, f := range r.results {
			if f.value == nil {
				pairs, reasons = append(pairs, f.name, ""), append(reasons, f.absence())
			} else {
				pairs = append(pairs, f.name, f.value.cell())
			}
			if e, name := f.simulated, "simulated_"+f.name; e != nil {
				pairs = append(pairs, name, table.Exact(e.Mean), name+"_low", finiteCell(e.Interval.Low), name+"_high", finiteCell(e.Interval.High))
			}
		}
		grid.add(append(pairs, "reasons", table.EscapeCell(strings.Join(reasons, "; "))))
	}
	return csv.NewWriter(w).WriteAll(grid.lines(""))
}

// finiteCell leaves an infinite end empty: a spreadsheet takes -Inf for a formula.
func finiteCell(x float64) string {
	return strings.TrimSuffix(strings.TrimSuffix(table.Exact(x), "+Inf"), "-Inf")
}
