package health

import (
	"fmt"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node"
)

const (
	// noticed is how far apart a leader's crash can be in the records of its requests, its term and its presence.
	noticed = 100 * time.Millisecond
	// notRecorded is the reason for a change of leader in the records of the first release.
	notRecorded node.StepDown = "unknown"
)

// LeaderChange is the end of a term, and the election that followed.
type LeaderChange struct {
	At      float64       `json:"at_s"`
	From    string        `json:"from"`
	Reason  node.StepDown `json:"reason"`
	To      string        `json:"to,omitempty"` // empty if none was elected before the trial ended
	Vacancy float64       `json:"leaderless_s"`

	term *term
	gap  span // from when the leader was of no more use, until the next was elected
}

// ended reports whether the term ended before its trial did.
func (t *term) ended() bool { return t.steppedDown != nil || t.next != nil }

func (t *term) endedBy(reason node.StepDown) bool {
	return t.steppedDown != nil && t.steppedDown.Reason == reason
}

// succeeded returns when the next leader was elected, or else the end of the trial.
func (t *term) succeeded() time.Duration {
	if t.next == nil {
		return t.trial.to
	}
	return t.next.from
}

func (h *History) lastLease(t *term) span {
	return span{max(t.to-h.point.Tuning.LeaderLease, t.from), max(t.to, t.from+1)}
}

// leaders returns every node that led.
func (d *diagnosis) leaders() []string {
	if d.everLed == nil {
		for _, t := range d.terms {
			if !slices.Contains(d.everLed, t.node) {
				d.everLed = append(d.everLed, t.node)
			}
		}
	}
	return d.everLed
}

func (d *diagnosis) leaderChanges() []LeaderChange {
	changes := []LeaderChange{}
	for _, t := range d.terms {
		if !t.ended() {
			continue
		}
		c := LeaderChange{From: t.node, Reason: d.whyEnded(t), term: t, gap: span{t.to, t.succeeded()}}
		if away := d.away[t.node].touching(span{t.to - 1, t.to + 1}); len(away) > 0 {
			c.gap.from = min(max(away[0].from, t.from), t.to)
		}
		if c.At, c.Vacancy = c.gap.from.Seconds(), c.gap.length().Seconds(); c.Reason == node.LeaseExpired {
			c.gap.from = d.lastLease(t).from
		}
		if c.gap.to = max(c.gap.to, c.gap.from+1); t.next != nil {
			c.To = t.next.node
		}
		changes = append(changes, c)
	}
	return changes
}

// whyEnded takes the node's own word if it gave one before another was elected.
func (h *History) whyEnded(t *term) node.StepDown {
	switch around := (span{t.to - 1, t.to + noticed}); {
	case t.steppedDown != nil && t.steppedDown.Reason != "":
		return t.steppedDown.Reason
	case h.paused[t.node].overlaps(around):
		return node.WasPaused
	case h.away[t.node].overlaps(around):
		return node.Stopped
	case t.steppedDown == nil:
		return node.NewerTerm
	}
	return notRecorded
}

func (d *diagnosis) findLeaderChanges(changes []LeaderChange) {
	var expired, deposed, lost []LeaderChange
	for _, c := range changes {
		switch vacant := (spans{c.gap}).minus(d.noQuorum); {
		case c.Reason == node.StoreFailed:
			d.raise([]blame{{cause: d.causeOf(c.From, DiskFailed), blamed: spans{c.gap}}}, spans{c.gap})
		case c.Reason == node.LeaseExpired && d.noQuorum.overlaps(d.lastLease(c.term)): // as it should
			if vacant.longest().length() > 5*d.electionTime() {
				lost = append(lost, c)
			}
		case c.Reason == node.LeaseExpired:
			expired = append(expired, c)
		case c.Reason == node.NewerTerm:
			deposed = append(deposed, c)
		case vacant.total() >= d.limit/2 || c.Reason == notRecorded || d.costRequests(c):
			lost = append(lost, c)
		}
	}
	d.reportChanges(LeaseExpired, expired, d.describeExpired)
	d.reportChanges(LeaderDeposed, deposed, d.describeDeposed)
	d.reportChanges(LeaderLost, lost, d.describeLost)
}

