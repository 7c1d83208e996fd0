package survey

import (
	"slices"
	"testing"

	"github.com/raftwave/raftwave/transport/radio"
)

func TestWaysOfSavingGiveTheSamePositions(t *testing.T) {
	files := savings(t, "7 0 0\n2 1250.5 -30\n3 4 5\n", " ")
	files["header"] = "Y (m),Node,X (m)\n0,7,0\n-30,2,1250.5\n5,3,4\n"
	files["thousands"] = "id;x;y\n7;0;0\n2;1.250,5;-30\n3;4;5\n"
	files["centimetres"] = "id,x [cm],y [cm]\n7,0,0\n2,125050,-3000\n3,400,500\n"
	files["height"] = "7 0 0 1\n2 1250.5 -30 2\n3 4 5 1\n"
	files["repeated"] = "id x y\n7 0 0\n2 1250.5 -30\n3 4 5\n7 0 0\nTotal 1254.5 -25\n"
	for name, content := range files {
		p, err := LoadPositions(save(t, content), Options{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		at, err := p.Of("2")
		if err != nil || at != (radio.Position{X: 1250.5, Y: -30}) || !slices.Equal(p.Nodes(), []string{"7", "2", "3"}) {
			t.Errorf("%s: nodes %v, with 2 at %v, %v", name, p.Nodes(), at, err)
		}
	}
}

func TestBadPositions(t *testing.T) {
	for content, want := range map[string]string{
		"a 1 2\na 3 4\n":            `site:2: node "a" stands elsewhere at line 1`,
		"id,x,y\na,,2\n":            `site:2: x: "" is not a coordinate`,
		"id,x,y\na,1e12,2\n":        "past the limit",
		"id;x;y\na;1,250;2\n":       "set --decimal",
		"id,lat,lon\na,48.1,11.5\n": "id, x and y, in metres",
		"src,dst,pdr\n1,2,1\n":      "holds links",
	} {
		_, err := LoadPositions(save(t, content), Options{})
		wantError(t, err, want)
	}
}

func TestThreeBareColumnsAreToldApart(t *testing.T) {
	for content, want := range map[string]Format{
		"1 2 0.5\n2 3 0.25\n":           FormatList,
		"1 2 50\n1 3 60\n":              FormatList,
		"gw 1 0.9\n1 2 0.8\n2 gw 0.7\n": FormatList,
		"1 21.5 23\n2 24 20\n":          FormatPositions,
		"gate 0 0\nshed 10 0\n":         FormatPositions,
	} {
		if sum, err := Summarise(save(t, content), Options{}, Selection{}); err != nil || sum.Format != want {
			t.Errorf("%q: got %s, %v", content, sum.Format, err)
		}
	}
	for content, want := range map[string]string{
		"1 0 0\n2 10 0\n3 0 10\n":          "set --format to list or positions",
		"1 NaN 23\n2 24.5 20\n3 19.5 19\n": `site:1: x: "NaN" is not a coordinate`,
	} {
		_, err := Summarise(save(t, content), Options{}, Selection{})
		wantError(t, err, want)
	}
}
