package result

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
)

// layout is how requests.csv is laid out. A spreadsheet may have saved it with
// another separator, and its user moved or added columns.
type layout struct {
	comma  string
	places [requestColumns]int
}

func readHeader(line string) (*layout, error) {
	l := &layout{comma: ","}
	if i := strings.IndexAny(line, ",;\t"); i >= 0 {
		l.comma = line[i : i+1]
	}
	names, err := l.split(line)
	for i, want := range strings.Split(requestsHeader, ",") {
		l.places[i] = slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), want) })
		if l.places[i] < 0 {
			return nil, fmt.Errorf("the header has no column %s", want)
		}
	}
	return l, err
}

func (l *layout) split(line string) ([]string, error) {
	if !strings.Contains(line, `"`) {
		return strings.Split(line, l.comma), nil
	}
	r := csv.NewReader(strings.NewReader(line))
	r.Comma = rune(l.comma[0])
	return r.Read()
}

func (l *layout) decode(line string) (Request, error) {
	all, err := l.split(line)
	if err != nil {
		return Request{}, err
	}
	var cells [requestColumns]string // those that a row lacks are empty
	for i, place := range l.places {
		if place < len(all) {
			cells[i] = strings.TrimSpace(all[place])
		}
	}
	return decodeRow(cells[:])
}