func (d *diagnosis) reportChanges(code Code, changes []LeaderChange, describe func([]LeaderChange) advice) {
	if len(changes) == 0 {
		return
	}
	var nodes []string
	var gaps spans
	for _, c := range changes {
		nodes, gaps = append(nodes, c.From), append(gaps, c.gap)
	}
	if code == LeaderDeposed {
		nodes = append(nodes, d.outOfTouch(changes)...)
	}
	gaps = union(gaps).minus(d.noQuorum)
	a := describe(changes)
	switch last, longest := changes[len(changes)-1], gaps.longest(); {
	case code == LeaderLost: // its detail has the time without a leader
	case last.To == "" && last.gap.length() > d.limit:
		a.detail += fmt.Sprintf(". From %s to the end no leader was elected", clock(last.term.to))
	case d.point.Workload.Idle() && longest.length() > d.limit:
		a.detail += fmt.Sprintf(". There was no leader for %s from %s", duration(longest.length()), clock(longest.from))
	}
	d.report(code, nodes, advice{a.detail + d.outage(gaps), a.try}, gaps, nil)
}

func (d *diagnosis) electionTime() time.Duration {
	return d.point.Tuning.HeartbeatTimeout + d.point.Tuning.ElectionTimeout
}

// costRequests reports whether a change was harmful although a leader was soon elected. Every
// change may lose the requests in flight, but a paused leader also holds those that it is sent.
func (d *diagnosis) costRequests(c LeaderChange) bool {
	const enough = 0.99
	lost := d.waits.lost.touching(span{c.gap.from - noticed, c.gap.to + noticed})
	return len(lost) > 0 && (d.shares.Availability < enough || c.Reason == node.WasPaused && lost.longest().length() >= d.limit)
}

func (d *diagnosis) causeOf(name string, code Code) *cause {
	causes := d.causesOf(name)
	return causes[slices.IndexFunc(causes, func(c *cause) bool { return c.code == code })]
}

func firstAt(changes []LeaderChange) string {
	if len(changes) == 1 {
		return "once, at " + clock(changes[0].term.to)
	}
	return nTimes(len(changes)) + ", first at " + clock(changes[0].term.to)
}

func (d *diagnosis) describeExpired(changes []LeaderChange) advice {
	var blames []blame
	for _, c := range changes {
		found := d.blameQuorum(c.From, d.lastLease(c.term), c.term.steppedDown.Unheard)
		d.raise(found, spans{c.gap}.minus(d.noQuorum))
		blames = append(blames, found...)
	}
	lease, why := d.point.Tuning.LeaderLease, d.because(LeaseExpired, blames)
	why.detail = fmt.Sprintf("The lease of %s ran out %s: the leader had not heard from a quorum, and stepped down. %s", duration(lease), firstAt(changes), why.detail)
	if worst, _ := heaviest(blames); worst.cause != nil && !worst.passing && d.longestFault(blames) > longestBridged {
		if lease > time.Second {
			why.try = "Shorten raft.leader_lease, so that a leader which is cut off makes way sooner. " + why.try
		}
		return why
	} else if worst.cause != nil && (worst.code == LinkOverloaded || worst.code == ChannelSaturated) {
		return why
	}
	longer := roundUp(max(5*lease, 5*d.point.LongestRoundTrip(), 2*d.longestFault(blames)))
	return advice{why.detail, "Lengthen the lease, at the price of a slower failover: " + set(d.timers(longer)...)}
}

// longestBridged is the longest cut that a lease should outlast. A longer lease would
// keep a leader that is cut off for good in office for too long.
const longestBridged = 5 * time.Second

// longestFault returns the longest that a cause kept a follower from answering at all, as far as the records show.
func (d *diagnosis) longestFault(blames []blame) (longest time.Duration) {
	for _, b := range blames {
		switch s := b.symptom[0]; {
		case b.code == DiskSlow:
			longest = max(longest, add(d.spells[spellKey{diskBusy, b.node}], b.symptom).longest)
		case !b.passing:
			longest = max(longest, d.wholeFaults(s, injector.Partition, injector.Cut), b.when.touching(s).longest().length())
		}
	}
	for _, f := range d.faults {
		if f.Kind == injector.Delay && slices.ContainsFunc(blames, func(b blame) bool { return b.blamed.overlaps(f.span) }) {
			longest = max(longest, 3*f.Delay)
		}
	}
	return longest
}

