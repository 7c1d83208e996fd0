package chart

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/raftwave/raftwave/internal/table"
)

const (
	swatchWidth vg.Length = 28
	noteHeight  vg.Length = 14
	maxLanes              = 4 // lines of labels above the plot
)

type legendEntry struct {
	Series
	at vg.Point // Y counts down from the top of the legend
}

// layOutLegend flows the named series into lines, and returns their height.
func (c Chart) layOutLegend(width vg.Length) (entries []legendEntry, height vg.Length) {
	const indent, gap = 3 * margin, 22
	x := width
	for _, s := range c.Series {
		if s.Name == "" {
			continue
		}
		s.Name = table.Shorten(s.Name, int(width/8))
		length := swatchWidth + gap + textStyle(12, draw.XLeft).Width(s.Name)
		if x+length > width {
			x, height = indent, height+lineHeight
		}
		entries = append(entries, legendEntry{s, vg.Point{X: x, Y: height}})
		x += length
	}
	return entries, height + margin/2
}

func (e legendEntry) draw(c draw.Canvas, top vg.Length) {
	at := vg.Point{X: e.at.X, Y: top + margin - e.at.Y}
	from, to := at.Add(vg.Point{X: 4, Y: -5}), at.Add(vg.Point{X: swatchWidth - 4, Y: 5})
	switch {
	case e.Kind == Band:
		fillBox(c, e.shade(), from, to)
	case e.Kind == Bars || e.Kind.isRug():
		fillBox(c, e.colour(), from, to)
	case e.Kind.hasLine():
		c.StrokeLine2(e.line(), at.X, at.Y, at.X+swatchWidth, at.Y)
	}
	if e.Kind.hasSymbols() {
		e.drawSymbol(c, at.Add(vg.Point{X: swatchWidth / 2}))
	}
	c.FillText(textStyle(12, draw.XLeft), at.Add(vg.Point{X: swatchWidth + 5}), e.Name)
}

func noteStyle() draw.TextStyle {
	st := textStyle(11, draw.XLeft)
	st.Color = color.Gray{0x55}
	return st
}

func layOutNote(note string, width vg.Length) (lines []string, height vg.Length) {
	lines = wrap(table.Shorten(note, 400), noteStyle(), width-6*margin)
	return lines, vg.Length(len(lines)) * noteHeight
}

// drawNote puts lines at the foot of the picture.
func drawNote(c draw.Canvas, lines []string) {
	for i, line := range lines {
		c.FillText(noteStyle(), vg.Point{X: 3 * margin, Y: vg.Length(len(lines)-i)*noteHeight - 4}, line)
	}
}

// eventLabel names a Span or a VLine, above the plot.
type eventLabel struct {
	text         string
	anchor, left vg.Length
	lane         int
}

// layOutLabels gives each label the lowest lane in which it touches no other.
func (c Chart) layOutLabels(x scale, area draw.Canvas, width vg.Length) (placed []eventLabel, height vg.Length) {
	var labels []eventLabel
	add := func(text string, position float64) {
		if text != "" && onAxis(position) {
			labels = append(labels, eventLabel{text: table.Shorten(text, 40), anchor: area.X(position)})
		}
	}
	for _, s := range c.Spans {
		if x.at(s.To) >= 0 {
			add(s.Label, max(x.at(s.From), 0))
		}
	}
	for _, m := range c.VLines {
		add(m.Label, x.at(m.X))
	}
	slices.SortStableFunc(labels, func(a, b eventLabel) int { return cmp.Compare(a.anchor, b.anchor) })
	var ends [maxLanes]vg.Length
	for _, l := range labels {
		length := textStyle(11, draw.XLeft).Width(l.text)
		if l.left = l.anchor + 3; l.left+length > width {
			l.left = l.anchor - 3 - length
		}
		if l.lane = slices.IndexFunc(ends[:], func(end vg.Length) bool { return end <= l.left }); l.lane >= 0 {
			ends[l.lane] = l.left + length + margin
			placed, height = append(placed, l), max(height, vg.Length(l.lane+1)*lineHeight)
		}
	}
	return placed, height
}

func (a *plotArea) drawEvents(spans []Span, vlines []VLine, labels []eventLabel) {
	for _, s := range spans {
		if from, to := a.x.within(s.From), a.x.within(s.To); from < to {
			// However brief, a span stays wide enough to see.
			fillBox(a.Canvas, spanFill, a.point(from, 0), vg.Point{X: max(a.X(to), a.X(from)+2), Y: a.Max.Y})
		}
	}
	for _, m := range vlines {
		if x := a.x.at(m.X); onAxis(x) {
			a.StrokeLine2(markLine, a.X(x), a.Min.Y, a.X(x), a.Max.Y)
		}
	}
	for _, l := range labels {
		top := a.Max.Y + vg.Length(l.lane+1)*lineHeight - 3
		a.StrokeLine2(draw.LineStyle{Color: spanFill, Width: 1.5}, l.anchor, a.Max.Y, l.anchor, top)
		a.FillText(textStyle(11, draw.XLeft), vg.Point{X: l.left, Y: top - 5}, l.text)
	}
}
