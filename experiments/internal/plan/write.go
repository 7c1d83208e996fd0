package plan

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/raftwave/raftwave/internal/atomicfile"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/transport/radio"
)

var (
	csvHeader     = []string{"from", "to", "power_dbm", "power_mw", "loss"}
	nodeCSVHeader = []string{"node", "power_dbm", "power_mw", "failure_rate_as_leader"}
)

// Encode returns the text of the file that Load reads.
func (p *Plan) Encode() ([]byte, error) {
	var b bytes.Buffer
	e := json.NewEncoder(&b)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false)
	err := e.Encode(p)
	return b.Bytes(), err
}

// Write stores the plan, whole or not at all.
func (p *Plan) Write(path string) error {
	text, err := p.Encode()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, text)
}

// WriteCSV stores the table to take to the field. A link or node that is off has no dBm.
func (p *Plan) WriteCSV(path string) error {
	rows := [][]string{csvHeader}
	if p.PerNode() {
		rows[0] = nodeCSVHeader
	}
	add := func(w radio.Watts, chance radio.Probability, names ...string) {
		// Rounding keeps a level of 5 dBm from becoming 4.999999999999999.
		cell := func(x float64) string { return strconv.FormatFloat(x, 'g', 9, 64) }
		level := ""
		if w > 0 {
			level = table.Exact(math.Round(1e6*w.DBm())/1e6 + 0) // adding 0 turns -0 into 0
		}
		for i, name := range names {
			names[i] = table.EscapeCell(name)
		}
		rows = append(rows, append(names, level, cell(1000*float64(w)), cell(float64(chance))))
	}
	for _, l := range p.Links {
		add(l.Power, l.Loss, l.From, l.To)
	}
	for _, n := range p.Nodes() {
		add(n.Power, n.FailureRate, n.Leader)
	}
	var b bytes.Buffer
	if err := csv.NewWriter(&b).WriteAll(rows); err != nil {
		return err
	}
	return atomicfile.Write(path, b.Bytes())
}

// CheckWrite refuses a path at which Write would fail, or would replace anything
// but a plan, such as the scenario itself after a typing error.
func CheckWrite(path string) error {
	return atomicfile.CheckReplace(path, "a plan", func() bool {
		_, err := Load(path)
		return err == nil
	})
}

// CheckWriteCSV is CheckWrite for WriteCSV. It refuses to replace a survey, or a
// table to which someone has added columns.
func CheckWriteCSV(path string) error {
	return atomicfile.CheckReplace(path, "a plan's table", func() bool {
		text, err := textfile.ReadAll(path, textfile.Options{})
		header, _, _ := strings.Cut(string(text), "\n")
		names := strings.FieldsFunc(header, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) })
		return err == nil && (slices.Equal(names, csvHeader) || slices.Equal(names, nodeCSVHeader))
	})
}
