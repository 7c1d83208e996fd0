package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/raftwave/raftwave/internal/table"
)

const (
	margin     vg.Length = 8
	lineHeight vg.Length = 17
	axisWidth  vg.Length = 90 // about what a y axis and the margins take of the width
)

// okabeIto is Okabe and Ito's palette for colour-blind readers, less its yellow,
// which is too faint on white.
var okabeIto = []color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

// There are 7 colours, 5 dashes and 6 shapes, so that styles differ long after
// the colours repeat.
var (
	dashes = [][]vg.Length{nil, {7, 3}, {2, 2.5}, {8, 3, 2, 3}, {13, 4}}
	shapes = []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.CrossGlyph{}, draw.SquareGlyph{},
	}
)

var (
	gridLine = draw.LineStyle{Color: color.Gray{0xe4}, Width: 0.7}
	markLine = draw.LineStyle{Color: color.Gray{0x55}, Width: 1, Dashes: []vg.Length{3, 3}}
	spanFill = color.NRGBA{0x70, 0x70, 0x70, 0x2c}
)

// style is a position in the cycles of colours, dashes and shapes.
type style int

func (s Series) style(place int) style {
	if s.Style > 0 {
		return style(s.Style - 1)
	}
	return style(place)
}

func (s style) colour() color.NRGBA { return okabeIto[int(s)%len(okabeIto)] }

func (s style) shade() color.NRGBA {
	c := s.colour()
	c.A = 0x38
	return c
}

func (s style) line() draw.LineStyle {
	return draw.LineStyle{Color: s.colour(), Width: 1.8, Dashes: dashes[int(s)%len(dashes)]}
}

func (s style) glyph() draw.GlyphStyle {
	return draw.GlyphStyle{Color: s.colour(), Radius: 3.6, Shape: shapes[int(s)%len(shapes)]}
}

// sans has the metrics of Arial and Helvetica, one of which a viewer will have.
func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func textStyle(size vg.Length, align text.XAlignment) text.Style {
	return text.Style{Color: color.Black, Font: sans(size), XAlign: align, YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
}

// shorten makes s one printable line of at most limit characters.
func shorten(s string, limit int) string {
	runes := []rune(table.Printable(s))
	if len(runes) > limit {
		return string(runes[:limit-1]) + "…"
	}
	return string(runes)
}

func fillBox(c draw.Canvas, fill color.Color, from, to vg.Point) {
	c.SetColor(fill)
	c.Fill(vg.Rectangle{Min: from, Max: to}.Path())
}
