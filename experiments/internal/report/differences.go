package report

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/summary"
	"github.com/raftwave/raftwave/internal/table"
)

// setting is a scenario's key, by its dotted path, or a flag of its run.
type setting struct{ key, value string }

// differences tabulates the settings that differ between the runs.
func (c comparison) differences() []block {
	shown := c.all[:min(len(c.all), c.runs)]
	t := summary.Table{Title: "Settings that differ", Header: []string{"setting"}}
	if len(shown) < len(c.all) {
		t.Title += fmt.Sprintf(" among the first %d runs", len(shown))
	}
	rowOf := map[string]int{}
	for i, s := range shown {
		all, err := run{s, c.limits}.settings()
		if err != nil {
			return []block{{Text: fmt.Sprintf("The scenario of %s cannot be read: %v.", c.name(i), err)}}
		}
		t.Header = append(t.Header, c.name(i))
		for _, s := range all {
			if _, ok := rowOf[s.key]; !ok {
				rowOf[s.key], t.Rows = len(t.Rows), append(t.Rows, append([]string{s.key}, slices.Repeat([]string{table.None}, len(shown))...))
			}
			t.Rows[rowOf[s.key]][i+1] = cmp.Or(s.value, table.None)
		}
	}
	t.Rows = slices.DeleteFunc(t.Rows, func(row []string) bool { return len(slices.Compact(slices.Clone(row[1:]))) == 1 })
	if len(t.Rows) == 0 {
		return []block{{Text: t.Title + ": none."}}
	}
	return c.tabulate(t)
}

func (r run) settings() ([]setting, error) {
	text, err := os.ReadFile(r.path(result.ScenarioFile))
	if err != nil {
		return nil, err
	}
	file, err := parser.ParseBytes(text, 0)
	if err != nil {
		return nil, err
	}
	h := r.Folders[0].Header
	command, _ := r.command()
	all := []setting{{"command", command}, {"raftwave", h.Raftwave}, {"hashicorp/raft", h.Raft}}
	for _, document := range file.Docs {
		all = flatten(all, "", document.Body)
	}
	// Only the fingerprint shows a change to a survey's file or a plan's powers.
	return append(all, setting{"fingerprint", h.Fingerprint}), nil
}

func flatten(into []setting, path string, n ast.Node) []setting {
	switch n := n.(type) {
	case nil:
	case *ast.MappingNode:
		for _, entry := range n.Values {
			into = flatten(into, path+"."+entry.Key.GetToken().Value, entry.Value)
		}
	default:
		into = append(into, setting{strings.TrimPrefix(path, "."), strings.Join(strings.Fields(n.String()), " ")})
	}
	return into
}
