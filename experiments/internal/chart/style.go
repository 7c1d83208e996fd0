package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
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

// styled returns a copy of the series in which each has a Style.
func styled(series []Series) []Series {
	series = slices.Clone(series)
	for i, s := range series {
		if s.Style <= 0 {
			series[i].Style = i + 1
		}
	}
	return series
}

// cycle returns the choice for a Style, which counts from 1.
func cycle[T any](choices []T, style int) T { return choices[(style-1)%len(choices)] }

func (s Series) colour() color.NRGBA { return cycle(okabeIto, s.Style) }

func (s Series) shade() color.NRGBA {
	c := s.colour()
	c.A = 0x38
	return c
}

func (s Series) line() draw.LineStyle {
	if s.Thin {
		return draw.LineStyle{Color: s.colour(), Width: 1}
	}
	return draw.LineStyle{Color: s.colour(), Width: 1.8, Dashes: cycle(dashes, s.Style)}
}

// sans has the metrics of Arial and Helvetica, one of which a viewer will have.
func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func textStyle(size vg.Length, align text.XAlignment) text.Style {
	return text.Style{Color: color.Black, Font: sans(size), XAlign: align, YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
}

func fillBox(c draw.Canvas, fill color.Color, from, to vg.Point) {
	c.SetColor(fill)
	c.Fill(vg.Rectangle{Min: from, Max: to}.Path())
}
