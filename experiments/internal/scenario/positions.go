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
	all := map[string]radio.Position{}
	for i, k := range v.keys {
		if item := v.items[i]; item.given() {
			at, err := readPosition(item)
			if err != nil {
				return err
			}
			all[norm.NFC.String(k.text)] = at
		}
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
	d.noteWarnings(&s, file.Warnings())
	return d.checkIDs(file.Nodes, func(name string) (err error) {
		d.Positions[name], err = file.Of(name)
		return err
	})
}

func readPosition(v *value) (at radio.Position, err error) {
	x, y := coordinate(&at.X), coordinate(&at.Y)
	switch {
	case v.shape == mapping:
		err = cmp.Or(readKeys(v, key{"x", x}, key{"y", y}), requireKey(v, "x", "30m"), requireKey(v, "y", "40m"))
	case len(v.items) == 2:
		err = cmp.Or(x(v.items[0]), y(v.items[1]))
	default:
		err = v.errorf("a position is two coordinates on a plane; write [30m, 12.5m], with a point for decimals")
	}
	return at, err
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
