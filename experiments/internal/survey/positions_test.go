package survey

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/experiments/internal/survey/surveytest"
	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/transport/radio"
)

func TestWaysOfSavingGiveTheSamePositions(t *testing.T) {
	files := savings(t, "7 0 0\n2 1250.5 -30\n3 4 5\n", " ")
	files["header"] = "Y (m),Node,X (m)\n0,7,0\n-30,2,1250.5\n5,3,4\n"
	files["thousands"] = "id;x;y\n7;0;0\n2;1.250,5;-30\n3;4;5\n"
	files["centimetres"] = "id,x [cm],y [cm]\n7,0,0\n2,125050,-3000\n3,400,500\n"
	files["remarks"] = "7 0 0 hall\n2 1250.5 -30 room12\n3 4 5 hall\n"
	files["no heights"] = "id,x,y,z\n7,0,0,\n2,1250.5,-30,n/a\n3,4,5\n"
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
		"a 1 2\na 3 4\n":               `site:2: node "a" stands elsewhere at line 1`,
		"id,x,y\na,,2\n":               `site:2: x: "" is not a coordinate`,
		"id,x,y\na,1e12,2\n":           "past the limit",
		"id;x;y\na;1,250;2\n":          "set --decimal",
		"id,x,y,z\na,1,2,3\na,1,2,4\n": "stands elsewhere",
		"id,x,y,z\na,1,2,2nd\n":        `site:2: z: "2nd" is not a number`,
		"src,dst,pdr\n1,2,1\n":         "holds links",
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
		if sum, err := Summarise([]string{save(t, content)}, Options{}, Selection{}); err != nil || sum.Format != want {
			t.Errorf("%q: got %s, %v", content, sum.Format, err)
		}
	}
	for content, want := range map[string]string{
		"1 0 0\n2 10 0\n3 0 10\n":          "set --format to list or positions",
		"1 NaN 23\n2 24.5 20\n3 19.5 19\n": `site:1: x: "NaN" is not a coordinate`,
	} {
		_, err := Summarise([]string{save(t, content)}, Options{}, Selection{})
		wantError(t, err, want)
	}
}

func loadPositions(t *testing.T, content string, opts Options) *Positions {
	t.Helper()
	p, err := LoadPositions(save(t, content), opts)
	if err != nil {
		t.Fatalf("%q: %v", content, err)
	}
	return p
}

func TestHeightCounts(t *testing.T) {
	files := savings(t, "id,x,y,z\na,1,1,0.5\nb,1,1,3.5\nc,5,1,0.5\n", ",")
	files["bare"] = "a 1 1 0.5\nb 1 1 3.5\nc 5 1 0.5\n"
	files["centimetres"] = "node;x;y;Height (cm)\na;1;1;50\nb;1;1;350\nc;5;1;50\n"
	for name, content := range files {
		at := loadPositions(t, content, Options{}).at
		if got := []radio.Metres{at[0].Distance(at[1]), at[0].Distance(at[2]), at[1].Distance(at[2])}; !slices.Equal(got, []radio.Metres{3, 4, 5}) {
			t.Errorf("%s: distances %v", name, got)
		}
	}
	sum, err := Summarise([]string{save(t, "id,x,y,z\na,0,0,0\nb,3,0,4\n")}, Options{}, Selection{})
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := json.Marshal(sum.Positions); string(got) != `[{"node":"a","x_m":0,"y_m":0},{"node":"b","x_m":3,"y_m":0,"z_m":4}]` {
		t.Errorf("got %s", got)
	}
	if text := strings.Join(strings.Fields(sum.Text(true)), " "); !strings.HasSuffix(text, "z (m) a 0 0 0 b 3 0 4 from to distance (m) a b 5") {
		t.Errorf("the listing is %q", text)
	}
}