// wholeFaults returns the length of the longest fault of some kinds that overlaps s.
func (d *diagnosis) wholeFaults(s span, kinds ...injector.Kind) (longest time.Duration) {
	for _, f := range d.faults {
		if slices.Contains(kinds, f.Kind) && (spans{f.span}).overlaps(s) {
			longest = max(longest, f.length())
		}
	}
	return longest
}

// outOfTouch returns the running nodes that a leader had not heard from shortly before these changes.
func (d *diagnosis) outOfTouch(changes []LeaderChange) []string {
	return slices.DeleteFunc(slices.Clone(d.point.Nodes), func(name string) bool {
		silent := union(d.when(unanswered, name), d.cutOff(name).when).minus(d.away[name])
		return !slices.ContainsFunc(changes, func(c LeaderChange) bool { return silent.overlaps(span{c.gap.from - longestBackoff, c.gap.from + 1}) })
	})
}

func (d *diagnosis) describeDeposed(changes []LeaderChange) advice {
	detail := "Another node called an election while the leader was up, and so deposed it " + firstAt(changes)
	if silent := d.outOfTouch(changes); len(silent) > 0 {
		detail += ". Just before, it had been out of touch with " + table.And(silent, namesShown)
	}
	if !d.point.Tuning.PreVote {
		return advice{detail, "Have a node ask before it raises the term: " + set("raft.pre_vote=true")}
	}
	t := d.point.Tuning
	longer := roundUp(5 * t.HeartbeatTimeout)
	return advice{detail, "Have followers wait longer for a heartbeat, at the price of a slower failover: " + set(d.timers(longer)...)}
}

var lostWords = map[node.StepDown]string{
	node.Stopped: "stopped", node.WasPaused: "was paused", node.Removed: "was removed or demoted", node.Transferred: "handed over",
	node.LeaseExpired: "lost its quorum", notRecorded: "stepped down for a reason that is not known",
}

func (d *diagnosis) describeLost(changes []LeaderChange) advice {
	vacant := func(c LeaderChange) time.Duration { return spans{c.gap}.minus(d.noQuorum).total() }
	worst := slices.MaxFunc(changes, func(a, b LeaderChange) int { return int(vacant(a) - vacant(b)) })
	detail := fmt.Sprintf("The leader %s %s at %s, and none was elected for %s", worst.From, lostWords[worst.Reason], clock(worst.gap.from), duration(vacant(worst)))
	if len(changes) > 1 {
		detail += fmt.Sprintf(": the longest of %s", table.Plural(len(changes), "such change"))
	}
	t, shorter := d.point.Tuning, roundUp(max(100*time.Millisecond, 5*d.point.LongestRoundTrip()))
	switch {
	case worst.Reason == notRecorded:
		return advice{detail, d.notKnown().try}
	case worst.Reason == node.Transferred:
		return advice{detail, "Transfer to a node that is up to date, and has good links to the others"}
	case worst.Reason == node.Removed:
		return advice{detail, "Transfer the leadership before you remove or demote a leader"}
	case vacant(worst) > 5*d.electionTime():
		return advice{detail + ", which is longer than its timeouts account for", readTheLog}
	case shorter >= t.HeartbeatTimeout || !d.steady():
		return advice{detail, "Transfer the leadership before a planned stop. Shorter timeouts would elect sooner, but here they could also depose sound leaders"}
	}
	timeout := setting(shorter)
	return advice{detail, "Transfer the leadership before a planned stop, and notice a dead leader sooner, at the price of more heartbeats and of an election whenever a leader is held up for as long: " +
		set("raft.heartbeat_timeout="+timeout, "raft.election_timeout="+timeout, "raft.leader_lease="+timeout)}
}

// steady reports whether nothing but the links' delay holds up a heartbeat.
func (d *diagnosis) steady() bool {
	return lossShare(d.traffic) == 0 && !d.point.HasMAC() && !predict.HasAirtime(d.point) && !slices.ContainsFunc(d.faults, func(f *fault) bool {
		return f.Kind != injector.Crash && f.Kind != injector.Restart && f.Kind != injector.Pause
	})
}
