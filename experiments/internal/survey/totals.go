package survey

import (
	"slices"
	"strconv"
)

var countRoles = [...]role{roleSent, roleReceived, roleLost}

// runningTotals turns counts that run on from row to row, as an interface's
// counters do, into those of each row. It holds each link's latest.
type runningTotals map[[3]string][len(countRoles)]float64

// findTotals returns nil unless the counts of every link in the head only ever rise, and in step.
func (ld *loader) findTotals() runningTotals {
	if !ld.ratio.isCount() || ld.flags || !ld.has(roleSent) || ld.opts.Literal {
		return nil
	}
	const leastSteps = 3
	trial, steps, grew := runningTotals{}, 0, 0
	for _, row := range ld.headRows() {
		links := len(trial)
		restarted := trial.subtract(ld, row)
		sent := looseNumber(ld.cell(row, roleSent))
		switch {
		case len(trial) > links, restarted:
		case looseNumber(ld.cell(row, ld.ratio)) > sent:
			return nil
		case sent > 0:
			grew++
		}
		steps += 1 + links - len(trial)
	}
	if grew < leastSteps || 10*grew < 8*steps {
		return nil
	}
	ld.note("the counts rise from row to row, so they are read as running totals; %s", ld.opts.turnsOff())
	return runningTotals{}
}

// subtract replaces a row's totals with their increase. If one fell, the counters were restarted.
func (t runningTotals) subtract(ld *loader, cells []string) (restarted bool) {
	src, dst := ld.ends(cells)
	link := [3]string{src, dst, ld.cell(cells, roleChannel)}
	before, now := t[link], t[link]
	for i, r := range countRoles {
		if total, err := ld.readCount(r, ld.cell(cells, r)); err == nil && total >= 0 { // the row's reader reports the error
			now[i], restarted = total, restarted || total < before[i]
		}
	}
	t[link] = now
	for i, r := range countRoles {
		if !restarted && isNumber(ld.cell(cells, r)) && slices.Max(before[:]) > 0 {
			cells[ld.index[r]] = strconv.FormatFloat(now[i]-before[i], 'f', 0, 64)
		}
	}
	return restarted
}
