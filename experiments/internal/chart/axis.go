package chart

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/raftwave/raftwave/internal/table"
)

// Axis describes one axis. The zero value is linear and fits the data.
type Axis struct {
	Label string
	Unit  string // shown in brackets after the label
	Log   bool
	// Percent labels the value 0.07 as 7%.
	Percent bool
	// Zero makes a linear axis reach 0.
	Zero bool
	// Min and Max fix the range, if Min < Max and the axis can show both.
	Min, Max float64
	// Categories names the values 0, 1, 2 and so on, in place of numbers.
	Categories []string
}

func (a Axis) title() string {
	if a.Unit == "" {
		return a.Label
	}
	return a.Label + " (" + a.Unit + ")"
}

// transform maps a value to where the axis is linear, or to NaN or an infinity
// if it cannot be shown. Beyond 1e300, differences would overflow.
func (a Axis) transform(v float64) float64 {
	switch {
	case a.Log:
		return math.Log10(max(v, 0))
	case math.Abs(v) > 1e300:
		return v * math.Inf(1)
	}
	return v
}

func (a Axis) format(v float64) string {
	if a.Percent {
		return table.Percent(v, 12)
	}
	return table.Number(v, 12)
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// extent gathers the transformed range of the values on an axis.
type extent struct {
	Axis
	low, high float64
	whole     bool // no value has a fraction, so no tick should
}

func newExtent(a Axis, values ...float64) *extent {
	a.Log = a.Log && len(a.Categories) == 0
	e := &extent{Axis: a, low: math.Inf(1), high: math.Inf(-1), whole: !a.Percent}
	if a.Zero {
		e.add(0)
	}
	e.add(values...)
	return e
}

func (e *extent) add(values ...float64) {
	for _, v := range values {
		if t := e.transform(v); finite(t) {
			e.low, e.high, e.whole = min(e.low, t), max(e.high, t), e.whole && v == math.Trunc(v)
		}
	}
}

// scale places values on an axis that runs from 0 to 1.
type scale struct {
	extent
	ticks []plot.Tick
}

func (e *extent) scale() scale {
	s := scale{extent: *e}
	if len(e.Categories) > 0 {
		s.low, s.high = -0.5, float64(len(e.Categories))-0.5
		s.ticks = categoryTicks(e.Categories)
		return s
	}
	s.low, s.high = e.limits()
	if e.Log && s.high-s.low >= 1 {
		s.logTicks()
	} else {
		s.linearTicks()
	}
	return s
}

// limits returns a range that is never empty, with room for markers at its ends.
func (e *extent) limits() (low, high float64) {
	if low, high = e.transform(e.Min), e.transform(e.Max); finite(low) && finite(high) && distinct(low, high) {
		return low, high
	}
	low, high = e.low, e.high
	pad := 0.03 * (high - low)
	switch {
	case low > high:
		return 0, 1
	case distinct(low, high):
	case e.Log || math.Abs(low) < 1e-290:
		pad = 1
	default:
		pad = math.Abs(low) / 10
	}
	if low == 0 && !e.Log {
		return 0, high + pad
	}
	return low - pad, high + pad
}

// distinct reports whether ticks between low and high could be told apart.
func distinct(low, high float64) bool { return high-low > max(1e-290, 1e-10*math.Abs(high)) }

// at is NaN or infinite for a value that cannot be shown.
func (s *scale) at(v float64) float64 {
	t := s.transform(v)
	if !finite(t) {
		return t
	}
	// Clamp far-off values, to keep the clipping arithmetic finite.
	return min(max((t-s.low)/(s.high-s.low), -1e6), 1e6)
}

// within is like at, but clamped to the axis.
func (s *scale) within(v float64) float64 { return min(max(s.at(v), 0), 1) }

func onAxis(position float64) bool { return position >= -1e-9 && position <= 1+1e-9 }

func (s *scale) tick(v float64, label string) {
	if position := s.at(v); onAxis(position) {
		s.ticks = append(s.ticks, plot.Tick{Value: min(max(position, 0), 1), Label: label})
	}
}

func (s *scale) linearTicks() {
	low, high := s.low, s.high
	if s.Log {
		low, high = math.Pow(10, low), math.Pow(10, high)
	}
	step := roundStep((high - low) / 8)
	if s.whole && high-low > 1 {
		step = max(step, 1)
	}
	for i := range 11 {
		v := (math.Floor(low/step) + float64(i)) * step
		s.tick(v, s.format(v))
	}
}

// roundStep returns the least of 1, 2, 5, 10, 20... times a power of ten that reaches x.
func roundStep(x float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(x)))
	for _, m := range []float64{1, 2, 5} {
		if m*unit >= x {
			return m * unit
		}
	}
	return 10 * unit
}

func (s *scale) logTicks() {
	decades := s.high - s.low
	stride := max(1, int(roundStep(decades/10)))
	plain := s.Percent || (s.low > -3.5 && s.high < 5.5)
	for power := int(math.Floor(s.low/float64(stride))) * stride; float64(power) <= s.high; power += stride {
		unit, label := math.Pow10(power), "10"+superscripts.Replace(strconv.Itoa(power))
		if plain || power == 0 {
			label = s.format(unit)
		}
		s.tick(unit, label)
		for m := 2.0; m < 10 && decades <= 7; m++ {
			label = ""
			if decades < 2.5 && (m == 2 || m == 5) {
				label = s.format(m * unit)
				if !plain {
					label = table.Exact(m) + "×10" + superscripts.Replace(strconv.Itoa(power))
				}
			}
			s.tick(m*unit, label)
		}
	}
}

var superscripts = strings.NewReplacer(
	"-", "⁻", "0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴", "5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹")

// maxCategoryLabels is how many names fit along an axis; with more, only every
// second or third is shown.
const maxCategoryLabels = 26

func categoryTicks(names []string) (ticks []plot.Tick) {
	stride := (len(names) + maxCategoryLabels - 1) / maxCategoryLabels
	for i := 0; i < len(names); i += stride {
		ticks = append(ticks, plot.Tick{Value: (float64(i) + 0.5) / float64(len(names)), Label: table.Shorten(names[i], 28)})
	}
	return ticks
}

// fitTickLabels turns the labels of an x axis upright if they would touch, and
// returns the height that this adds.
func fitTickLabels(a *plot.Axis, ticks []plot.Tick, length vg.Length) vg.Length {
	edge := vg.Length(math.Inf(-1))
	for _, t := range ticks {
		if t.IsMinor() {
			continue
		}
		centre, half := vg.Length(t.Value)*length, a.Tick.Label.Width(t.Label)/2+2
		if centre-half < edge {
			return turnTickLabels(a, ticks)
		}
		edge = centre + half
	}
	return 0
}

func turnTickLabels(a *plot.Axis, ticks []plot.Tick) (added vg.Length) {
	for i := range ticks {
		if !ticks[i].IsMinor() {
			ticks[i].Label += "  " // gonum leaves no gap before the tick
			added = max(added, a.Tick.Label.Width(ticks[i].Label)-lineHeight)
		}
	}
	a.Tick.Label.Rotation, a.Tick.Label.XAlign, a.Tick.Label.YAlign = math.Pi/2, draw.XRight, draw.YCenter
	return added
}
