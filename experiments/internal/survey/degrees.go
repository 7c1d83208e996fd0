package survey

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/transport/radio"
)

// The WGS 84 ellipsoid.
const (
	equatorRadius = 6_378_137 // metres
	flattening    = 1 / 298.257223563
)

// maxSiteRadius is beyond the range of any radio on the ground.
const maxSiteRadius radio.Metres = 1000e3

// Geodetic is a place on WGS 84, in degrees north and east.
type Geodetic struct {
	Lat, Lon float64
	Height   radio.Metres
}

// Localise returns the places in metres east, north and up from the first, to
// the millimetre. That only shifts and turns the axes, so distances are those of
// straight lines anywhere on Earth. With an error it returns the place at fault.
func Localise(places []Geodetic) (positions []radio.Position, bad int, err error) {
	x0, y0, z0 := places[0].earthCentred()
	sinLat, cosLat := math.Sincos(places[0].Lat * math.Pi / 180)
	sinLon, cosLon := math.Sincos(places[0].Lon * math.Pi / 180)
	// Rounding also hides the last bits, in which processors differ. Adding 0 makes -0 into 0.
	round := func(m float64) radio.Metres { return radio.Metres(math.Round(m*1000)/1000 + 0) }
	for _, g := range places {
		x, y, z := g.earthCentred()
		x, y, z = x-x0, y-y0, z-z0
		outward := cosLon*x + sinLon*y
		positions = append(positions, radio.Position{X: round(cosLon*y - sinLon*x), Y: round(cosLat*z - sinLat*outward), Z: round(cosLat*outward + sinLat*z)})
	}
	far := slices.IndexFunc(positions, func(at radio.Position) bool { return at.Distance(positions[0]) > maxSiteRadius })
	if far < 0 {
		return positions, 0, nil
	}
	if i := slices.IndexFunc(places, func(g Geodetic) bool { return g.Lat == 0 && g.Lon == 0 }); i >= 0 {
		return nil, i, errors.New("0, 0 is what a GPS receiver gives when it has no fix; write the true position, or remove the node")
	}
	return nil, far, fmt.Errorf("this is %.0f km from the first node; check the signs of both, and that latitude and longitude are not swapped",
		positions[far].Distance(positions[0])/1000)
}

// earthCentred returns the place's ECEF coordinates, in metres.
func (g Geodetic) earthCentred() (x, y, z float64) {
	const e2 = flattening * (2 - flattening)
	sinLat, cosLat := math.Sincos(g.Lat * math.Pi / 180)
	sinLon, cosLon := math.Sincos(g.Lon * math.Pi / 180)
	normal, h := equatorRadius/math.Sqrt(1-e2*sinLat*sinLat), float64(g.Height)
	return (normal + h) * cosLat * cosLon, (normal + h) * cosLat * sinLon, (normal*(1-e2) + h) * sinLat
}

const anglePart = `(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)`

// angleForm matches -48.137, 48,137° N, N 48 8.22 and 48°08'13.2"N. It has groups
// for a sign or hemisphere, degrees, minutes, seconds and a hemisphere.
var angleForm = regexp.MustCompile(`^'?([-+nsew]?) ?` + anglePart + `(?:[°d: ] ?` + anglePart + `(?:[': ] ?` + anglePart + `)?)? ?(?:deg|[°'"]*) ?([nsew]?)$`)

var angleSigns = strings.NewReplacer("º", "°", "˚", "°", "′", "'", "″", `"`, "”", `"`)

func foldAngle(cell string) string { return units.FoldCell(angleSigns.Replace(cell)) }

// parseDegrees reads a latitude or a longitude. Neither reaches a thousand, so a
// comma is a decimal mark.
func parseDegrees(r role, cell string) (float64, error) {
	m := angleForm.FindStringSubmatch(foldAngle(cell))
	if m == nil || m[1] != "" && m[5] != "" {
		return 0, fmt.Errorf("%.40q is not an angle; write degrees, such as -48.137 or 48.137 S", cell)
	}
	var degrees float64
	for i, part := range m[2:5] {
		if part == "" {
			break
		}
		value, ok := units.Numeral(part).Float()
		if !ok || i > 0 && (value >= 60 || !isWhole(m[1+i])) {
			return 0, fmt.Errorf("%.40q is not in degrees, minutes and seconds; write decimal degrees, such as 48.137", cell)
		}
		degrees += value / math.Pow(60, float64(i))
	}
	side, others, limit := m[1]+m[5], "ew", 90.0
	if r == roleLon {
		others, limit = "ns", 360
	}
	switch {
	case strings.ContainsAny(side, others), degrees > limit && degrees <= 180:
		return 0, fmt.Errorf("%s is out of range; if latitude and longitude are swapped, swap their headings", cell)
	case degrees > limit:
		return 0, fmt.Errorf("%s is out of range; write decimal degrees, such as 48.137, or head the columns x and y if they are metres", cell)
	case strings.ContainsAny(side, "-sw"):
		return -degrees, nil
	}
	return degrees, nil
}

var severalDecimals = regexp.MustCompile(`[.,]\d{3}`)

// LookLikeDegrees reports whether pairs of coordinates, as written, are more
// credible as degrees than as metres: with no unit, in range, away from the origin, not
// all the same, and within 0.1 of the first, or within 1 if they have several decimals.
// A pair of zeros may be a GPS receiver with no fix, if the rest are both close and precise.
func LookLikeDegrees(written [][2]string) bool {
	var xs, ys []float64
	precise := false
	for _, cells := range written {
		x, unitX := cellValue(cells[0])
		y, unitY := cellValue(cells[1])
		if inRange := math.Abs(x) <= 180 && math.Abs(y) <= 180 && min(math.Abs(x), math.Abs(y)) <= 90; !inRange || unitX+unitY != "" {
			return false
		}
		if x != 0 || y != 0 {
			xs, ys = append(xs, x), append(ys, y)
			precise = precise || slices.ContainsFunc(cells[:], severalDecimals.MatchString)
		}
	}
	across := 0.0
	for i := range xs {
		across = max(across, math.Abs(math.Remainder(xs[i]-xs[0], 360)), math.Abs(math.Remainder(ys[i]-ys[0], 360)))
	}
	switch {
	case across == 0 || math.Hypot(xs[0], ys[0]) < 2: // nodes on a desk
		return false
	case len(xs) < len(written):
		return precise && across < 0.1
	}
	return across < 0.1 || precise && across < 1
}