func TestTestbedPositionsAreAllApart(t *testing.T) {
	p, err := LoadPositions(surveytest.File(t, "iotlab_strasbourg_positions.csv"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	distinct := map[radio.Position]bool{}
	for _, at := range p.at {
		distinct[at] = true
	}
	if len(distinct) != 240 || len(p.Warnings()) > 0 {
		t.Errorf("%d places, and warnings %q", len(distinct), p.Warnings())
	}
}

func TestDoubtfulPositionsGetANote(t *testing.T) {
	for content, want := range map[string]string{
		"id,x,y,z\na,0,0,0\nb,9,0,1\nc,0,9,2\n":     "if they are floors",
		"id,x,y,Floor\na,0,0,1\nb,9,0,2\n":          `"Floor" is not a height`,
		"1 0 0 2\n2 10 0 5\n":                       "read as id, x, y and a height",
		"id,x,y,rssi\na,0,0,-60\nb,9,0,-70\n":       "name it with survey.receiver",
		"id,x,y,z (m)\na,0,0,0\nb,9,0,1\nc,0,9,2\n": "",
		"id,x,y,z\na,0,0,0\nb,9,0,3\nc,0,9,6\n":     "",
		"id,x,y,gain\na,0,0,2\nb,9,0,5\n":           "",
	} {
		if got := strings.Join(loadPositions(t, content, Options{Section: "positions"}).Warnings(), "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q, want %q", content, got, want)
		}
	}
}

func TestLinksAreNotTakenForPositions(t *testing.T) {
	for _, content := range []string{
		"10 1 0 -66\n13 2 0 -79\n22 1 0 -68\n", // time src dst rssi
		"1 0 7 -66\n1 0 8 -67\n2 0 3 -80\n",    // src dst seq rssi
		"10 1 0 5.5\n25 2 0 7\n",               // time src dst snr
		"1 0 7 -66\n2 0 3 -80\n",               // the same, with no sender twice
		"1 0 -66 104\n2 0 -80 91\n",            // src dst rssi lqi
		"10 1 2 0.9\n13 2 1 0.8\n22 3 1 0.7\n", // time src dst pdr
		"10.5 a b 7 -66\n13.1 b a 3 -79\n",     // five columns
		"10;1;0;-66,5\n13;2;0;-79\n22;1;0;0\n", // with a frame that never came
	} {
		_, err := Summarise([]string{save(t, content)}, Options{}, Selection{})
		wantError(t, err, "site:1: ", "--columns")
		_, err = Load([]string{save(t, content)}, Options{Section: "survey"})
		wantError(t, err, "survey.columns")
		_, err = LoadPositions(save(t, content), Options{Section: "positions"})
		wantError(t, err, "positions.columns")
	}
	for content, want := range map[string]string{
		"1 2 0.5\n2 3 0.25\n":                      "looks like a measured link",
		"? 0.9 0.6 1\n0.8 ~1 0.7 1\n0.5 0.4 1 3\n": "looks like a measured link",
		"1 0 -66\n2 0 -80\n":                       "looks like a measured link",
		"1 0.9 0.6\n0.8 1 0.7\n0.5 0.4 1\n":        "holds links",
		",a,b\na,0,30\nb,30,0\n":                   "holds links",
		"id,x,y,rssi\ncar,0,0,-60\ncar,9,0,-70\n":  "--receiver",
	} {
		_, err := LoadPositions(save(t, content), Options{})
		wantError(t, err, want)
	}
	const log = "10 1 0 -66\n13 2 0 -79\n"
	wantLinksOn(t, load(t, log, Options{Columns: []string{"time", "src", "dst", "rssi"}}), "", "1>0 rssi -66; 2>0 rssi -79")
	if at := loadPositions(t, log, Options{Columns: []string{"id", "x", "y", "z"}}).at[1]; at != (radio.Position{X: 2, Z: -79}) {
		t.Errorf("got %v", at)
	}
}

func TestPositionsAreNotTakenForLinks(t *testing.T) {
	for _, content := range []string{
		"0 0 0\n1 0 10\n2 10 0\n", "1 0 0\n2 1 0\n3 0 1\n", "1 0 0.5\n2 10 0.5\n3 20 0.5\n", "1 10 -30\n2 25 -45\n3 40 -60\n",
		"a 0 0 0\nb 1 0 0\nc 0 1 0\n", "0 0 0 0\n1 0 5 0\n2 5 0 0\n3 5 5 0\n", "1.1 10 20\n1.2 30 40\n2.1 50 60\n",
		"1 0 2 0.5\n2 0 1 1\n3 1 2 0\n", "id,x,y,z\na,1,0,0\nb,0,1,0\nc,0,0,1\n", "id,x,y\nx,1,2\nb,3,4\nc,5,6\n", "a 0.25 0.5\nb 0.5 0.75\nc 0.5 0.5\n",
	} {
		if got := loadPositions(t, content, Options{}).Nodes(); len(got) < 3 {
			t.Errorf("%q: nodes %v", content, got)
		}
	}
}

func TestADriveTestNamesTheReceiverOption(t *testing.T) {
	path := save(t, "device,lat,lon,rssi\nen1,48.137,11.575,-101\nen2,48.152,11.592,-110\n")
	_, err := Summarise([]string{path}, Options{}, Selection{})
	wantError(t, err, "rssi as well as coordinates", "--receiver", "--format to positions")
	_, err = Load([]string{path}, Options{Section: "survey"})
	wantError(t, err, "survey.receiver")
	if sum, err := Summarise([]string{path}, Options{Format: FormatPositions}, Selection{}); err != nil || len(sum.Positions) != 2 || len(sum.Notes) > 0 {
		t.Errorf("got %+v, %v", sum, err)
	}
}

func wantLocated(t *testing.T, err error) {
	t.Helper()
	if _, located := errors.AsType[*textfile.Error](err); !located {
		t.Errorf("error without a location: %v", err)
	}
}

// FuzzPositions checks that each node has one finite place, and that degrees
// give a site that starts at its first node and is of a credible size.
func FuzzPositions(f *testing.F) {
	for _, seed := range []string{
		"a 1,5 2 3\nb 4 5 6\n", "id\tx (km)\ty\tz\n#1\t1.250,5\t(3)\t2 ft\n", "10 1 0 -66\n13 2 0 -79\n",
		"name;lat;lon;alt\na;48,137;179,99;520\nb;48°08'13\"N;W 179 59.4;530\n", "a 48.137 11.575\nb 48.152 11.592\n",
	} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(1))
	}
	f.Fuzz(func(t *testing.T, content string, choice uint8) {
		p, err := LoadPositions(save(t, content), Options{Columns: [][]string{nil, {"id", "lat", "lon"}, {"id", "x", "y", "z"}}[choice%3]})
		if err != nil {
			wantLocated(t, err)
			return
		}
		inDegrees := choice%3 == 1 || slices.ContainsFunc(p.columns, func(c Column) bool { return c.ReadAs == "lat" })
		for i, node := range p.Nodes() {
			at, err := p.Of(node)
			distance := at.Distance(radio.Position{})
			if err != nil || at != p.at[i] || !(distance <= math.Sqrt2*2*maxCoordinate) || inDegrees && (distance > maxSiteRadius || i == 0 && distance != 0) {
				t.Errorf("node %q is at %v, %v", node, at, err)
			}
		}
	})
}

func TestPositionsThatAreOnlyUnusualLoad(t *testing.T) {
	for content, want := range map[string]string{
		"id,x,y,z\na,1,2,3\nb,4,5\n":                 `node "b" at line 3 has no height`,
		"id,x,y\na,1.5,48.1\nb,1.9,49.3\n":           "if the coordinates are degrees",
		"id,x,y,z,antenna height\na,0,0,500,2\n":     `"antenna height" is not used`,
		"id,x,y\na,0,0\nb,0.5,0\nc,0.25,0.433\n":     "", // on a desk
		"id,x,y\ngate,0,0\nb,30.125,40\nc,30.5,40\n": "", // in one rack
		workbookOf(t, tab{name: "Nodes", rows: [][]any{{"id", "x", "y"}, {"a", 1.234, 20}, {"b", "12,5", 40}}}): "",
	} {
		p, err := LoadPositions(save(t, content), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(p.Warnings(), ""); !strings.Contains(got, want) || want == "" && got != "" || p.at[0].X > 2 {
			t.Errorf("%.40q: got %v, with the warnings %q", content, p.at, got)
		}
	}
}
