package scenario

import (
	"path/filepath"
	"slices"
	"strconv"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// Resolved returns the scenario as YAML, with overrides applied and defaults
// written out. It loads to the same points from any folder.
func (s *Scenario) Resolved() []byte {
	defaults, out := s.defaults(), mapOf()
	for _, e := range topKeys {
		// The result is UTF-8, whatever the encoding was.
		if v := s.withDefaults(e.name, s.top.get(e.name), defaults.get(e.name)); v != nil && e.name != "encoding" {
			out.put(e.name, v)
		}
	}
	return out.document()
}

// Given returns the scenario as YAML for a file in dir, with overrides applied and no defaults.
// Files in that folder get relative names, so that it can be moved with them.
func (s *Scenario) Given(dir string) []byte {
	out := s.top.cloneAt("")
	out.remove("encoding")
	if sweep := out.get("sweep"); sweep != nil && len(sweep.keys) == 0 {
		out.remove("sweep")
	}
	dir, _ = filepath.Abs(dir) // without it the names stay absolute
	eachFile(out, "", func(file *value) {
		if name, err := filepath.Rel(dir, file.text); err == nil && filepath.IsLocal(name) && name[0] != '~' {
			file.text = filepath.ToSlash(name)
		}
	})
	return out.document()
}

// withDefaults returns what was given at path, plus the defaults that still apply.
func (s *Scenario) withDefaults(path string, given, defaults *value) *value {
	sweep := s.top.get("sweep")
	if defaults == nil || sweep != nil && slices.ContainsFunc(sweep.keys, func(k *value) bool { return covers(k.text, path) }) {
		return given
	}
	if given == nil && defaults.shape == mapping {
		given = &value{shape: mapping}
	}
	if given == nil {
		return defaults
	}
	given = given.cloneAt(path)
	for i, k := range defaults.keys {
		if slices.ContainsFunc(conflictingKeys(k.text), func(r string) bool { return given.get(r) != nil }) {
			continue
		}
		if v := s.withDefaults(join(path, k.text), given.get(k.text), defaults.items[i]); v != nil {
			given.put(k.text, v)
		}
	}
	return given
}

// defaults returns the default of each key, except those that are optional or
// differ between points.
func (s *Scenario) defaults() *value {
	var d pointDecoder
	topKeys.reset(&d)
	v, first := topKeys.write(&d), s.Points[0]
	v.put("name", scalarOf(s.Name))
	v.put("radio", s.shared(radioDefaults))
	v.put("raft", s.shared(raftDefaults))
	if !slices.ContainsFunc(s.Points, func(p Point) bool { return p.Leader != first.Leader }) {
		v.put("leader", scalarOf(first.Leader))
	}
	if !slices.ContainsFunc(s.Points, func(p Point) bool { return p.Workload.Keys != first.Workload.Keys }) {
		v.get("workload").put("keys", scalarOf(strconv.Itoa(first.Workload.Keys)))
	}
	if s.surveyNoise {
		v.get("radio").remove("noise")
	}
	if s.surveyPower {
		v.get("radio").remove("power")
	}
	return v
}

// shared returns the keys of a section that have the same value at every point.
func (s *Scenario) shared(section func(*Point) *value) *value {
	v := section(&s.Points[0])
	for i := range s.Points {
		v.keepShared(section(&s.Points[i]))
	}
	return v
}

// Standalone returns a scenario with this point's nodes, members, leader, seed, links
// and Raft settings, which needs no other file. A survey or geometry is written
// out as `links`, a line for each link or symmetric pair that differs.
func (p Point) Standalone() []byte {
	v := mapOf("version", formatVersion, "seed", strconv.FormatUint(p.Seed, 10))
	v.put("nodes", listOf(p.Nodes...))
	v.put("leader", scalarOf(p.Leader))
	if len(p.NonVoters) > 0 {
		v.put("non_voters", listOf(p.NonVoters...))
	}
	if len(p.Spares) > 0 {
		v.put("spares", listOf(p.Spares...))
	}
	d := &pointDecoder{Point: p, base: budgetSettings(p.Radio)}
	d.base.link.Channel.MAC = p.Network.Default.Channel.MAC
	v.put("radio", d.writeRadio())
	v.put("raft", raftKeys.write(d))
	base, inherited := p.Network.Default, p.Radio
	v.put("link", linkChanges(mapOf(), transport.Link{}, base, inherited))
	if base.Channel.Radio != nil {
		inherited = *base.Channel.Radio
	}
	lines, link := listOf(), p.Network.Lookup()
	for i, a := range p.Nodes {
		for _, b := range p.Nodes[i+1:] {
			there, back := link(a, b), link(b, a)
			heads := []*value{mapOf("from", a, "to", b), mapOf("from", b, "to", a)}
			if sameLink(there, back) {
				heads = []*value{mapOf()}
				heads[0].put("between", listOf(a, b))
			}
			for j, l := range []transport.Link{there, back}[:len(heads)] {
				if !sameLink(l, base) {
					lines.items = append(lines.items, linkChanges(heads[j], base, l, inherited))
				}
			}
		}
	}
	if len(lines.items) > 0 {
		v.put("links", lines)
	}
	return v.document()
}

// linkChanges adds to a line the keys that turn the link old into l. A gain
// inherits the rest of its budget from inherited.
func linkChanges(line *value, old, l transport.Link, inherited radio.Budget) *value {
	linkFields.writeChanges(line, &old, &l)
	c, was := asWritten(l.Channel), old.Channel
	if b := c.Radio; b != nil {
		formatDB := formatWithUnit[radio.DB]("dB")
		if b.Gain > 0 && b.Power > 0 { // `gain` refuses a positive value
			line.put("snr", scalarOf(formatDB(b.Gain+radio.FromRatio(float64(b.Power/b.Noise)))))
		} else if was.Radio == nil || b.Gain != was.Radio.Gain {
			line.put("gain", scalarOf(formatDB(b.Gain)))
		}
		budgetKeys.writeChanges(line, new(budgetSettings(inherited)), new(budgetSettings(*b)))
		return line
	}
	if was.Radio != nil || c.Loss != was.Loss {
		line.put("loss", scalarOf(probabilities.format(c.Loss)))
	}
	if c.Burst != was.Burst {
		line.put("burst", burstKeys.write(&c.Burst))
	}
	return line
}

// asWritten returns c as a line can give it. A line has a loss or a gain, so a
// channel with both becomes the fixed loss that they give one frame together.
func asWritten(c radio.Channel) radio.Channel {
	if c.Radio != nil && c.Loss > 0 {
		once := c
		once.MAC.Retries = 0
		c.Loss, c.Burst, c.Radio = once.LossRate(1), radio.Burst{}, nil
	}
	return c
}
