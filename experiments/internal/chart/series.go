package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// plotArea is the rectangle inside the axes.
type plotArea struct {
	draw.Canvas
	x, y scale
}

func (a *plotArea) point(x, y float64) vg.Point { return vg.Point{X: a.X(x), Y: a.Y(y)} }

// locate returns where a pair of values lies, and whether that is within the axes.
func (a *plotArea) locate(x, y float64) (at vg.Point, shown bool) {
	x, y = a.x.at(x), a.y.at(y)
	return a.point(x, y), onAxis(x) && onAxis(y)
}

func (a *plotArea) drawGrid() {
	for _, t := range a.y.ticks {
		if !t.IsMinor() {
			a.StrokeLine2(gridLine, a.Min.X, a.Y(t.Value), a.Max.X, a.Y(t.Value))
		}
	}
}

// drawSeries draws the filled series first, so that they hide no line.
func (c Chart) drawSeries(a plotArea) {
	bars := 0
	for _, s := range c.Series {
		if s.Kind == Bars {
			bars++
		}
	}
	width, slot := 0.8*c.barSpacing()/float64(bars), -float64(bars)/2
	for _, s := range c.Series {
		switch s.Kind {
		case Band:
			a.drawBand(s)
		case Bars:
			a.drawBars(s, slot*width, width)
			slot++
		}
	}
	for _, s := range c.Series {
		if s.Kind.hasLine() {
			a.drawLine(s)
		}
		if s.Kind.hasSymbols() {
			a.drawSymbols(s)
		}
		if s.Kind.isRug() {
			a.drawRug(s)
		}
	}
}

// drawSymbols shifts its own copy of the area.
func (a plotArea) drawSymbols(s Series) {
	a.Min.X, a.Max.X = a.Min.X+vg.Length(s.Shift), a.Max.X+vg.Length(s.Shift)
	for _, p := range s.Points {
		if s.Kind.hasMarkers() {
			a.drawErrorBar(p, s.colour())
		}
		if at, shown := a.locate(p.X, p.Y); shown {
			s.drawSymbol(a.Canvas, at)
		}
	}
}

// drawSymbol draws one level, bound or marker.
func (s Series) drawSymbol(c draw.Canvas, at vg.Point) {
	off := func(x, y vg.Length) vg.Point { return at.Add(vg.Point{X: x, Y: y}) }
	line := s.line()
	line.Dashes = nil
	switch s.Kind {
	case Levels:
		c.StrokeLines(line, []vg.Point{off(-10, 0), off(10, 0)})
	case Bounds:
		c.StrokeLines(line, []vg.Point{off(-4, 0), off(4, 0), at, off(0, -10), off(-3, -6), off(0, -10), off(3, -6)})
	default:
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: s.colour(), Radius: 3.6, Shape: cycle(shapes, s.Style)}, at)
	}
}

func (a *plotArea) drawRug(s Series) {
	const length = 8
	foot := a.Min.Y
	if s.Kind == TopRug {
		foot = a.Max.Y - length
	}
	var ticks vg.Path
	for _, p := range s.Points {
		if x := a.x.at(p.X); onAxis(x) {
			ticks.Move(vg.Point{X: a.X(x), Y: foot})
			ticks.Line(vg.Point{X: a.X(x), Y: foot + length})
		}
	}
	if len(ticks) == 0 {
		return
	}
	a.SetLineStyle(draw.LineStyle{Color: s.colour(), Width: 2})
	a.Stroke(ticks)
}

func (k Kind) hasLine() bool    { return k == Line || k == Step || k == LineMarkers }
func (k Kind) isRug() bool      { return k == Rug || k == TopRug }
func (k Kind) hasMarkers() bool { return k == Markers || k == LineMarkers }
func (k Kind) hasSymbols() bool { return k.hasMarkers() || k == Levels || k == Bounds }

// barSpacing is the least distance between two groups of bars.
func (c Chart) barSpacing() float64 {
	var xs []float64
	for _, s := range c.Series {
		if s.Kind == Bars {
			for _, p := range s.Points {
				xs = append(xs, p.X)
			}
		}
	}
	slices.Sort(xs)
	least := math.Inf(1)
	for i := 1; i < len(xs); i++ {
		if gap := xs[i] - xs[i-1]; gap > 0 {
			least = min(least, gap)
		}
	}
	if math.IsInf(least, 1) || len(c.X.Categories) > 0 {
		return 1
	}
	return least
}

// segments splits points at those that cannot be shown.
func segments(points []Point, shown func(Point) bool) (all [][]Point) {
	start := 0
	for i := range len(points) + 1 {
		if i == len(points) || !shown(points[i]) {
			if i > start {
				all = append(all, points[start:i])
			}
			start = i + 1
		}
	}
	return all
}

func (a *plotArea) drawLine(s Series) {
	for _, run := range segments(s.Points, func(p Point) bool { return finite(a.x.at(p.X) + a.y.at(p.Y)) }) {
		var line []vg.Point
		for i, p := range run {
			next := a.point(a.x.at(p.X), a.y.at(p.Y))
			if s.Kind == Step && i > 0 {
				line = append(line, vg.Point{X: next.X, Y: line[len(line)-1].Y})
			}
			line = append(line, next)
		}
		if len(line) == 1 { // alone between gaps, it would otherwise vanish
			a.DrawGlyph(draw.GlyphStyle{Color: s.colour(), Radius: 1.5, Shape: draw.CircleGlyph{}}, line[0])
			continue
		}
		a.StrokeLines(s.line(), a.ClipLinesXY(line)...)
	}
}

func (a *plotArea) drawErrorBar(p Point, colour color.Color) {
	x := a.x.at(p.X)
	if !(p.Low < p.High && onAxis(x)) {
		return
	}
	lines := [][]vg.Point{{a.point(x, a.y.within(p.Low)), a.point(x, a.y.within(p.High))}}
	for _, end := range []float64{a.y.at(p.Low), a.y.at(p.High)} {
		if onAxis(end) { // an end with no cap runs on beyond the plot
			at := a.point(x, end)
			lines = append(lines, []vg.Point{at.Sub(vg.Point{X: 3}), at.Add(vg.Point{X: 3})})
		}
	}
	a.StrokeLines(draw.LineStyle{Color: colour, Width: 1}, lines...)
}

func (a *plotArea) drawBand(s Series) {
	for _, run := range segments(s.Points, func(p Point) bool { return finite(a.x.at(p.X)) && p.Low <= p.High }) {
		outline := make([]vg.Point, 2*len(run))
		for i, p := range run {
			outline[i] = a.point(a.x.at(p.X), a.y.within(p.Low))
			outline[len(outline)-1-i] = a.point(a.x.at(p.X), a.y.within(p.High))
		}
		a.FillPolygon(s.shade(), a.ClipPolygonX(outline))
	}
}

func (a *plotArea) drawBars(s Series, offset, width float64) {
	for _, p := range s.Points {
		left, right := a.x.within(p.X+offset), a.x.within(p.X+offset+width)
		if finite(left + right + a.y.at(p.Y)) {
			fillBox(a.Canvas, s.colour(), a.point(left, a.y.within(0)), a.point(right, a.y.within(p.Y)))
		}
		p.X += offset + width/2
		a.drawErrorBar(p, color.Gray{0x33})
	}
}
