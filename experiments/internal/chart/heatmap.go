package chart

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/raftwave/raftwave/internal/table"
)

// HeatMap is a matrix of coloured cells, each with its value where there is room.
type HeatMap struct {
	Title string
	// X and Y name the columns and the rows in their Categories. The first row
	// is at the top.
	X, Y Axis
	// Values is indexed by row, then column. A cell that is absent, or that
	// Scale cannot show, is left blank.
	Values [][]float64
	// Scale is the axis of the colours.
	Scale Axis
	Note  string
	// Width is in CSS pixels, 640 if zero.
	Width int
}

// colourBarWidth is the width that a colour scale takes.
const colourBarWidth = 100

// shades is the number of colours: few enough that a large matrix stays small,
// with one path for each.
const shades = 48

// SVG draws the matrix as one svg element.
func (h HeatMap) SVG() []byte {
	width := vg.Length(cmp.Or(max(h.Width, 0), 640))
	rows, columns := len(h.Y.Categories), len(h.X.Categories)
	upwards := slices.Clone(h.Y.Categories)
	slices.Reverse(upwards)
	xTicks := categoryTicks(h.X.Categories)
	p := newPlot(h.X.title(), h.Y.title(), xTicks, categoryTicks(upwards))
	turned := fitTickLabels(&p.X, xTicks, width-colourBarWidth-axisWidth)

	note, foot := layOutNote(h.Note, width)
	svg, body := newSVGCanvas(h.Title, width, foot+turned+min(max(vg.Length(60+40*rows), 240), width-40))
	drawNote(body, note)
	body = draw.Crop(body, margin, -colourBarWidth, margin+foot, 0)
	area, colours := p.DataCanvas(body), newExtent(h.Scale, slices.Concat(h.Values...)...).scale()
	size := vg.Point{X: area.Size().X / vg.Length(columns), Y: area.Size().Y / vg.Length(rows)}
	var cells [shades][]heatCell
	for r, values := range h.Values[:min(rows, len(h.Values))] {
		for c, v := range values[:min(columns, len(values))] {
			if finite(colours.at(v)) {
				corner := area.Min.Add(vg.Point{X: size.X * vg.Length(c), Y: size.Y * vg.Length(rows-1-r)})
				shade := colours.shade(v)
				cells[shade] = append(cells[shade], heatCell{vg.Rectangle{Min: corner, Max: corner.Add(size)}, v, r, c})
			}
		}
	}
	svg.fillGrid(vg.Point{X: area.Min.X, Y: area.Max.Y}, size, &cells)
	for shade := range cells {
		h.labelCells(area, cells[shade], shade)
	}
	p.Draw(body)
	drawColourBar(area, colours)
	return svg.finish()
}

type heatCell struct {
	vg.Rectangle
	value       float64
	row, column int
}

// fillGrid colours cells, which come row by row. Each is drawn as a thick line
// relative to the last, which takes a few bytes where a rectangle takes fifty.
func (p *svgCanvas) fillGrid(topLeft, size vg.Point, cells *[shades][]heatCell) {
	for shade, same := range cells {
		if len(same) == 0 {
			continue
		}
		p.SetColor(heatColour(shade))
		fmt.Fprintf(&p.out, `<path transform="translate(%s)scale(%.4f %.4f)" shape-rendering="crispEdges"%s d="M0 .5`,
			p.position(topLeft), size.X, size.Y, p.paint("stroke"))
		row, column := 0, 0
		for _, cell := range same {
			if cell.row != row || cell.column != column {
				fmt.Fprintf(&p.out, "m%d %d", cell.column-column, cell.row-row)
			}
			p.out.WriteString("h1")
			row, column = cell.row, cell.column+1
		}
		p.out.WriteString("\"/>\n")
	}
}

func (h HeatMap) labelCells(c draw.Canvas, cells []heatCell, shade int) {
	st := textStyle(11, draw.XCenter)
	if shade > shades*45/100 {
		st.Color = color.White
	}
	for _, cell := range cells {
		label := table.Number(cell.value, 3)
		if h.Scale.Percent {
			label = table.Percent(cell.value, 2)
		}
		if size := cell.Size(); size.Y >= 14 && size.X >= 30 && size.X >= st.Width(label)+2 {
			c.FillText(st, cell.Min.Add(size.Scale(0.5)), label)
		}
	}
}

func (s *scale) shade(v float64) int { return min(int(s.within(v)*shades), shades-1) }

// drawColourBar draws the colour scale to the right of the matrix.
func drawColourBar(area draw.Canvas, colours scale) {
	left := area.Max.X + 14
	for shade := range shades {
		fillBox(area, heatColour(shade), vg.Point{X: left, Y: area.Y(float64(shade) / shades)},
			vg.Point{X: left + 14, Y: min(area.Y(float64(shade+2)/shades), area.Max.Y)})
	}
	for _, t := range colours.ticks {
		area.FillText(textStyle(11, draw.XLeft), vg.Point{X: left + 18, Y: area.Y(t.Value)}, t.Label)
	}
	st := textStyle(13, draw.XCenter)
	st.Rotation = math.Pi / 2
	area.FillText(st, vg.Point{X: left + 72, Y: area.Center().Y}, table.Shorten(colours.title(), 60))
}

// heatColour runs from pale yellow through teal to navy. It darkens all the
// way, so it reads in grey and with any colour vision.
func heatColour(shade int) color.Color {
	stops := [][3]float64{{252, 248, 205}, {150, 212, 180}, {40, 140, 180}, {30, 70, 150}, {10, 22, 70}}
	whole, part := math.Modf((float64(shade) + 0.5) / shades * float64(len(stops)-1))
	mix := func(channel int) uint8 {
		return uint8((1-part)*stops[int(whole)][channel] + part*stops[int(whole)+1][channel])
	}
	return color.NRGBA{mix(0), mix(1), mix(2), 0xff}
}
