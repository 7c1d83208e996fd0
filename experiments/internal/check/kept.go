package check

import (
	"fmt"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/result"
)

// checkKept compares a node's copy of a key with the history, which can end
// in any of ends.
func (c *Checker) checkKept(key int, reg *register, ends []result.ID, f Final) {
	held := f.Keys[key]
	status, why := reg.audit(held, ends)
	switch status {
	case result.Violated:
		e := evidence{key: &key, window: reg.window, copies: []copyOf{{f.Node, held.Value, held.Writes}}}
		c.kept.violate(e, "key %d on %s %s", key, f.Node, why)
	case result.Undecided:
		c.kept.undecided("key %d on %s %s", key, f.Node, why)
	}
}

func (reg *register) audit(held Held, ends []result.ID) (result.Status, string) {
	if reg.givenUp {
		return reg.auditByLog(held)
	}
	seen := reg.unknown - uint64(len(reg.unseen))
	if _, late := slices.BinarySearch(reg.unseen, held.Value); late {
		seen++
	} else if !slices.Contains(ends, held.Value) {
		return result.Violated, fmt.Sprintf("holds %s, but its history ends in %s", describe(held.Value), describe(ends[0]))
	}
	if seen == 0 { // a write can pass unseen only under another of unknown outcome
		return countWrites(held, reg.acknowledged, reg.acknowledged)
	}
	return countWrites(held, reg.acknowledged+seen, reg.acknowledged+reg.unknown)
}

// auditByLog is for a key whose history gave no order: it trusts the log's.
func (reg *register) auditByLog(held Held) (result.Status, string) {
	if status, why := countWrites(held, reg.acknowledged, reg.acknowledged+reg.unknown); status != result.OK || held.Value == reg.newest {
		return status, why
	}
	why := fmt.Sprintf("holds %s, but its acknowledged writes end in %s", describe(held.Value), describe(reg.newest))
	if held.Writes == reg.acknowledged || held.Value == result.Nothing || held.Value == result.Foreign {
		return result.Violated, why
	}
	return result.Undecided, why + "; a write of unknown outcome may have followed"
}

func countWrites(held Held, least, most uint64) (result.Status, string) {
	switch {
	case held.Writes < least:
		return result.Violated, fmt.Sprintf("has a write count of %d, below the %d acknowledged or seen", held.Writes, least)
	case held.Writes > most:
		return result.Violated, fmt.Sprintf("has a write count of %d, above the %d that can have happened", held.Writes, most)
	}
	return result.OK, ""
}
