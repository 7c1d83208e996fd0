// Package chart draws charts as SVG. A chart is plain data; its SVG is compact,
// the same every time, and has no ids or style sheets, so any number can be
// inlined in one HTML page. Text stays text, and no value makes drawing fail.
package chart

import (
	"cmp"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/raftwave/raftwave/internal/table"
)

// Chart is series over two axes. Its legend goes below it, clear of the data.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	Spans  []Span
	VLines []VLine
	// Note goes below the legend, so that a chart explains itself when saved alone.
	Note string
	// Width is in CSS pixels, 640 if zero. Height, 340 if zero, is that of the
	// plot and its axes: the title, upright tick labels, the labels of VLines and the
	// legend add to it.
	Width, Height int
}

// Kind is how a series is drawn.
type Kind int

// The kinds of series. Markers, LineMarkers and Bars draw error bars.
const (
	Line        Kind = iota
	Step             // each Y holds until the next X
	Markers          // points alone
	LineMarkers      // points joined by a line
	Band             // shaded from Low to High; Y is not used
	Bars             // the series of bars stand side by side at each X
	Levels           // a short level line at each point
	Bounds           // an arrow down from each point: the value is at most Y
	Rug              // a tick on the x axis at each X; Y is not used
	TopRug           // the same along the top of the plot
)

// Series is one set of points.
type Series struct {
	Name   string // in the legend; "" leaves the series out of it
	Kind   Kind
	Points []Point
	// Style, from 1, picks the colour, dashes and marker. Give a model's line and
	// its measured points the same one. Zero means the series' index in the chart.
	Style int
	// Thin draws lines fine and unbroken, to stand behind others.
	Thin bool
	// Shift moves markers, levels and bounds right by so many pixels, clear of
	// those of other series at the same X.
	Shift float64
}

// Black is the Style of a series that belongs to none of the first six.
const Black = 7

// Point is a value. One that its axes cannot show (NaN, an infinity, zero on a
// log axis) leaves a gap.
type Point struct {
	X, Y float64
	// Low and High bound Y, if Low < High. An end that the axis cannot show runs
	// to the edge of the plot.
	Low, High float64
}

// Span shades a stretch of the x axis, such as a fault. To may be infinite.
type Span struct {
	From, To float64
	Label    string
}

// VLine is a vertical line, such as a change of leader. The labels of VLines and
// spans stand above the plot; where they crowd, later ones are left out.
type VLine struct {
	X     float64
	Label string
}

// Curve returns the points (x, f(x)).
func Curve(xs []float64, f func(x float64) float64) []Point {
	points := make([]Point, len(xs))
	for i, x := range xs {
		points[i] = Point{X: x, Y: f(x)}
	}
	return points
}

// SVG draws the chart as one svg element.
func (c Chart) SVG() []byte {
	width, height := vg.Length(cmp.Or(max(c.Width, 0), 640)), vg.Length(cmp.Or(max(c.Height, 0), 340))
	c.Series = styled(c.Series)
	x, y := c.scales()
	p := newPlot(c.X.title(), c.Y.title(), x.ticks, y.ticks)
	height += fitTickLabels(&p.X, x.ticks, width-axisWidth)
	frame := func(bottom vg.Length) vg.Rectangle {
		return vg.Rectangle{Min: vg.Point{X: margin, Y: bottom}, Max: vg.Point{X: width - 2*margin, Y: bottom + height}}
	}
	note, foot := layOutNote(c.Note, width)
	legend, legendHeight := c.layOutLegend(width)
	legendHeight += foot
	labels, labelsHeight := c.layOutLabels(x, p.DataCanvas(draw.Canvas{Rectangle: frame(0)}), width)

	svg, body := newSVGCanvas(c.Title, width, margin+legendHeight+height+labelsHeight)
	body.Rectangle = frame(margin + legendHeight)
	area := plotArea{p.DataCanvas(body), x, y}
	area.drawGrid()
	area.drawEvents(c.Spans, c.VLines, labels)
	c.drawSeries(area)
	p.Draw(body)
	for _, entry := range legend {
		entry.draw(body, legendHeight)
	}
	drawNote(body, note)
	return svg.finish()
}

// newPlot makes axes that both run from 0 to 1. Values are scaled to that
// beforehand, so gonum never sees one that it would panic on.
func newPlot(xTitle, yTitle string, xTicks, yTicks []plot.Tick) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	setUp := func(a *plot.Axis, title string, ticks []plot.Tick) {
		a.Min, a.Max, a.Padding = 0, 1, 0
		a.Label.Text, a.Label.Padding = table.Shorten(title, 100), 6
		a.Label.TextStyle.Font, a.Tick.Label.Font = sans(13), sans(12)
		a.Tick.Marker, a.Tick.Length = plot.ConstantTicks(ticks), 5
	}
	setUp(&p.X, xTitle, xTicks)
	setUp(&p.Y, yTitle, yTicks)
	return p
}

func (c Chart) scales() (x, y scale) {
	xs, ys := newExtent(c.X), newExtent(c.Y)
	for _, s := range c.Series {
		reach := 0.0
		if s.Kind == Bars {
			reach = c.barSpacing() / 2
			ys.add(0)
		}
		for _, p := range s.Points {
			xs.add(p.X-reach, p.X+reach)
			if s.Kind != Band && !s.Kind.isRug() {
				ys.add(p.Y)
			}
			if s.Kind == Band || p.Low < p.High {
				ys.add(p.Low, p.High)
			}
		}
	}
	for _, s := range c.Spans {
		xs.add(s.From, s.To)
	}
	for _, m := range c.VLines {
		xs.add(m.X)
	}
	return xs.scale(), ys.scale()
}
