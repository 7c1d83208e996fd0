// Package plan turns a scenario's links into a transmit power for each of the
// leader's or for each node, stores that as a file, and puts it back on a scenario to be run.
// The search itself is in analysis/power; docs/planning.md describes the file.
package plan

import (
	"github.com/raftwave/raftwave/transport/radio"
)

// formatVersion changes when a reader of the old format would misread the new.
// One that knows no per-node plans refuses them, since they have no links.
const formatVersion = 1

// Request is what a plan must achieve and the rules that it must keep. Exactly
// one of Budget and Target is set; any other zero value means no such rule.
type Request struct {
	// Budget is shared by both directions of all the leader's links, or with PerNode by the nodes.
	Budget radio.Watts `json:"budget_w,omitzero"`
	// Target is the failure rate to meet with the least power.
	Target radio.Probability `json:"target,omitzero"`
	// Leader is a node, BestLeader, AnyLeader, or empty for the scenario's own.
	Leader string `json:"leader,omitzero"`
	// PerNode gives each node one power for all its links. The rules below then apply to nodes.
	PerNode bool `json:"per_node,omitzero"`

	// A link gets from MinPower to MaxPower, and one of Levels if there are
	// any. Unless AlwaysOn is set it may also get nothing.
	MinPower radio.Watts   `json:"min_power_w,omitzero"`
	MaxPower radio.Watts   `json:"max_power_w,omitzero"`
	Levels   []radio.Watts `json:"levels_w,omitempty"`
	AlwaysOn bool          `json:"always_on,omitzero"`

	MaxLinkLoss radio.Probability `json:"max_link_loss,omitzero"`
	// NodeFailure is the chance that each follower is down.
	NodeFailure radio.Probability `json:"node_failure,omitzero"`
}

// Values of Request.Leader.
const (
	BestLeader = "best" // plans for every node, and takes the best
	AnyLeader  = "any"  // plans for the worst of all leaders, unless a node has this name
)

// Plan is a power for each of a leader's links or for each node, beside the equal split. Its
// JSON is both the plan file and what `plan --json` prints.
type Plan struct {
	Version  int     `json:"version"`
	Scenario string  `json:"scenario,omitzero"` // a label; Make leaves it to the caller
	Request  Request `json:"request"`
	// MAC is set if the nodes share a channel. Losses and failure rates then allow for
	// its retries, and leave out collisions.
	MAC radio.Standard `json:"mac,omitzero"`

	Leader string      `json:"leader"`
	Total  radio.Watts `json:"total_w"`
	// FailureRateEqual is that of the same total shared equally by the links
	// that are not dead, or by the nodes. That baseline ignores the request's limits.
	FailureRateEqual radio.Probability `json:"failure_rate_equal"`
	FailureRate      radio.Probability `json:"failure_rate"`
	// Links has, for each follower, the link to it and then the link back.
	Links []Link `json:"links,omitempty"`
	// NodePowers and ByLeader, which has every node, stand in place of Links in a per-node plan.
	NodePowers map[string]radio.Watts `json:"node_powers,omitempty"`
	ByLeader   []Leading              `json:"by_leader,omitempty"`

	// Dark names the followers that fewer than 1 in 100 round trips reach.
	Dark      []string `json:"dark"`
	darkUnder string   // the leader; in a plan for any, the one with the most dark followers
	// CrashTolerance is how many followers may crash with a quorum left. Below
	// 0 there is no quorum as it is.
	CrashTolerance int `json:"crash_tolerance"`
	// Floor is set if followers are dark and a maximum link loss would prevent that.
	Floor *Floor `json:"floor,omitempty"`

	// Ranking, best first, is set for BestLeader, and Handover also for a per-node plan for one leader.
	Ranking  []Candidate `json:"ranking,omitempty"`
	Handover *Handover   `json:"handover,omitempty"`

	// Warnings say what the plan gives up, and Notes what it assumes.
	Warnings []string `json:"warnings,omitempty"`
	Notes    []string `json:"notes,omitempty"`
}

// Link is one direction between the leader and a follower. Its losses are
// those of a whole message: an append of one entry, or the reply.
type Link struct {
	From       string            `json:"from"`
	To         string            `json:"to"`
	Power      radio.Watts       `json:"power_w"`
	Loss       radio.Probability `json:"loss"`
	PowerEqual radio.Watts       `json:"power_equal_w"`
	LossEqual  radio.Probability `json:"loss_equal"`
	// Inferred means that the gain was worked out from a loss.
	Inferred bool `json:"inferred,omitzero"`
}

// Leading is how a per-node plan does with one node as the leader.
type Leading struct {
	Leader           string            `json:"leader"`
	FailureRate      radio.Probability `json:"failure_rate"`
	FailureRateEqual radio.Probability `json:"failure_rate_equal"`
}

// Floor is what the request would give with a maximum link loss added.
type Floor struct {
	MaxLinkLoss radio.Probability `json:"max_link_loss"`
	Total       radio.Watts       `json:"total_w"`
	FailureRate radio.Probability `json:"failure_rate"`
}

// Candidate is how one node would do as leader.
type Candidate struct {
	Leader string `json:"leader"`
	// Outcome is that of the node's own plan. If there is none, Reason says why.
	*Outcome
	Reason string `json:"reason,omitzero"`
	// FailureRateIfMoved is with this node leading and every power left as the
	// chosen plan has it.
	FailureRateIfMoved radio.Probability `json:"failure_rate_if_moved"`
}

// Outcome is a plan in brief.
type Outcome struct {
	Total            radio.Watts       `json:"total_w"`
	FailureRateEqual radio.Probability `json:"failure_rate_equal"`
	FailureRate      radio.Probability `json:"failure_rate"`
	CrashTolerance   int               `json:"crash_tolerance"`
}

// Handover is the worst that can follow if another node takes the lead and the powers stay.
type Handover struct {
	Leader      string            `json:"leader"`
	FailureRate radio.Probability `json:"failure_rate"`
}

// followers returns the nodes other than the leader, in the order of Links.
func (p *Plan) followers() []string {
	var names []string
	for _, l := range p.Links {
		if l.From == p.Leader {
			names = append(names, l.To)
		}
	}
	return names
}

// nodes returns the names of all that the plan is for.
func (p *Plan) nodes() (names []string) {
	if !p.PerNode() {
		return append(p.followers(), p.Leader)
	}
	for _, n := range p.Nodes() {
		names = append(names, n.Leader)
	}
	return names
}
