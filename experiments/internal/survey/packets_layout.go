package survey

import (
	"cmp"
	"slices"
)

// headRows returns the rows of the head that may be links.
func (ld *loader) headRows() (rows [][]string) {
	for _, l := range ld.head {
		if cells := l.cells(ld.sep); !isCommentMark(l.text) && ld.notALink(cells) == nil {
			rows = append(rows, cells)
		}
	}
	return rows
}

// findPacketColumns gives a role to columns whose headings say little, if their cells
// show them to hold a sequence number or a frame's fate.
func (ld *loader) findPacketColumns() {
	if !ld.hasHeader() || slices.ContainsFunc(ratioRoles, ld.has) {
		return
	}
	rows := ld.headRows()
	for i, h := range ld.headings {
		if ld.roleAt(i) != noRole {
			continue
		}
		outcomes, others := 0, 0
		for _, row := range rows {
			if cell := cellAt(row, i); isWord(cell) && !isOneOf(truthWords, cell) {
				outcomes++
			} else {
				others++
			}
		}
		mayCount := h.hasWord("packet", "pkt", "frame", "count", "index", "idx", "msg", "message", "payload", "sample") && h.unit == ""
		switch {
		// Beside a signal level, ACK is a bit in the header of a frame that was heard.
		case (outcomes > others || (h.key == "ack" || h.key == "acked") && ld.level == noRole) && !ld.has(roleReceived):
			ld.index[roleReceived] = i
		case mayCount && !ld.has(roleSeq) && ld.rises(rows, i):
			ld.index[roleSeq] = i
		}
	}
}

// rises reports whether a column has whole numbers that nearly always rise from a link's
// row to its next, and often by one.
func (ld *loader) rises(rows [][]string, column int) bool {
	last, up, byOne, steps := map[[2]string]int64{}, 0, 0, 0
	for _, row := range rows {
		seq, err := ld.readSeq(cellAt(row, column))
		if err != nil || seq < 0 {
			return false
		}
		src, dst := ld.ends(row)
		if before, seen := last[[2]string{src, dst}]; seen {
			if steps++; seq > before {
				up++
			}
			if seq == before+1 {
				byOne++
			}
		}
		last[[2]string{src, dst}] = seq
	}
	return steps >= 2 && 10*up >= 8*steps && 10*byOne >= steps
}

// isPacketLog reports whether each row is a frame with its sequence number.
func (ld *loader) isPacketLog() bool {
	if !ld.has(roleSeq) || ld.opts.Literal {
		return false
	}
	heading := ld.headings[ld.index[roleSeq]].text
	if ld.ratio != noRole && !ld.flags {
		if !ld.has(roleSent) && ld.rises(ld.headRows(), ld.index[roleSeq]) {
			ld.note("%s is used, and not the gaps in %q; if each row is one frame, set %s with - for %[1]s", ld.ratio, heading, ld.opts.name("columns"))
		}
		return false
	}
	links := map[[2]string]bool{}
	var numbers []int64
	var last [2]string
	linkChanges, senderChanges := -1, -1
	for _, row := range ld.headRows() {
		if seq, err := ld.readSeq(ld.cell(row, roleSeq)); err == nil && seq >= 0 {
			src, dst := ld.ends(row)
			if src != last[0] {
				senderChanges++
			}
			if [2]string{src, dst} != last {
				linkChanges++
			}
			numbers, last = append(numbers, seq), [2]string{src, dst}
			links[last] = true
		}
	}
	// Links do not take turns at one counter without a gap, and senders not at all.
	const manyTurns = 10
	inOrder, n := slices.IsSorted(numbers), len(numbers)
	slices.Sort(numbers)
	if len(slices.Compact(slices.Clone(numbers))) == n &&
		(linkChanges > 0 && numbers[0] <= 1 && numbers[n-1]-numbers[0] == int64(n-1) || inOrder && senderChanges >= manyTurns) {
		ld.note("%q numbers the rows and not each link's frames, so it shows no loss", heading)
		return false
	}
	// One row for each link is a table of links, unless the rows only begin a longer log or give their count.
	isLog := n > len(links) || n > 0 && (ld.has(roleSent) || len(ld.head) > headLines/2 || ld.fileName() != "")
	if !isLog && ld.level != noRole {
		ld.note("%q does not number several frames on any link, so it shows no loss", heading)
	}
	return isLog || cmp.Or(ld.ratio, ld.level) == noRole
}

// packetRoles returns the columns that only a packet log uses.
func (ld *loader) packetRoles() []role {
	if !slices.ContainsFunc(ld.headCells(ld.level), func(cell string) bool { return isNumber(cell) && !ld.saysSilence(ld.level, cell) }) {
		ld.level = noRole // it is never filled in, so it tells no frame from another
	}
	used := []role{roleSeq, roleBurst}
	if slices.ContainsFunc(ld.headCells(roleRTT), isPositive) {
		used = append(used, roleRTT)
	}
	for _, r := range []role{roleCRC, roleCRCError, roleExpected} {
		if !ld.filter.usesColumn(ld.index[r]) {
			used = append(used, r)
		}
	}
	return used
}
