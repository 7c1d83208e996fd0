package scenario

import (
	"slices"
	"strconv"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// Resolved returns the scenario as YAML, with overrides applied and defaults
// spelled out. It loads to the same points from any folder.
func (s *Scenario) Resolved() []byte {
	defaults := s.defaults()
	out := &value{shape: mapping}
	for _, name := range []string{
		"version", "name", "description", "seed", "nodes", "leader", "link", "links", "radio",
		"positions", "survey", "raft", "workload", "trials", "faults", "sweep", "expect",
	} {
		if v := s.filled(name, s.top.get(name), defaults.get(name)); v != nil {
			out.put(name, v)
		}
	}
	return out.document()
}

// filled returns what was given at path, with the defaults that it leaves in force.
func (s *Scenario) filled(path string, given, standard *value) *value {
	sweep := s.top.get("sweep")
	if standard == nil || sweep != nil && slices.ContainsFunc(sweep.keys, func(k *value) bool { return covers(k.text, path) }) {
		return given
	}
	if given == nil && standard.shape == mapping {
		given = &value{shape: mapping}
	}
	if given == nil {
		return standard
	}
	given = given.movedTo(path)
	for i, k := range standard.keys {
		if slices.ContainsFunc(rivals(k.text), func(r string) bool { return given.get(r) != nil }) {
			continue
		}
		if v := s.filled(join(path, k.text), given.get(k.text), standard.items[i]); v != nil {
			given.put(k.text, v)
		}
	}
	return given
}

// defaults leaves out those that differ between points, and those whose
// absence means something.
func (s *Scenario) defaults() *value {
	first, w := s.Points[0], defaultWorkload()
	v := mapOf("version", formatVersion, "name", s.Name, "seed", strconv.Itoa(defaultSeed), "trials", "1")
	v.put("link", mapOf("delay", "0s", "jitter", "0s"))
	v.put("radio", radioSection(defaultRadio()))
	v.put("raft", raftSection(node.DefaultTuning()))
	v.put("workload", mapOf("rate", suffixed[PerSecond]("/s")(w.Rate), "requests", strconv.Itoa(w.Requests),
		"size", suffixed[int]("B")(w.Size), "reads", "0%", "timeout", showTime(w.Timeout)))
	if !slices.ContainsFunc(s.Points, func(p Point) bool { return p.Leader != first.Leader }) {
		v.put("leader", scalarOf(first.Leader))
	}
	if !slices.ContainsFunc(s.Points, func(p Point) bool { return p.Workload.Keys != first.Workload.Keys }) {
		v.get("workload").put("keys", scalarOf(strconv.Itoa(first.Workload.Keys)))
	}
	if s.surveyNoise {
		v.get("radio").remove("noise")
	}
	return v
}

// Standalone returns a scenario with this point's nodes, leader, seed, links
// and Raft settings, which needs no other file. A survey or geometry is baked
// into `links`, a line for each link or symmetric pair that differs.
func (p Point) Standalone() []byte {
	v := mapOf("version", formatVersion, "seed", strconv.FormatUint(p.Seed, 10))
	v.put("nodes", listOf(p.Nodes...))
	v.put("leader", scalarOf(p.Leader))
	v.put("radio", radioSection(p.Radio))
	v.put("raft", raftSection(p.Tuning))
	base, usual := p.Network.Default, p.Radio
	v.put("link", linkChanges(mapOf(), transport.Link{}, base, usual))
	if base.Channel.Radio != nil {
		usual = *base.Channel.Radio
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
					lines.items = append(lines.items, linkChanges(heads[j], base, l, usual))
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
// inherits the rest of its budget from usual.
func linkChanges(line *value, old, l transport.Link, usual radio.Budget) *value {
	add := func(name string, changed bool, text string) {
		if changed {
			line.put(name, scalarOf(text))
		}
	}
	c, was := l.Channel, old.Channel
	add("delay", l.Delay != old.Delay, showTime(l.Delay))
	add("jitter", l.Jitter != old.Jitter, showTime(l.Jitter))
	add("bit_rate", c.BitRate != was.BitRate, suffixed[radio.BitRate]("bps")(c.BitRate))
	add("frame_size", c.FrameSize != was.FrameSize, suffixed[int]("B")(c.FrameSize))
	if b := c.Radio; b != nil {
		if b.Gain > 0 && b.Power > 0 { // only an SNR can say that
			add("snr", true, showDB(b.Gain+radio.FromRatio(float64(b.Power/b.Noise))))
		} else {
			add("gain", was.Radio == nil || b.Gain != was.Radio.Gain, showDB(b.Gain))
		}
		add("power", b.Power != usual.Power, showPower(b.Power))
		add("noise", b.Noise != usual.Noise, showPower(b.Noise))
		add("threshold", b.Threshold != usual.Threshold, showDB(b.Threshold))
		return line
	}
	fraction := suffixed[radio.Probability]("")
	add("loss", was.Radio != nil || c.Loss != was.Loss, fraction(c.Loss))
	if b := c.Burst; b != was.Burst {
		burst := mapOf("length", suffixed[float64]("")(b.Length), "good_loss", fraction(b.GoodLoss))
		if b.BadLoss != 0 {
			burst.put("bad_loss", scalarOf(fraction(b.BadLoss)))
		}
		line.put("burst", burst)
	}
	return line
}

func showDB(d radio.DB) string { return suffixed[radio.DB]("dB")(d) }

// showPower uses dBm where a short figure gives back exactly the same watts.
func showPower(w radio.Watts) string {
	dbm, err := strconv.ParseFloat(strconv.FormatFloat(w.DBm(), 'f', 2, 64), 64)
	if err == nil && w > 0 && radio.FromDBm(dbm) == w {
		return suffixed[float64]("dBm")(dbm)
	}
	return suffixed[radio.Watts]("W")(w)
}

func radioSection(b radio.Budget) *value {
	f := b.Fading
	v := mapOf("fading", f.Model.String(), "threshold", showDB(b.Threshold), "noise", showPower(b.Noise), "power", showPower(b.Power))
	if f.Model == radio.Rician || f.K != 0 {
		v.put("k", scalarOf(showDB(f.K)))
	}
	if f.M != 0 {
		v.put("m", scalarOf(suffixed[float64]("")(f.M)))
	}
	if f.Coherence > 0 {
		v.put("coherence", scalarOf(showTime(f.Coherence)))
	}
	if f.Doppler > 0 {
		v.put("doppler", scalarOf(suffixed[radio.Hertz]("Hz")(f.Doppler)))
	}
	return v
}

func raftSection(t node.Tuning) *value {
	return mapOf(
		"replication", t.Replication.String(), "window", strconv.Itoa(t.Window), "retry", showTime(t.Retry),
		"heartbeat_timeout", showTime(t.HeartbeatTimeout), "election_timeout", showTime(t.ElectionTimeout),
		"leader_lease", showTime(t.LeaderLease), "commit_timeout", showTime(t.CommitTimeout),
		"max_append_entries", strconv.Itoa(t.MaxAppendEntries), "pre_vote", strconv.FormatBool(t.PreVote),
		"heartbeat_fast_path", strconv.FormatBool(t.HeartbeatFastPath), "snapshot_interval", showTime(t.SnapshotInterval),
		"snapshot_threshold", strconv.FormatUint(t.SnapshotThreshold, 10), "trailing_logs", strconv.FormatUint(t.TrailingLogs, 10),
	)
}
