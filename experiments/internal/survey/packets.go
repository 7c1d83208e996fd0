package survey

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// frame is a row of a packet log.
type frame struct {
	linkKey
	burst int32 // stands for the row's cell in the column of bursts
	at    int64 // 0 throughout a log with no times
	seq   int64
	count int32 // of the frames sent in its burst; 0 if no column gives it
	heard bool  // or else the row says only that it was sent
}

// damage returns the column that marks a row as a damaged or a foreign frame, or noRole.
func (ld *loader) damage(cells []string) role {
	for _, r := range [...]role{roleCRC, roleExpected, roleCRCError} {
		if flag := flagOrNumber(ld.cell(cells, r)); r == roleCRCError && flag == 1 || r != roleCRCError && (flag == 0 || flag == -1) {
			return r
		}
	}
	return noRole
}

func (ld *loader) readFrame(line int, cells []string) (*skipReason, error) {
	// Nothing else in such a row can be trusted.
	if r := ld.damage(cells); r != noRole {
		ld.count(&ld.out.damaged, line, func() string { return ld.whereIs(r, cells) })
		return skipBadFrame, nil
	}
	if reason := cmp.Or(ld.noValue(cells, []role{roleSeq}), ld.notALink(cells)); reason != nil {
		return reason, nil
	}
	if reason, err := ld.readPower(ld.cell(cells, roleTxPower)); reason != nil || err != nil {
		return reason, err
	}
	seq, errSeq := ld.readSeq(ld.cell(cells, roleSeq))
	count, errCount := ld.readCount(roleSent, ld.cell(cells, roleSent))
	heard, errHeard := ld.wasHeard(line, cells)
	if err := cmp.Or(ld.checkWidth(cells), errSeq, errCount, errHeard); err != nil {
		return nil, err
	}
	if seq < 0 {
		return skipText, nil
	}
	f := frame{seq: seq, heard: heard}
	if reason, err := ld.readIDs(&f.linkKey, line, cells); reason != nil || err != nil {
		return reason, err
	}
	if count > 1 {
		f.count = int32(min(count, math.MaxInt32))
	}
	for _, c := range ld.cell(cells, roleBurst) {
		f.burst = 31*f.burst + c
	}
	if !heard && ld.silentColumn(cells) != noRole {
		ld.countSilence(line, cells)
	}
	f.at = ld.readTime(line, cells).start
	ld.rows++
	ld.out.sequencer.add(f)
	return nil, nil
}

// readSeq returns -1 for a cell with no value.
func (ld *loader) readSeq(cell string) (int64, error) {
	cell = strings.TrimLeft(strings.TrimPrefix(strings.ToLower(cell), "seq"), " =:") // as a range test's payload has it
	if digits, hex := strings.CutPrefix(cell, "0x"); hex {
		if seq, err := strconv.ParseUint(digits, 16, 48); err == nil {
			return int64(seq), nil
		}
	}
	seq, _, err := ld.number(roleSeq, cell)
	switch {
	case err != nil:
		return 0, err
	case math.IsNaN(seq):
		return -1, nil
	case seq < 0 || seq > 1e15 || seq > math.Trunc(seq):
		return 0, fmt.Errorf("seq: %q is not a sequence number; write a whole number, or say what the column holds with %s", cell, ld.opts.name("columns"))
	}
	return int64(seq), nil
}

// wasHeard reports whether the frame arrived. Some logs have a row for each one sent.
func (ld *loader) wasHeard(line int, cells []string) (bool, error) {
	if ld.flags {
		delivery, err := ld.readDelivery(line, ld.cell(cells, ld.ratio), 1)
		return delivery == 1, err
	}
	if ld.silentColumn(cells) != noRole {
		return false, nil
	}
	_, err := ld.readLevel(ld.level, ld.cell(cells, ld.level)) // an impossible one shows a corrupt row
	return true, err
}
