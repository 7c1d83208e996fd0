package plan

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

const (
	maxFileBytes             = 1 << 20
	maxPower     radio.Watts = 1e9
	remakeHint               = "mend it, or make it again with `raftwave plan --out`"
)

// Load reads a plan file, however an editor saved it. Fields that it does not
// know are ignored. Every error means bad input.
func Load(path string) (*Plan, error) {
	text, err := textfile.ReadAll(path, textfile.Options{MaxBytes: maxFileBytes})
	if err != nil {
		return nil, err
	}
	p, err := decode(text)
	if err != nil {
		return nil, withPosition(path, text, err)
	}
	return p, nil
}

func decode(text []byte) (*Plan, error) {
	notAPlan := errors.New("this is not a plan; give the JSON file that `raftwave plan --out` writes")
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) && !bytes.Contains(text, []byte(`"power_w"`)) && !bytes.Contains(text, []byte(`"node_powers"`)) {
		return nil, notAPlan
	}
	// The version comes first, since a later one may give any field another type.
	var head struct {
		Version    float64         `json:"version"`
		Links      json.RawMessage `json:"links"`
		NodePowers json.RawMessage `json:"node_powers"`
	}
	switch err := json.Unmarshal(text, &head); {
	case err != nil:
		return nil, err
	case head.Version > formatVersion:
		return nil, fmt.Errorf("this plan has version %g, and this raftwave reads version %d; use a newer raftwave, or make the plan again", head.Version, formatVersion)
	case head.Links == nil && head.NodePowers == nil:
		return nil, notAPlan
	case head.Version != formatVersion:
		return nil, fmt.Errorf("the plan lacks `\"version\": %d`; %s", formatVersion, remakeHint)
	}
	p := &Plan{}
	if err := json.Unmarshal(text, p); err != nil {
		return nil, err
	}
	given := checkPowersGiven(head.Links)
	if p.PerNode() {
		given = checkNodePowersGiven(head.NodePowers)
	}
	if err := errors.Join(given, p.validate()); err != nil {
		return nil, fmt.Errorf("%w; %s", err, remakeHint)
	}
	return p, nil
}

// checkPowersGiven keeps a misspelt or deleted power from switching a link off.
func checkPowersGiven(raw json.RawMessage) error {
	var links []map[string]json.RawMessage
	if err := json.Unmarshal(raw, &links); err != nil && raw != nil {
		return err
	}
	for i, l := range links {
		for _, name := range []string{"power_w", "power_equal_w"} {
			if l[name] == nil || string(l[name]) == "null" {
				return fmt.Errorf("link %d has no %s", i+1, name)
			}
		}
	}
	return nil
}

// checkNodePowersGiven finds what decoding a map would hide: a null, and a name that comes twice.
func checkNodePowersGiven(raw json.RawMessage) error {
	d, seen := json.NewDecoder(bytes.NewReader(raw)), map[json.Token]bool{}
	for _, _ = d.Token(); d.More(); { // it has been decoded once, as a map of numbers
		name, _ := d.Token()
		if power, _ := d.Token(); power == nil {
			return fmt.Errorf("node %q has no power", name)
		} else if seen[name] {
			return fmt.Errorf("node %q is listed twice", name)
		}
		seen[name] = true
	}
	return nil
}

func (p *Plan) validate() error {
	if !areProbabilities(p.FailureRate, p.FailureRateEqual) ||
		slices.ContainsFunc(p.ByLeader, func(l Leading) bool { return !areProbabilities(l.FailureRate, l.FailureRateEqual) }) {
		return errors.New("a failure rate is outside 0 to 1")
	}
	if !p.PerNode() {
		return p.validateLinks()
	}
	for _, n := range p.Nodes() {
		if n.Power < 0 || n.Power > maxPower {
			return fmt.Errorf("node %q has a power outside 0 to %g, in watts", n.Leader, maxPower)
		}
	}
	switch _, known := p.NodePowers[p.Leader]; {
	case len(p.Links) > 0:
		return errors.New("the plan has both links and node_powers")
	case len(p.NodePowers) < 2 || !known && p.Leader != AnyLeader:
		return fmt.Errorf("the plan needs the powers of two nodes or more, and a leader that is one of them or %q", AnyLeader)
	}
	return nil
}

func (p *Plan) validateLinks() error {
	if p.Leader == "" || len(p.Links) == 0 {
		return errors.New("the plan needs a leader and links")
	}
	seen := map[topology.Pair]bool{}
	for _, l := range p.Links {
		pair := topology.Pair{From: l.From, To: l.To}
		switch {
		case l.From == "" || l.To == "" || (l.From == p.Leader) == (l.To == p.Leader):
			return fmt.Errorf("the link from %q to %q does not join the leader, %q, and a follower", l.From, l.To, p.Leader)
		case seen[pair]:
			return fmt.Errorf("the link from %q to %q is listed twice", l.From, l.To)
		case min(l.Power, l.PowerEqual) < 0 || max(l.Power, l.PowerEqual) > maxPower:
			return fmt.Errorf("the link from %q to %q has a power outside 0 to %g, in watts", l.From, l.To, maxPower)
		case !areProbabilities(l.Loss, l.LossEqual):
			return fmt.Errorf("the link from %q to %q has a loss outside 0 to 1", l.From, l.To)
		}
		seen[pair] = true
	}
	for _, l := range p.Links {
		if !seen[topology.Pair{From: l.To, To: l.From}] {
			return fmt.Errorf("the link from %q to %q is missing", l.To, l.From)
		}
	}
	return nil
}

func areProbabilities(a, b radio.Probability) bool { return min(a, b) >= 0 && max(a, b) <= 1 }

// withPosition adds the file to an error, and the line if the JSON decoder knows it.
func withPosition(path string, text []byte, err error) error {
	line := func(offset int64) int {
		return 1 + bytes.Count(text[:max(0, min(int(offset), len(text))-1)], []byte("\n"))
	}
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return &textfile.Error{Path: path, Line: line(e.Offset), Err: fmt.Errorf("the plan is damaged: %w; %s", e, remakeHint)}
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return &textfile.Error{Path: path, Line: line(e.Offset), Err: fmt.Errorf("%s must be %s; %s", e.Field, describe(e.Type), remakeHint)}
	}
	return &textfile.Error{Path: path, Err: err}
}

func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Float64:
		return "a number, with no quotes or unit"
	case reflect.Int:
		return "a whole number, with no point"
	case reflect.String:
		return "text in quotes"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice:
		return "a list in brackets"
	}
	return "an object in braces"
}
