package chart

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/raftwave/raftwave/internal/table"
)

// Map draws nodes on a plane, to scale, with coloured edges between them.
type Map struct {
	Title string
	Unit  string // of the coordinates
	Nodes []Node
	Edges []Edge
	// Scale is the axis of the edges' colours.
	Scale Axis
	Note  string
	// Width is in CSS pixels, 640 if zero.
	Width int
}

// Node is a named point. A name that has no room is left out.
type Node struct {
	Name string
	X, Y float64
	Main bool // drawn larger, and in colour
}

// Edge joins two nodes, by their indices. Later edges lie on top.
type Edge struct {
	From, To int
	Value    float64
}

// SVG draws the map as one svg element.
func (m Map) SVG() []byte {
	width := vg.Length(cmp.Or(max(m.Width, 0), 640))
	note, foot := layOutNote(m.Note, width)
	svg, whole := newSVGCanvas(m.Title, width, foot+0.7*width)
	body := draw.Crop(whole, margin, -colourBarWidth, margin+foot, 0)

	// The ticks' labels take room, which changes the ticks; two passes are enough.
	area := plotArea{Canvas: body}
	p := newPlot("", "", nil, nil)
	for range 2 {
		area.x, area.y = m.scales(area.Size())
		p = newPlot(area.x.title(), area.y.title(), area.x.ticks, area.y.ticks)
		fitTickLabels(&p.X, area.x.ticks, width-colourBarWidth-axisWidth)
		area.Canvas = p.DataCanvas(body)
	}
	colours := newExtent(m.Scale)
	for _, e := range m.Edges {
		colours.add(e.Value)
	}
	m.drawEdges(area, colours.scale())
	m.drawNodes(area)
	p.Draw(body)
	drawColourBar(area.Canvas, colours.scale())
	drawNote(whole, note)
	return svg.finish()
}

// scales gives both axes the same distance per pixel.
func (m Map) scales(size vg.Point) (x, y scale) {
	xs, ys := newExtent(Axis{Label: "x", Unit: m.Unit}), newExtent(Axis{Label: "y", Unit: m.Unit})
	for _, p := range m.Nodes {
		xs.add(p.X)
		ys.add(p.Y)
	}
	perPixel := 1.25 * max((xs.high-xs.low)/float64(size.X), (ys.high-ys.low)/float64(size.Y))
	fit := func(e *extent, length vg.Length) scale {
		middle, half := (e.low+e.high)/2, perPixel*float64(length)/2
		e.Min, e.Max = middle-half, middle+half
		return e.scale()
	}
	return fit(xs, size.X), fit(ys, size.Y)
}

func (m Map) drawEdges(a plotArea, colours scale) {
	for _, e := range m.Edges {
		from, fromShown := a.locate(m.Nodes[e.From].X, m.Nodes[e.From].Y)
		to, toShown := a.locate(m.Nodes[e.To].X, m.Nodes[e.To].Y)
		if fromShown && toShown && finite(colours.at(e.Value)) {
			// A grey outline keeps the palest shades from vanishing on white.
			a.StrokeLines(draw.LineStyle{Color: color.Gray{0x99}, Width: 3.6}, []vg.Point{from, to})
			a.StrokeLines(draw.LineStyle{Color: heatColour(colours.shade(e.Value)), Width: 2.6}, []vg.Point{from, to})
		}
	}
}

func (p Node) glyph() draw.GlyphStyle {
	if p.Main {
		return draw.GlyphStyle{Color: okabeIto[1], Radius: 7, Shape: draw.BoxGlyph{}}
	}
	return draw.GlyphStyle{Color: color.Black, Radius: 3.5, Shape: draw.CircleGlyph{}}
}

func boxAround(centre vg.Point, halfWidth, halfHeight vg.Length) vg.Rectangle {
	half := vg.Point{X: halfWidth, Y: halfHeight}
	return vg.Rectangle{Min: centre.Sub(half), Max: centre.Add(half)}
}

// drawNodes puts each name above its node, or else below.
func (m Map) drawNodes(a plotArea) {
	var taken []vg.Rectangle
	nodes := slices.DeleteFunc(slices.Clone(m.Nodes), func(p Node) bool { _, shown := a.locate(p.X, p.Y); return !shown })
	for _, p := range nodes {
		at, _ := a.locate(p.X, p.Y)
		a.DrawGlyphNoClip(p.glyph(), at)
		taken = append(taken, boxAround(at, p.glyph().Radius, p.glyph().Radius))
	}
	st := textStyle(11, draw.XCenter)
	for _, p := range nodes {
		at, _ := a.locate(p.X, p.Y)
		name := table.Shorten(p.Name, 16)
		for _, side := range []vg.Length{1, -1} {
			centre := at.Add(vg.Point{Y: side * (p.glyph().Radius + 8)})
			box := boxAround(centre, st.Width(name)/2+2, 6.5)
			if !slices.ContainsFunc(taken, func(r vg.Rectangle) bool {
				return r.Min.X < box.Max.X && box.Min.X < r.Max.X && r.Min.Y < box.Max.Y && box.Min.Y < r.Max.Y
			}) {
				taken = append(taken, box)
				fillBox(a.Canvas, color.NRGBA{0xff, 0xff, 0xff, 0xc8}, box.Min, box.Max)
				a.FillText(st, centre, name)
				break
			}
		}
	}
}
