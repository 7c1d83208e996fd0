package scenario

// This file makes scenarios from a point that has run.

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
)

// Isolate returns a scenario whose one point is p, which was point i of the scenario in a file.
// Its links stay the same on any seed. They are written out if the file does not give them so:
// under a plan, with shadowing, or when a survey has changed since.
func Isolate(p *Point, file string, i int) (*Scenario, error) {
	top, err := pinned(file, i)
	if err != nil {
		return nil, err
	}
	top.put("seed", scalarOf(strconv.FormatUint(p.Seed+1, 10)))
	s := &Scenario{top: top, files: &fileCache{}}
	if err = s.expand(); err == nil && sameJSON(site(&s.Points[0]), site(p)) {
		return s, nil
	} else if len(p.Replay) > 0 && err != nil {
		return nil, err
	} else if len(p.Replay) > 0 {
		return nil, fmt.Errorf("%s: it does not give the links that were replayed, because of a plan or a survey that has changed; run the scenario again without --plan", file)
	}
	if s.top, err = parseYAML(file, true, string(p.Standalone()), ""); err != nil {
		return nil, err
	}
	for _, key := range []string{"name", "battery"} {
		if v := top.get(key); v != nil {
			s.top.put(key, v)
		}
	}
	return s.With(nil)
}

// pinned reads a scenario file, and gives each swept key its value at point i.
func pinned(file string, i int) (*value, error) {
	text, err := readFile(file, nil)
	if err != nil {
		return nil, err
	}
	top, err := parseTop(file, text)
	if err != nil {
		return nil, err
	}
	axes, _, err := readSweep(top.get("sweep"))
	top.remove("sweep")
	for k, chosen := range combination(axes, i) {
		if err == nil {
			err = assign(top, axes[k].path, axes[k].options[chosen].cloneAt(axes[k].key))
		}
	}
	return top, err
}

// site returns a point without what [Scenario.WithRun] sets, and what has no effect on a run.
func site(p *Point) Point {
	s := *p
	s.Params, s.Notes, s.App = nil, nil, App{}
	s.Seed, s.Leader, s.Workload, s.Trials, s.Faults, s.Expect = 0, "", Workload{}, 0, nil, nil
	return s
}

func sameJSON(a, b Point) bool {
	x, errX := json.Marshal(a)
	y, errY := json.Marshal(b)
	return errX == nil && errY == nil && bytes.Equal(x, y)
}

// WithRun returns a scenario from [Isolate] with the seed, leader, workload, trials, faults and
// expect lines of p. Faults that no scenario may hold are left out.
func (s *Scenario) WithRun(p *Point) (*Scenario, error) {
	run := mapOf("seed", strconv.FormatUint(p.Seed, 10), "leader", p.Leader, "trials", strconv.Itoa(p.Trials))
	workload, expect := workloadKeys.write(&pointDecoder{Point: *p}), listOf()
	if p.Workload.Duration > 0 {
		workload.remove("requests")
	}
	for _, e := range p.Expect {
		expect.items = append(expect.items, scalarOf(e.Text))
	}
	run.put("workload", workload)
	run.put("faults", writableFaults(p))
	run.put("expect", expect)
	top := s.top.cloneAt("")
	for i, k := range run.keys {
		top.put(k.text, run.items[i].cloneAt(k.text))
	}
	return s.reread(top, nil)
}

// Shortest returns a scenario from [Isolate] under another name, with its keys in their usual
// order and without those that change nothing.
func (s *Scenario) Shortest(name string) *Scenario {
	short := *s
	short.top, short.Name = mapOf("version", formatVersion, "name", name), name
	for _, e := range topKeys {
		if v := s.top.get(e.name); v != nil && short.top.get(e.name) == nil && e.name != "description" {
			short.top.put(e.name, v.cloneAt(e.name))
		}
	}
	prune := func(section *value, key string) {
		keys, items := slices.Clone(section.keys), slices.Clone(section.items)
		section.remove(key)
		if without, err := short.With(nil); err != nil || !sameJSON(without.Points[0], s.Points[0]) {
			section.keys, section.items = keys, items
		}
	}
	for _, key := range []string{"leader", "link", "radio", "raft", "workload", "trials", "faults", "expect"} {
		if section := short.top.get(key); section != nil {
			for _, k := range slices.Clone(section.keys) {
				prune(section, k.text)
			}
			prune(short.top, key)
		}
	}
	return &short
}
