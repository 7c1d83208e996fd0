package plan

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport/radio"
)

// Text returns the plan as a person reads it: the answer, the powers, the
// ranking of leaders if there is one, and then warnings and notes.
func (p *Plan) Text() string {
	parts := []string{table.Wrap(p.headline()), p.powerTable()}
	if len(p.Ranking) > 0 {
		parts = append(parts, p.rankingTable())
	}
	if h := p.Handover; h != nil {
		parts = append(parts, table.Wrap(fmt.Sprintf("Should leadership move and the powers stay, the worst case is node %s, with a failure rate of %s.",
			h.Leader, rate(h.FailureRate))))
	}
	remarks := ""
	for _, warning := range p.Warnings {
		remarks += table.Wrap("Warning: " + warning)
	}
	for _, note := range p.Notes {
		remarks += table.Wrap("Note: " + note)
	}
	if remarks != "" {
		parts = append(parts, remarks)
	}
	return strings.Join(parts, "\n")
}

func (p *Plan) headline() string {
	failure := rate(p.FailureRate)
	if p.MAC != radio.NoMAC {
		failure += " before collisions"
	}
	if p.Request.Target > 0 {
		return fmt.Sprintf("%s, the target takes %s. That gives a failure rate of %s, against %s split equally.",
			p.WhoLeads(), watts(p.Total), failure, rate(p.FailureRateEqual))
	}
	text := fmt.Sprintf("%s, %s gives a failure rate of %s, against %s split equally.",
		p.WhoLeads(), watts(p.Total), failure, rate(p.FailureRateEqual))
	if p.Total < 0.999*p.Request.Budget {
		text += fmt.Sprintf(" The rest of the %s stays unspent.", watts(p.Request.Budget))
	}
	return text
}

// WhoLeads begins a sentence on the plan's failure rate.
func (p *Plan) WhoLeads() string {
	if p.ForAnyLeader() {
		return "With the worst placed node leading"
	}
	return "With node " + p.Leader + " leading"
}

func (p *Plan) nodeTable() string {
	t := table.New("node", "power", "", "failure rate if it leads", "equal split", "its failure rate")
	for _, n := range p.Nodes() {
		row := []string{n.Leader, dBm(n.Power), milliwatts(n.Power), rate(n.FailureRate), dBm(n.PowerEqual), rate(n.FailureRateEqual)}
		if slices.Contains(p.Dark, n.Leader) && !p.ForAnyLeader() {
			row = append(row, "dark")
		}
		t.Add(row...)
	}
	return t.String()
}

func (p *Plan) powerTable() string {
	if p.PerNode() {
		return p.nodeTable()
	}
	t := table.New("from", "to", "power", "", "loss", "equal split", "its loss")
	for _, l := range p.Links {
		row := []string{l.From, l.To, dBm(l.Power), milliwatts(l.Power), percent(l.Loss), dBm(l.PowerEqual), percent(l.LossEqual)}
		if slices.Contains(p.Dark, l.From) || slices.Contains(p.Dark, l.To) {
			row = append(row, "dark")
		}
		t.Add(row...)
	}
	return t.String()
}

func (p *Plan) rankingTable() string {
	t := table.New("leader", "power", "failure rate", "equal split", "crash tolerance", "if the lead moves here")
	for _, c := range p.Ranking {
		moved := rate(c.FailureRateIfMoved)
		if c.Leader == p.Leader {
			moved = "chosen"
		}
		if c.Outcome == nil {
			t.Add(c.Leader, table.None, table.None, table.None, table.None, moved, c.Reason)
			continue
		}
		survived := "no quorum"
		if c.CrashTolerance >= 0 {
			survived = strconv.Itoa(c.CrashTolerance)
		}
		t.Add(c.Leader, watts(c.Total), rate(c.FailureRate), rate(c.FailureRateEqual), survived, moved)
	}
	return t.String()
}
