package survey

import (
	"math"
	"testing"

	"github.com/raftwave/raftwave/transport/radio"
)

// The lengths of a degree on WGS 84 are 110,574 m of latitude and 111,319 m of
// longitude at the equator, 111,412 m and 55,800 m at 60°, and 111,694 m at a pole.
func TestDegreesBecomeMetresEastNorthAndUp(t *testing.T) {
	for rows, want := range map[string]radio.Position{
		"a,0,0\nb,0.01,0":              {Y: 1105.74},
		"a,0,179.995\nb,0,-179.995":    {X: 1113.19},
		"a,0,-0.005\nb,0,359.985":      {X: -1113.19},
		"a,60,5\nb,60,5.01":            {X: 558.00},
		"a,-60,5\nb,-60.01,5":          {Y: -1114.12},
		"a,89.995,0\nb,89.995,180":     {Y: 1116.94},
		"a,48,11,500\nb,48,11,530.5\n": {Z: 30.5},
	} {
		at := loadPositions(t, "id,lat,lon,alt\n"+rows, Options{}).at
		// The ground falls away by 0.1 m over this distance.
		if origin := (radio.Position{}); at[0] != origin || at[1].Distance(want) > 0.12 || math.Abs(float64(at[1].Distance(origin)-want.Distance(origin))) > 0.01 {
			t.Errorf("%q: got %v, want %v", rows, at, want)
		}
	}
}

func TestWaysOfWritingDegrees(t *testing.T) {
	const clean = "name,lat,lon\na,48.125,-11.575\nb,48.135,-11.55\n"
	files := savings(t, clean, ",")
	files["longitude first"] = "Longitude (deg),Latitude (deg),Node\n-11.575,48.125,a\n-11.55,48.135,b\n"
	files["hemispheres"] = "name;lat;lon\na;48,125° N;11,575º W\nb;N48.135;W 11.55\n"
	files["signs"] = "name lat lon\na 48.125° −11.575°\nb +48.135° -11.55°\n"
	files["minutes"] = "name,lat,lon\na,N 48 07.5,W 11°34.5'\nb,48° 8.1′ N,-11:33\n"
	files["seconds"] = "name,lat,lon\na,48°07'30\"N,11°34'30.0\"W\nb,\"48° 8' 6\"\" N\",11°33′0″W\n"
	want := loadPositions(t, clean, Options{}).at[1]
	for name, content := range files {
		if got := loadPositions(t, content, Options{}).at[1]; got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
	if got := loadPositions(t, "a 11.575W 48.125N\nb 11.55W 48.135N\n", Options{Columns: []string{"id", "lon", "lat"}}).at[1]; got != want {
		t.Errorf("with no header: got %v, want %v", got, want)
	}
}

func TestBadDegrees(t *testing.T) {
	for rows, want := range map[string]string{
		"a,139.69,35.69":             "site:2: lat: 139.69 is out of range; if latitude and longitude are swapped",
		"a,11.5E,48.1N":              "swapped",
		"a,4807.038,01131.000":       "write decimal degrees",
		"a,48°75',11":                "not in degrees, minutes and seconds",
		"a,-48.1S,11":                "not an angle",
		"a,48.1,":                    `site:2: lon: "" is not an angle`,
		"a,0,0\nb,48.1,11.5":         `site:2: node "a": 0, 0 is what a GPS receiver gives when it has no fix`,
		"a,48.1,11.5\nb,11.51,48.11": `site:3: node "b": this is 5`,
	} {
		_, err := LoadPositions(save(t, "id,lat,lon\n"+rows), Options{})
		wantError(t, err, want)
	}
}

func TestDegreesAreNotTakenForMetres(t *testing.T) {
	const bare = "a 48.1370 11.5750\nb 48.1520 11.5920\n"
	for _, content := range []string{
		"a 10.0 20.0\nb 10.009 20.0\n", "a,48.13,11.57\nb,48.14,11.59\n", "a 48.137 11.576\nb 48.737 11.976\n",
		bare, bare + "c 0 0\n", "id,x,y\na,-122.419,37.774\nb,-122.41,37.78\n", "1;-16,8001;179,9990\n2;-16,8002;-179,9990\n", "a 48.137 11.575 520\nb 48.152 11.592 533\n",
	} {
		_, err := Summarise([]string{save(t, content)}, Options{}, Selection{})
		wantError(t, err, "look like degrees", "--columns", "id,lat,lon", "id,x,y")
	}
	for content, columns := range map[string][]string{
		bare: {"id", "x", "y"},
		"id,x (m),y (m)\na,48.137,11.575\nb,48.152,11.592\n": nil,
		"a 48.137m 11.575m\nb 48.152m 11.592m\n":             nil,
		"a 45.137 11.575\nb 48.152 11.592\n":                 nil,
	} {
		if at := loadPositions(t, content, Options{Columns: columns}).at[1]; at != (radio.Position{X: 48.152, Y: 11.592}) {
			t.Errorf("%q: got %v", content, at)
		}
	}
}
