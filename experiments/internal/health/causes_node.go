package health

// This file has the causes that lie in a node, or in what Raft sends it.

import (
	"fmt"
	"slices"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/transport"
)

const (
	// longestBackoff is Raft's: 10 ms, doubled ten times.
	longestBackoff = 10240 * time.Millisecond
	// unrecordedBackoffs is how long the first ones take, which are too short to be recorded.
	unrecordedBackoffs = 1300 * time.Millisecond
)

func (d *diagnosis) absence(name string) cause {
	return cause{when: d.away[name], describe: func(in spans) advice {
		return advice{name + " was " + d.absent(name, in), "Keep a quorum up, or run " + d.moreVoters(len(d.point.Configuration().Voters)+2)}
	}}
}

// noLeader keeps a follower that is behind from catching up.
func (d *diagnosis) noLeader(name string) cause {
	return cause{when: d.trials.minus(d.led), describe: func(in spans) advice {
		return advice{"For " + duration(in.longest().length()) + " there was no leader to catch " + name + " up", "Mend what cost the cluster its leader, as the other findings say"}
	}}
}

// unreachable returns when a node was away, or cut off from the leader.
func (d *diagnosis) unreachable(name string) spans { return union(d.away[name], d.cutOff(name).when) }

func (d *diagnosis) absent(name string, in spans) string {
	if away := d.away[name].and(in); 2*d.paused[name].and(away).total() > away.total() {
		return "paused"
	}
	return "down"
}

// failingDisk holds a follower up through the back-off that follows each failure.
func (d *diagnosis) failingDisk(name string) cause {
	c := d.failedWrites(name)
	c.when = c.when.widen(0, longestBackoff).and(d.when(backoff, name).widen(unrecordedBackoffs, 0))
	return c
}

// failedWrites is a disk that fails too seldom for a long back-off.
func (d *diagnosis) failedWrites(name string) cause {
	failures := d.spells[spellKey{diskFailed, name}]
	return cause{code: DiskFailed, when: times(failures, nil), describe: func(spans) advice {
		all := times(failures, nil)
		detail := fmt.Sprintf("The disk of %s failed %s", name, count(add(failures, all).count, "write"))
		if len(all) > 0 {
			detail += " between " + clock(all[0].from) + " and " + clock(all[len(all)-1].to)
		}
		if n := len(slices.DeleteFunc(slices.Clone(d.terms), func(t *term) bool { return t.node != name || !t.endedBy(node.StoreFailed) })); n > 0 {
			detail += ". As the leader it could not store its log, and stepped down " + nTimes(n)
		}
		return advice{detail, "Replace the disk, and until then stop or remove " + name + ", which Raft may elect again; no setting mends a disk" + d.without(injector.FailingDisk)}
	}}
}

func (d *diagnosis) busyDisk(name string) cause {
	busy := d.spells[spellKey{diskBusy, name}]
	return cause{code: DiskSlow, passing: true, when: times(busy, nil).minus(d.away[name]), describe: func(in spans) advice {
		t := add(busy, in)
		perWrite, faster := min(t.took/time.Duration(max(t.count, 1)), t.longest), d.without(injector.SlowDisk, injector.HungDisk)
		if t.longest >= d.limit && 2*t.longest >= t.worst.length() {
			return advice{fmt.Sprintf("A write to the disk of %s hung for %s, from about %s", name, duration(t.longest), clock(t.worst.from)), "Mend or replace the disk" + faster}
		}
		detail := fmt.Sprintf("The disk of %s was busy for %s without a pause: %s took %s on average, and the slowest %s",
			name, duration(t.worst.length()), count(t.count, "write"), duration(perWrite), duration(t.longest))
		// A leader batches what waits, and a long write is too slow at any rate.
		if rate := 0.5 / perWrite.Seconds(); d.termsIn(t.worst.span)[0].node != name && perWrite < d.limit/10 && rate < float64(d.point.Workload.Rate) {
			return advice{detail, "Use a faster disk, or send no more than a follower can write one by one: " + set(lowerRate(rate))}
		}
		return advice{detail, "Use a faster disk" + faster}
	}}
}

// deadlock lasts from a timeout before it was seen to the end of the leader's term.
func (d *diagnosis) deadlock(name string) cause {
	var when spans
	for _, e := range d.defects {
		if e.Defect == result.PipelineDeadlock && e.Node == name {
			led := d.termsIn(span{e.At, e.At})[0]
			when = append(when, span{max(e.At-d.tcpTimeout()-2*time.Second, led.from), led.to})
		}
	}
	return cause{code: RaftDefect, when: union(when), describe: func(spans) advice { return d.describeDefects() }}
}

// snapshotLoop is a third snapshot, repeat or failure with no append between, or in one spell of lag. A follower
// that returns needs one, and another if the leader takes a new one just then.
func (d *diagnosis) snapshotLoop(name string) cause {
	const loop = 3
	sent := d.spells[spellKey{snapshots, name}]
	var when spans
	if len(sent) > 0 {
		behind := union(d.when(result.Lag, name), times(sent, nil))
		behind = slices.DeleteFunc(behind, func(s span) bool {
			t := add(sent, spans{s})
			return max(t.count-t.failed-t.repeats, t.failed, t.repeats+1) < loop
		})
		when = behind.and(times(sent, nil).widen(0, longestBackoff))
	}
	return cause{code: SnapshotLoop, when: when, describe: func(in spans) advice { return d.describeLoop(name, add(sent, in)) }}
}

