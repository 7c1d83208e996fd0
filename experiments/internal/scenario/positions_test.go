package scenario

import (
	"fmt"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/survey/surveytest"
	"github.com/raftwave/raftwave/transport/radio"
)

const placed = "nodes: [a, b, c]\npositions: {a: [0, 0], b: [60m, 80m], c: {x: -1km, y: 0m}, spare: [5, 5]}\n"

func gain(p Point, from, to string) radio.DB { return linkOf(p, from, to).Channel.Radio.Gain }

func TestPathLoss(t *testing.T) {
	for model, want := range map[string]radio.DB{
		"friis":                              -80.0520, // 20 log10(4π · 100 m / 0.1249 m)
		"{frequency: 868MHz}":                -71.2182,
		"{model: log-distance, exponent: 3}": -100.0520,
		"{exponent: 3.5, reference_distance: 10m, reference_loss: 55dB}": -90,
	} {
		near(t, model, gain(point(t, placed, "radio.path_loss="+model), "a", "b"), want, 1e-6)
	}
	p := point(t, placed)
	near(t, "ten times as far", gain(p, "c", "a"), -100.0520, 1e-6)
	same(t, "positions", p.Positions, map[string]radio.Position{"a": {}, "b": {X: 60, Y: 80}, "c": {X: -1000}})
}

func TestPositionsFromAFile(t *testing.T) {
	inFolder(t, "plain.txt", "a 0 0\nb 60 80\nc -1000 0\nd 5 5\n", "odd.csv", "0;0;a\n80,0;60,0;b\n0;-1000;c\n")
	want := point(t, placed)
	for _, v := range []string{"plain.txt", "{file: plain.txt}", "{file: odd.csv, columns: [y, x, id], decimal: comma}"} {
		same(t, v, point(t, placed, "positions="+v), want)
	}
	refused(t, "nodes: [a, z]\npositions: plain.txt", nil, "site.yaml:1:12: nodes.1: ", `no node "z"`)
	same(t, "a node called file", len(point(t, "nodes: [file, b]\npositions: {file: [0, 0], b: [9, 9]}").Positions), 2)
}

func TestHeightCounts(t *testing.T) {
	inFolder(t, "mast.csv", "id,x,y,z\na,0,0,2\nb,0,60,82\n")
	for _, v := range []string{"mast.csv", "{a: [0, 0, 2], b: {x: 0m, y: 60m, z: 82m}}"} {
		near(t, v, gain(point(t, "nodes: [a, b]\npositions: "+v), "a", "b"), -80.0520, 1e-6)
	}
	wantNote(t, point(t, placed, "positions.a=[0, 0, 3]"), "Only some positions have a height")
}

func TestStackedNodesOfATestbedHaveGains(t *testing.T) {
	const low, high = "14-15-92-00-12-91-c0-d8", "14-15-92-00-12-91-b2-a7" // 1 m apart
	p := point(t, fmt.Sprintf("nodes: [%s, %s]\npositions: %q", low, high, surveytest.File(t, "iotlab_strasbourg_positions.csv")))
	near(t, "gain", gain(p, low, high), -40.0520, 1e-5)
}

func TestLatitudeAndLongitude(t *testing.T) {
	inFolder(t, "gps.csv", "id,lat,lon\na,0,30\nb,0,30.000898315\n", "bare.txt", "a 0.000000 30.000000\nb 0.000000 30.000898315\n")
	const nodes = "nodes: [a, b]\npositions: "
	for _, v := range []string{"gps.csv", "{file: bare.txt, columns: [id, lat, lon]}", "{a: {lat: 0, lon: 30}, b: {lat: 0, lon: 30.000898315}}"} {
		near(t, v, gain(point(t, nodes+v), "a", "b"), -80.0520, 1e-6) // 100 m along the equator
	}
	refused(t, nodes+"bare.txt", nil, "site.yaml:2:12: positions: ", "look like degrees", "positions.columns")
	refused(t, nodes+"{a: [48.137, 11.575], b: [48.152, 11.592]}", nil, "site.yaml:2:12: positions: ", "look like degrees")
	same(t, "with a unit", point(t, nodes+"{a: [48.137m, 11.575m], b: [48.152m, 11.592m]}").Positions["b"], radio.Position{X: 48.152, Y: 11.592})
	refused(t, nodes+"{a: {lat: 48, lon: 11}, b: [1, 2]}", nil, "site.yaml:2:39: positions.b: ", "no common origin")
	refused(t, nodes+"{a: {lat: 48, lon: 11}, b: {lat: 0, lon: 0}}", nil, "site.yaml:2:39: positions.b: ", "no fix")
	refused(t, nodes+"{a: {lat: 48}}", nil, "site.yaml:2:16: positions.a: lon is missing")
}

func TestShadowingBelongsToTheSite(t *testing.T) {
	const text = placed + "radio: {path_loss: {shadowing: 6dB}}\n"
	first := gain(point(t, text), "a", "b")
	if first == gain(point(t, placed), "a", "b") || first == gain(point(t, text, "seed=2"), "a", "b") {
		t.Errorf("the gain %v does not follow the shadowing and the seed", first)
	}
	for _, p := range mustParse(t, text+"sweep: {radio.power: [1mW, 2mW], nodes: [[a, b], [b, c, a]]}").Points {
		same(t, "gain both ways at every point", []radio.DB{gain(p, "a", "b"), gain(p, "b", "a")}, []radio.DB{first, first})
	}
}

func TestLinksOverridePositions(t *testing.T) {
	const together = "nodes: [a, b]\npositions:\n  a: [1, 1]\n  b: [1, 1]\n"
	refused(t, together, nil, "site.yaml:4:6: positions.b: ", "too close")
	same(t, "gain", gain(point(t, together+"links: [{between: [a, b], gain: -30dB}]"), "a", "b"), -30)
	wantNote(t, point(t, placed+"link: {loss: 5%}"), "link.loss has no effect")
	wantNote(t, point(t, "nodes: 3\nradio: {path_loss: friis}"), "radio.path_loss has no effect")
}

func TestBadPositions(t *testing.T) {
	refused(t, "nodes: 2\npositions: {n0: [0, 0]}", nil, "site.yaml:2:12: positions: ", `"n1" has no position`)
	refused(t, "nodes: 2\npositions: [[0, 0], [1, 1]]", nil, "site.yaml:2:12: positions: ", "n0: [30m, 40m]")
	refused(t, placed, []string{"positions.a=[1, 2, 3, 4]"}, "--set positions.a: a position is two coordinates")
	refused(t, placed, []string{"positions.a=[1s, 2m]"}, "--set positions.a.0: ", "not a length")
	refused(t, placed, []string{"positions.a={x: 1m}"}, "--set positions.a: y is missing")
	refused(t, placed, []string{"radio.path_loss={model: friis, exponent: 3}"}, "--set radio.path_loss.exponent: ", "log-distance")
	refused(t, placed, []string{"radio.path_loss=log-distance"}, "--set radio.path_loss: exponent is missing")
}
