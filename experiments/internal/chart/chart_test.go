package chart

import (
	"bytes"
	"encoding/xml"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

type picture struct {
	ViewBox string   `xml:"viewBox,attr"`
	Texts   []string `xml:"text"`
	Paths   []struct {
		D      string `xml:"d,attr"`
		Stroke string `xml:"stroke,attr"`
	} `xml:"path"`
}

func parse(t *testing.T, svg []byte) (p picture) {
	t.Helper()
	if err := xml.Unmarshal(svg, &p); err != nil || p.ViewBox == "" {
		t.Fatalf("not a picture (%v):\n%s", err, svg)
	}
	return p
}

func TestTextStaysText(t *testing.T) {
	const name = `<script>$x$&"`
	axis := Axis{Label: name, Categories: []string{name}}
	for want, svg := range map[int][]byte{
		7: Chart{Title: name, X: axis, Y: Axis{Label: name}, Series: []Series{{Name: name}}, Spans: []Span{{0, 1, name}}, VLines: []VLine{{0, name}}}.SVG(),
		6: HeatMap{Title: name, X: axis, Y: axis, Scale: Axis{Label: name}}.SVG(),
		4: Map{Title: name, Nodes: []Node{{Name: name}}, Scale: Axis{Label: name}, Note: name}.SVG(),
	} {
		texts := slices.DeleteFunc(parse(t, svg).Texts, func(s string) bool { return s != name })
		if len(texts) != want || bytes.Contains(svg, []byte("<script")) {
			t.Errorf("the name shows %d times, want %d:\n%s", len(texts), want, svg)
		}
	}
}

func TestAnyValuesDrawTheSameValidPicture(t *testing.T) {
	values := []float64{0, 1, 1 + 1e-15, -3, 0.25, 5e-324, 1e-200, 1e300, math.MaxFloat64, -math.MaxFloat64, math.NaN(), math.Inf(1), math.Inf(-1)}
	rng := rand.New(rand.NewPCG(1, 1))
	v := func() float64 { return values[rng.IntN(len(values))] }
	axis := func() Axis { return Axis{Log: rng.IntN(2) == 0, Percent: rng.IntN(4) == 0, Min: v(), Max: v()} }
	for range 300 {
		c := Chart{X: axis(), Y: axis(), Spans: []Span{{v(), v(), "s"}}, VLines: []VLine{{v(), "m"}}}
		for range rng.IntN(4) {
			points := []Point{{v(), v(), v(), v()}, {v(), v(), v(), v()}, {v(), v(), v(), v()}}
			c.Series = append(c.Series, Series{Name: "a", Kind: Kind(rng.IntN(int(TopRug) + 1)), Points: points[:rng.IntN(4)]})
		}
		names := Axis{Categories: []string{"a", "b"}[:rng.IntN(3)]}
		h := HeatMap{X: names, Y: names, Scale: axis(), Values: [][]float64{{v()}, {v(), v(), v()}, {v()}}}
		m := Map{Nodes: []Node{{"a", v(), v(), true}, {"b", v(), v(), false}}, Edges: []Edge{{0, 1, v()}}, Scale: axis()}
		for _, draw := range []func() []byte{c.SVG, h.SVG, m.SVG} {
			svg := draw()
			parse(t, svg)
			if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) || !bytes.Equal(svg, draw()) {
				t.Fatalf("%+v\n%+v\n%+v\n%s", c, h, m, svg)
			}
		}
	}
}

func TestZeroOnALogAxisBreaksTheLine(t *testing.T) {
	points := Curve([]float64{1, 2, 3, 4, 5}, func(x float64) float64 { return math.Abs(x - 3) })
	for log, want := range map[bool]int{false: 1, true: 2} {
		lines := 0
		for _, path := range parse(t, Chart{Y: Axis{Log: log}, Series: []Series{{Points: points}}}.SVG()).Paths {
			if path.Stroke == "#0072b2" {
				lines++
			}
		}
		if lines != want {
			t.Errorf("log %v: %d lines, want %d", log, lines, want)
		}
	}
}

func TestTicksAreRound(t *testing.T) {
	for _, c := range []struct {
		axis Axis
		want []string
	}{
		{Axis{Max: 0.2, Percent: true}, []string{"0%", "5%", "10%", "15%", "20%"}},
		{Axis{Min: 3, Max: 5}, []string{"3", "4", "5"}},
		{Axis{Min: 0.1, Max: 2, Log: true}, []string{"0.1", "0.2", "0.5", "1", "2"}},
		{Axis{Min: 1e-6, Max: 1e-3, Log: true}, []string{"10⁻⁶", "10⁻⁵", "10⁻⁴", "10⁻³"}},
	} {
		var got []string
		for _, tick := range newExtent(c.axis).scale().ticks {
			if !tick.IsMinor() {
				got = append(got, tick.Label)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %v, want %v", c.axis, got, c.want)
		}
	}
}

func TestHeatMapCellsStepFromOneToTheNext(t *testing.T) {
	names := Axis{Categories: []string{"a", "b", "c"}}
	var got []string
	for _, path := range parse(t, HeatMap{X: names, Y: names, Values: [][]float64{{0, 0, 1}, {1, math.NaN(), 0}}}.SVG()).Paths[:2] {
		got = append(got, path.D)
	}
	if want := []string{"M0 .5h1h1m0 1h1", "M0 .5m2 0h1m-3 1h1"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