func (d *diagnosis) describeLoop(name string, t tally) advice {
	detail := fmt.Sprintf("%s was sent %s one after another, of about %s kB and up to %s each", name, count(t.count, "snapshot"),
		table.Number(float64(t.worst.Bytes)/1000, 3), duration(t.longest))
	keep := "Keep enough of the log for it to catch up from: " + set(d.keepLog(name))
	switch {
	case t.count == 0: // it began after the measurement
		return advice{DefectShowed(result.SnapshotLoop), keep}
	case 3*t.repeats > t.count:
		return advice{detail + fmt.Sprintf(". It accepted the same one %d times, and rejected what followed it: that is hashicorp/raft's issue 697", t.repeats+1), keep}
	case 2*t.failed > t.count && d.point.OnTCP() && t.longest >= d.tcpTimeout():
		return advice{detail + fmt.Sprintf(". %d timed out: the stock transport allows raft.tcp_timeout for each 256 KiB", t.failed),
			"Give a snapshot the time to cross, and keep the log that follows it: " +
				set("raft.tcp_timeout="+setting(roundUp(max(5*d.tcpTimeout(), 3*d.airtime(name, min(t.worst.Bytes, 512<<10))))), d.keepLog(name))}
	case 3*t.failed > t.count:
		return advice{detail + fmt.Sprintf(". %d of them failed", t.failed), keep}
	}
	return advice{detail + fmt.Sprintf(". Each time, the leader had compacted the entries that it needed next, as it keeps %d", d.point.Tuning.TrailingLogs), keep}
}

// keepLog advises so many entries that a follower which is behind for as long needs no snapshot.
func (d *diagnosis) keepLog(name string) string {
	behind := union(d.away[name], d.when(result.Lag, name)).longest().length()
	kept := roundUp(max(uint64(1.2*float64(d.point.Workload.Rate)*behind.Seconds()), 2*d.point.Tuning.TrailingLogs, 100))
	return fmt.Sprint("raft.trailing_logs=", kept)
}

func (d *diagnosis) snapshotTransfer(name string) cause {
	sent := d.spells[spellKey{snapshots, name}]
	return cause{when: times(sent, nil), describe: func(in spans) advice {
		t := add(sent, in)
		return advice{fmt.Sprintf("%s waited for a snapshot of %s kB, which took %s", name, table.Number(float64(t.worst.Bytes)/1000, 3), duration(max(t.longest, t.worst.length()))),
			"Give it a faster link, or raise raft.trailing_logs if the entries that it missed are smaller than a snapshot"}
	}}
}

// backoffOnReturn is the back-off that began while a node could not be reached.
func (d *diagnosis) backoffOnReturn(name string) cause {
	c := d.backoffs(name)
	c.when = c.when.and(d.unreachable(name).widen(0, longestBackoff+time.Second))
	c.describe = func(in spans) advice {
		return advice{d.describeBackoff(name, "had returned and answered heartbeats", in),
			"Raft's back-off of up to 10.24 s has no setting. When a node returns, wait until it has caught up before you stop another, or run " +
				d.moreVoters(len(d.point.Configuration().Voters)+2)}
	}
	return c
}

func (d *diagnosis) backoffs(name string) cause {
	return cause{code: BackoffStall, when: d.when(backoff, name), describe: func(in spans) advice {
		return advice{d.describeBackoff(name, "answered heartbeats", in), "Raft's back-off has no setting. Mend the link, or send less in each append: " + d.smallerBatches()}
	}}
}

func (d *diagnosis) describeBackoff(name, state string, in spans) string {
	s := add(d.spells[spellKey{backoff, name}], in).worst
	return fmt.Sprintf("%s %s at %s, but the leader sent it no entries for %s more: it was backing off after %s in a row",
		name, state, clock(s.from), duration(s.length()), count(s.Count, "failed append"))
}

func (d *diagnosis) smallerBatches() string {
	return set(fmt.Sprint("raft.max_append_entries=", max(d.point.Tuning.MaxAppendEntries/8, 1)))
}

// fullWindow holds if the entries that may be in flight cannot carry the workload.
func (d *diagnosis) fullWindow(name string) cause {
	t, link := d.point.Tuning, d.point.Network.Lookup()
	trip := link(d.point.Leader, name).Delay + link(name, d.point.Leader).Delay
	if t.Replication == transport.StopAndWait {
		t.Window = 1
	}
	inFlight, needed := t.Window*t.MaxAppendEntries, float64(d.point.Workload.Rate)*trip.Seconds()
	if name == d.point.Leader || needed < 0.9*float64(inFlight) {
		return cause{}
	}
	return cause{when: d.trials, describe: func(spans) advice {
		const mostEntries = 1024 // Raft's limit
		batch := min(roundUp(uint64(4*needed/float64(t.Window))+1), mostEntries)
		return advice{fmt.Sprintf("At most %d entries can be on their way to %s, and %s arrive in its round trip of %s", inFlight, name, table.Number(needed, 3), duration(trip)),
			"Send more in each append: " + set(fmt.Sprint("raft.max_append_entries=", batch))}
	}}
}
