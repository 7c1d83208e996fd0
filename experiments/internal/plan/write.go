package plan

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/raftwave/raftwave/internal/atomicfile"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/internal/textfile"
)

var csvHeader = []string{"from", "to", "power_dbm", "power_mw", "loss"}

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

// WriteCSV stores the table to take to the field. A link that is off has no dBm.
func (p *Plan) WriteCSV(path string) error {
	rows := [][]string{csvHeader}
	// Rounding keeps a level of 5 dBm from becoming 4.999999999999999.
	cell := func(x float64) string { return strconv.FormatFloat(x, 'g', 9, 64) }
	for _, l := range p.Links {
		level := ""
		if l.Power > 0 {
			level = table.Exact(math.Round(1e6*l.Power.DBm())/1e6 + 0) // adding 0 turns -0 into 0
		}
		rows = append(rows, []string{table.EscapeCell(l.From), table.EscapeCell(l.To), level, cell(1000 * float64(l.Power)), cell(float64(l.Loss))})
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
	return checkReplace(path, "a plan", func() bool {
		_, err := Load(path)
		return err == nil
	})
}

// CheckWriteCSV is CheckWrite for WriteCSV. It refuses to replace a survey, or a
// table to which someone has added columns.
func CheckWriteCSV(path string) error {
	return checkReplace(path, "a plan's table", func() bool {
		text, err := textfile.ReadAll(path, textfile.Options{})
		header, _, _ := strings.Cut(string(text), "\n")
		return err == nil && slices.Equal(csvHeader, strings.FieldsFunc(header, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) }))
	})
}

func checkReplace(path, kind string, isOurs func() bool) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return fmt.Errorf("there is no folder %s; make it, or choose another", filepath.Dir(path))
		}
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder; give a file's name", path)
	case info.Mode().IsRegular() && info.Size() > 0 && !isOurs():
		return fmt.Errorf("%s exists and is not %s, so it is left as it is; choose another name, or remove it", path, kind)
	}
	return nil
}
