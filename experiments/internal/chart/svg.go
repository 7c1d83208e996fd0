package chart

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/raftwave/raftwave/internal/table"
)

// svgCanvas is a vg.Canvas that writes SVG. gonum's own writes an XML prologue and a
// style for every element, at several times the size. This one has only what
// gonum's axes, text and glyphs use: rotation applies to text alone.
type svgCanvas struct {
	out    bytes.Buffer
	height vg.Length
	pen    pen
	saved  []pen
}

type pen struct {
	colour color.Color
	width  vg.Length
	dashes []vg.Length
	angle  float64
}

// newSVGCanvas starts a picture with a title above a body of the given size.
func newSVGCanvas(title string, width, height vg.Length) (*svgCanvas, draw.Canvas) {
	st := textStyle(15, draw.XCenter)
	title = table.Shorten(title, 300)
	lines := wrap(title, st, width-2*margin)
	p := &svgCanvas{height: height + 2*margin + vg.Length(len(lines))*(lineHeight+2), pen: pen{colour: color.Black}}
	fmt.Fprintf(&p.out, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %[1]s %[2]s" width="%[1]s" height="%[2]s" role="img"`+
		` font-family="Liberation Sans,Arial,Helvetica,sans-serif" stroke-linejoin="round">`+"\n"+
		`<title>%[3]s</title><rect width="%[1]s" height="%[2]s" fill="#fff"/>`+"\n", pixels(width), pixels(p.height), escape(title))
	body := draw.NewCanvas(p, width, height)
	for i, line := range lines {
		body.FillText(st, vg.Point{X: width / 2, Y: p.height - vg.Length(i+1)*(lineHeight+2) + 4}, line)
	}
	return p, body
}

func wrap(s string, st draw.TextStyle, width vg.Length) (lines []string) {
	for word := range strings.FieldsSeq(s) {
		if last := len(lines) - 1; last >= 0 && st.Width(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

func (p *svgCanvas) finish() []byte {
	p.out.WriteString("</svg>\n")
	return p.out.Bytes()
}

func (p *svgCanvas) SetLineWidth(w vg.Length)               { p.pen.width = w }
func (p *svgCanvas) SetLineDash(d []vg.Length, _ vg.Length) { p.pen.dashes = d }
func (p *svgCanvas) SetColor(c color.Color)                 { p.pen.colour = c }
func (p *svgCanvas) Rotate(angle float64)                   { p.pen.angle += angle }
func (p *svgCanvas) Push()                                  { p.saved = append(p.saved, p.pen) }
func (p *svgCanvas) Pop()                                   { p.pen, p.saved = p.saved[len(p.saved)-1], p.saved[:len(p.saved)-1] }

func (p *svgCanvas) Translate(vg.Point) { panic("chart: an SVG canvas cannot translate") }
func (p *svgCanvas) Scale(_, _ float64) { panic("chart: an SVG canvas cannot scale") }
func (p *svgCanvas) DrawImage(vg.Rectangle, image.Image) {
	panic("chart: an SVG canvas cannot hold an image")
}

func (p *svgCanvas) Stroke(path vg.Path) {
	// gonum outlines hollow markers too thinly to see.
	fmt.Fprintf(&p.out, `<path d="%s" fill="none"%s stroke-width="%s"`, p.trace(path), p.paint("stroke"), pixels(max(p.pen.width, 1)))
	if len(p.pen.dashes) > 0 {
		fmt.Fprintf(&p.out, ` stroke-dasharray="%s"`, strings.Trim(fmt.Sprint(p.pen.dashes), "[]"))
	}
	p.out.WriteString("/>\n")
}

func (p *svgCanvas) Fill(path vg.Path) {
	if len(path) > 0 {
		fmt.Fprintf(&p.out, "<path d=\"%s\"%s/>\n", p.trace(path), p.paint("fill"))
	}
}

func (p *svgCanvas) FillString(f font.Face, at vg.Point, text string) {
	sin, cos := math.Sincos(p.pen.angle)
	x, y := at.X*vg.Length(cos)-at.Y*vg.Length(sin), at.X*vg.Length(sin)+at.Y*vg.Length(cos)
	place := fmt.Sprintf(`x="%s" y="%s"`, pixels(x), pixels(p.height-y))
	if p.pen.angle != 0 {
		place = fmt.Sprintf(`transform="translate(%s)rotate(%.0f)"`, p.position(vg.Point{X: x, Y: y}), -p.pen.angle*180/math.Pi)
	}
	fmt.Fprintf(&p.out, "<text %s font-size=\"%s\"%s>%s</text>\n", place, pixels(f.Font.Size), p.paint("fill"), escape(text))
}

// trace returns path data, without the points that repeat at its precision.
func (p *svgCanvas) trace(path vg.Path) string {
	var d strings.Builder
	var last string
	for _, part := range path {
		at := p.position(part.Pos)
		switch part.Type {
		case vg.MoveComp:
			d.WriteString("M" + at)
		case vg.LineComp:
			if at != last {
				d.WriteString(" " + at)
			}
		case vg.ArcComp: // always a marker's whole circle, begun at its right
			fmt.Fprintf(&d, "a%[1]s %[1]s 0 1 0 -%[2]s 0a%[1]s %[1]s 0 1 0 %[2]s 0", pixels(part.Radius), pixels(2*part.Radius))
		case vg.CloseComp:
			d.WriteString("Z")
		}
		last = at
	}
	return d.String()
}

func (p *svgCanvas) position(at vg.Point) string { return pixels(at.X) + "," + pixels(p.height-at.Y) }

func (p *svgCanvas) paint(attribute string) string {
	c := color.NRGBAModel.Convert(p.pen.colour).(color.NRGBA)
	s := fmt.Sprintf(` %s="#%02x%02x%02x"`, attribute, c.R, c.G, c.B)
	if c.A < 0xff {
		s += fmt.Sprintf(` %s-opacity="%.2f"`, attribute, float64(c.A)/0xff)
	}
	return s
}

func pixels(l vg.Length) string {
	return strings.TrimSuffix(strconv.FormatFloat(float64(l), 'f', 1, 64), ".0")
}

func escape(text string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(text)) // a Builder never fails
	return out.String()
}
