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
	for i, s := range c.Series {
		switch s.Kind {
		case Band:
			a.drawBand(s.Points, s.style(i))
		case Bars:
			a.drawBars(s.Points, s.style(i), slot*width, width)
			slot++
		}
	}
	for i, s := range c.Series {
		if s.Kind.hasLine() {
			a.drawLine(s, s.style(i))
		}
		shifted := a
		shifted.Min.X, shifted.Max.X = a.Min.X+vg.Length(s.Shift), a.Max.X+vg.Length(s.Shift)
		switch s.Kind {
		case Markers, LineMarkers:
			shifted.drawMarkers(s.Points, s.style(i))
		case Levels, Bounds:
			shifted.drawSymbols(s, s.style(i))
		case Rug, TopRug:
			a.drawRug(s, s.style(i))
		}
	}
}

func (s Series) line(st style) draw.LineStyle {
	if s.Thin {
		return draw.LineStyle{Color: st.colour(), Width: 1}
	}
	return st.line()
}

func (a *plotArea) drawSymbols(s Series, st style) {
	for _, p := range s.Points {
		if x, y := a.x.at(p.X), a.y.at(p.Y); onAxis(x) && onAxis(y) {
			s.drawSymbol(a.Canvas, st, a.point(x, y))
		}
	}
}

// drawSymbol draws one level or bound.
func (s Series) drawSymbol(c draw.Canvas, st style, at vg.Point) {
	off := func(x, y vg.Length) vg.Point { return at.Add(vg.Point{X: x, Y: y}) }
	line := s.line(st)
	line.Dashes = nil
	if s.Kind == Levels {
		c.StrokeLines(line, []vg.Point{off(-10, 0), off(10, 0)})
		return
	}
	c.StrokeLines(line, []vg.Point{off(-4, 0), off(4, 0), at, off(0, -10), off(-3, -6), off(0, -10), off(3, -6)})
}

func (a *plotArea) drawRug(s Series, st style) {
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
	a.SetLineStyle(draw.LineStyle{Color: st.colour(), Width: 2})
	a.Stroke(ticks)
}

func (k Kind) hasLine() bool    { return k == Line || k == Step || k == LineMarkers }
func (k Kind) isRug() bool      { return k == Rug || k == TopRug }
func (k Kind) hasMarkers() bool { return k == Markers || k == LineMarkers }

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

func (a *plotArea) drawLine(s Series, st style) {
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
			a.DrawGlyph(draw.GlyphStyle{Color: st.colour(), Radius: 1.5, Shape: draw.CircleGlyph{}}, line[0])
			continue
		}
		a.StrokeLines(s.line(st), a.ClipLinesXY(line)...)
	}
}

func (a *plotArea) drawMarkers(points []Point, st style) {
	for _, p := range points {
		a.drawErrorBar(p, st.colour())
		if x, y := a.x.at(p.X), a.y.at(p.Y); onAxis(x) && onAxis(y) {
			a.DrawGlyphNoClip(st.glyph(), a.point(x, y))
		}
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

func (a *plotArea) drawBand(points []Point, st style) {
	for _, run := range segments(points, func(p Point) bool { return finite(a.x.at(p.X)) && p.Low <= p.High }) {
		outline := make([]vg.Point, 2*len(run))
		for i, p := range run {
			outline[i] = a.point(a.x.at(p.X), a.y.within(p.Low))
			outline[len(outline)-1-i] = a.point(a.x.at(p.X), a.y.within(p.High))
		}
		a.FillPolygon(st.shade(), a.ClipPolygonX(outline))
	}
}

func (a *plotArea) drawBars(points []Point, st style, offset, width float64) {
	for _, p := range points {
		left, right := a.x.within(p.X+offset), a.x.within(p.X+offset+width)
		if finite(left + right + a.y.at(p.Y)) {
			fillBox(a.Canvas, st.colour(), a.point(left, a.y.within(0)), a.point(right, a.y.within(p.Y)))
		}
		p.X += offset + width/2
		a.drawErrorBar(p, color.Gray{0x33})
	}
}
