package plan

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// PointOf returns the point to plan for. A sweep that changes nothing which the
// request's plan depends on is accepted, and the plan holds at all its points, so it
// gets the notes of all. For any other, the error says how to pin it.
func PointOf(s *scenario.Scenario, req Request) (scenario.Point, error) {
	inputs := make([]planInput, len(s.Points))
	for i, p := range s.Points {
		inputs[i] = inputOf(p, req)
	}
	var keys, pins []string
	for axis, param := range s.Points[0].Params {
		if affectsPlan(s.Points, inputs, axis) {
			keys, pins = append(keys, param.Key), append(pins, "--set "+table.ShellWord(param.Key+"="+param.Text))
		}
	}
	if len(keys) > 0 {
		return scenario.Point{}, fmt.Errorf("a plan is for one set of links, and %s sweeps %s; choose a value, as in %s", s.Name, list(keys), strings.Join(pins, " "))
	}
	point := s.Points[0]
	point.Notes = s.Notes()
	return point, nil
}

// planInput is all that a plan's powers depend on in a point.
type planInput struct {
	nodes       []string
	leader      string
	every       radio.Channel
	exceptions  map[topology.Pair]radio.Channel
	radio       radio.Budget
	surveyPower radio.Watts
	valueSize   int // 0 unless it changes a loss
}

func inputOf(p scenario.Point, req Request) planInput {
	in := planInput{
		nodes: p.Nodes, every: p.Network.Default.Channel, exceptions: map[topology.Pair]radio.Channel{},
		radio: p.Radio, surveyPower: p.SurveyPower,
	}
	if req.Leader == "" {
		in.leader = p.Leader
	}
	framed := in.every.FrameSize > 0
	for _, l := range p.Network.Links {
		if c := l.Link.Channel; !reflect.DeepEqual(c, in.every) {
			in.exceptions[l.Pair], framed = c, framed || c.FrameSize > 0
		}
	}
	if framed {
		in.valueSize = p.Workload.Size
	}
	return in
}

// affectsPlan reports whether two points that differ in one swept key alone need different plans.
func affectsPlan(points []scenario.Point, inputs []planInput, axis int) bool {
	first := map[string]int{}
	for i, p := range points {
		var others []string
		for _, param := range slices.Delete(slices.Clone(p.Params), axis, axis+1) {
			others = append(others, param.Text)
		}
		line := fmt.Sprintf("%q", others)
		if j, seen := first[line]; !seen {
			first[line] = i
		} else if !reflect.DeepEqual(inputs[i], inputs[j]) {
			return true
		}
	}
	return false
}
