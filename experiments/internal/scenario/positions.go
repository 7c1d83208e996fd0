package scenario

import (
	"cmp"
	"fmt"

	"golang.org/x/text/unicode/norm"

	"github.com/raftwave/raftwave/experiments/internal/survey"
	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/transport/radio"
)

// readPositions takes a file, or a map from names to coordinates. Either may
// hold more nodes than the cluster, so that `nodes` can be swept.
func (d *pointDecoder) readPositions(v *value) error {
	d.Positions = map[string]radio.Position{}
	if file := v.get("file"); v.shape == scalar || file != nil && file.shape == scalar {
		return d.loadPositions(v)
	}
	if v.shape != mapping {
		return v.errorf("expected nodes with their places, not %s; write lines such as `%s: [30m, 40m]`, or name a file", v.describe(), quote(d.Nodes[0]))
	}
	all, err := d.inlinePositions(v)
	if err != nil {
		return err
	}
	for _, name := range d.Nodes {
		at, given := all[norm.NFC.String(name)]
		if !given {
			return v.errorf("node %q has no position; add `%s: [30m, 40m]`", name, quote(name))
		}
		d.Positions[name] = at
	}
	return nil
}

func (d *pointDecoder) loadPositions(v *value) error {
	var s source
	if err := s.read(v); err != nil {
		return err
	}
	file, err := d.files.positions.get(s.id(), func() (*survey.Positions, error) { return survey.LoadPositions(s.file.text, s.opts) })
	if err != nil {
		return s.file.wrap(err)
	}
	d.noteWarnings(file.Warnings())
	return d.checkIDs(file.Nodes, func(name string) (err error) {
		d.Positions[name], err = file.Of(name)
		return err
	})
}

// inlinePositions reads a map whose positions are all in metres or all in degrees.
func (d *pointDecoder) inlinePositions(v *value) (map[string]radio.Position, error) {
	var (
		names     []string
		positions []radio.Position
		geodetic  []survey.Geodetic
		written   [][2]string
		heights   int
	)
	for i, item := range v.items {
		if !item.given() {
			continue
		}
		var at inlinePosition
		if err := at.read(item); err != nil {
			return nil, err
		}
		if names = append(names, v.keys[i].text); at.inDegrees {
			geodetic = append(geodetic, survey.Geodetic{Lat: at.lat, Lon: at.lon, Height: at.Z})
		} else {
			positions, written = append(positions, at.Position), append(written, at.written)
		}
		if len(geodetic) > 0 && len(positions) > 0 {
			return nil, item.errorf("metres and degrees have no common origin; give every node x and y, or every node lat and lon")
		}
		if at.hasHeight {
			heights++
		}
	}
	if survey.LookLikeDegrees(written) {
		return nil, v.errorf("these look like degrees: in metres, every node is within about 1 m of the first; write each as {lat: 48.137, lon: 11.575}, or add the unit m")
	}
	if len(geodetic) > 0 {
		var bad int
		var err error
		if positions, bad, err = survey.Localise(geodetic); err != nil {
			return nil, v.get(names[bad]).wrap(err)
		}
	}
	if heights > 0 && heights < len(names) {
		d.notef("Only some positions have a height; the others are taken to be at z = 0m.")
	}
	all := map[string]radio.Position{}
	for i, name := range names {
		all[norm.NFC.String(name)] = positions[i]
	}
	return all, nil
}

// inlinePosition is [x, y], {x:, y:} or {lat:, lon:}, each with an optional z.
type inlinePosition struct {
	radio.Position
	lat, lon             float64
	written              [2]string // x and y
	inDegrees, hasHeight bool
}

func (at *inlinePosition) read(v *value) error {
	ground := func(i int, into *radio.Metres) reader {
		return func(v *value) error { at.written[i] = v.text; return coordinate(into)(v) }
	}
	x, y, z := ground(0, &at.X), ground(1, &at.Y), func(v *value) error { at.hasHeight = true; return coordinate(&at.Z)(v) }
	switch at.inDegrees = v.get("lat") != nil || v.get("lon") != nil; {
	case at.inDegrees:
		return cmp.Or(readKeys(v, key{"lat", numbers(-90, 90).into(&at.lat)}, key{"lon", numbers(-180, 360).into(&at.lon)}, key{"z", z}),
			requireKey(v, "lat", "48.137"), requireKey(v, "lon", "11.575"))
	case v.shape == mapping:
		return cmp.Or(readKeys(v, key{"x", x}, key{"y", y}, key{"z", z}), requireKey(v, "x", "30m"), requireKey(v, "y", "40m"))
	case len(v.items) == 2:
		return cmp.Or(x(v.items[0]), y(v.items[1]))
	case len(v.items) == 3:
		return cmp.Or(x(v.items[0]), y(v.items[1]), z(v.items[2]))
	}
	return v.errorf("a position is two coordinates, or three with a height; write [30m, 12.5m], with a point for decimals")
}

// coordinate takes a bare number as metres, as a file of positions does.
func coordinate(into *radio.Metres) reader {
	parse := func(s string) (radio.Metres, error) {
		if n, err := units.Number(s); err == nil {
			return radio.Metres(n), nil
		}
		return units.Length(s)
	}
	return inRange("m", parse, -maxCoordinate, maxCoordinate).into(into)
}

// geometry gives each link the gain of its distance. Shadowing follows the
// scenario's seed, so all points of a sweep share one topology.
func (d *pointDecoder) geometry(v *value, lines layer) (layer, error) {
	site := layer{}
	for p := range pairs(d.Nodes, d.Nodes) {
		if lines[p].replacesQuality() {
			continue
		}
		gain, err := d.pathLoss.Gain(d.seed, p.From, p.To, d.Positions[p.From], d.Positions[p.To])
		if err == nil && gain > 0 {
			err = fmt.Errorf("with its shadowing, the path from %q to %q would amplify; move one, or lower radio.path_loss.shadowing", p.From, p.To)
		}
		if err != nil {
			return nil, cmp.Or(v.get(p.To), v).wrap(err)
		}
		site[p] = &linkSettings{quality: setting[quality]{quality{by: byGain, level: gain}, v}}
	}
	if len(site) > 0 {
		d.noteDefaultNoise()
	}
	return site, nil
}
