package scenario

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/survey"
	"github.com/raftwave/raftwave/internal/units"
)

// fileCache holds parsed files, so that a sweep reads each once.
type fileCache struct {
	surveys   memo[*survey.Survey]
	links     memo[[]survey.Link]
	traces    memo[survey.Trace]
	positions memo[*survey.Positions]
}

// memo caches results by key.
type memo[T any] map[string]T

func (m *memo[T]) get(key string, compute func() (T, error)) (T, error) {
	if known, ok := (*m)[key]; ok {
		return known, nil
	}
	result, err := compute()
	if err == nil {
		if *m == nil {
			*m = memo[T]{}
		}
		(*m)[key] = result
	}
	return result, err
}

// source is the files that a scenario names, and how to read them.
type source struct {
	file  *value
	paths []string
	opts  survey.Options
}

func (s *source) id() string { return fmt.Sprintf("%q %#v", s.paths, s.opts) }

// read takes the names of files, or a map with `file`, the options common to all
// tabular files, and the keys in more.
func (s *source) read(v *value, more ...key) error {
	s.opts.Section = v.path
	if s.file = v; v.shape == mapping {
		s.file = v.get("file")
		keys := []key{
			{"file", nil}, {"sheet", text(&s.opts.Sheet)}, {"encoding", text(&s.opts.Encoding)}, {"columns", s.readColumns},
			{"decimal", oneOfWords(&s.opts.Decimal, units.DecimalPoint, units.DecimalComma)},
			{"where", s.readWhere}, {"skip_bad", counts(0, math.MaxInt32).into(&s.opts.SkipBad)},
		}
		if err := cmp.Or(readKeys(v, append(keys, more...)...), requireKey(v, "file", "site.csv")); err != nil {
			return err
		}
	}
	if err := texts(&s.paths)(s.file); err != nil {
		return err
	}
	if len(s.paths) == 0 || slices.Contains(s.paths, "") {
		return s.file.errorf("no file is named; write its path, from the scenario's folder")
	}
	return nil
}

// texts reads one text or a list of them.
func texts(into *[]string) reader {
	return func(v *value) error {
		for _, item := range v.elements() {
			if err := checkScalar(item); err != nil {
				return err
			}
			*into = append(*into, item.text)
		}
		return nil
	}
}

// readWhere takes conditions, or a map from columns to the values that they must have.
func (s *source) readWhere(v *value) error {
	if v.shape != mapping {
		return texts(&s.opts.Where)(v)
	}
	for i, column := range v.keys {
		var values []string
		if err := texts(&values)(v.items[i]); err != nil {
			return err
		}
		s.opts.Where = append(s.opts.Where, column.text+"="+strings.Join(values, "|"))
	}
	return nil
}

func (s *source) readColumns(v *value) error {
	for _, item := range v.elements() {
		if item.shape == list || item.shape == mapping {
			return item.errorf(`expected a column's name, not %s; write one such as src, or "-" to pass over a column`, item.describe())
		}
		for name := range strings.SplitSeq(item.text, ",") {
			s.opts.Columns = append(s.opts.Columns, cmp.Or(strings.TrimSpace(name), "-"))
		}
	}
	return nil
}

func (d *pointDecoder) noteWarnings(warnings []string) {
	for _, w := range warnings {
		d.notef("%s.", strings.TrimSuffix(w, "."))
	}
}

// readSite returns the links that a survey gives or, without one, positions.
func (d *pointDecoder) readSite(lines layer) (site layer, err error) {
	measured, positions := d.top.get("survey"), d.top.get("positions")
	if positions != nil {
		if err := d.readPositions(positions); err != nil {
			return nil, err
		}
	}
	switch {
	case measured != nil:
		site, err = d.readSurvey(measured, lines)
	case positions != nil:
		site, err = d.geometry(positions, lines)
	}
	if measured != nil && positions != nil {
		d.notef("The links come from the survey; positions only say where the nodes stand.")
	}
	if v := d.top.get("radio", "path_loss"); v != nil && (positions == nil || measured != nil) {
		d.notef("radio.path_loss has no effect: no link comes from positions.")
	}
	if v := d.base.quality.from; v != nil && len(site) > 0 {
		d.notef("%s has no effect: every link takes its quality from `%s`. A line in `links` can replace that.", v.path, cmp.Or(measured, positions).path)
	}
	return site, err
}

// noteDefaultNoise warns that the default noise, which suits the papers' examples,
// is above the signal levels of a real site. That of a MAC is a real receiver's.
func (d *pointDecoder) noteDefaultNoise() {
	if noise := d.base.noise.val; noise == defaultNoise && !d.HasMAC() {
		d.notef("radio.noise is %s, the default. A real receiver's noise floor is nearer -100dBm: set it to yours.", formatPower(noise))
	}
}

// replacesQuality reports whether k, which may be nil, gives a loss, gain or SNR.
func (k *linkSettings) replacesQuality() bool { return k != nil && k.quality.from != nil }
