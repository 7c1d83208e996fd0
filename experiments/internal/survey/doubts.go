package survey

import (
	"cmp"
	"fmt"
	"math"

	"github.com/raftwave/raftwave/internal/table"
)

// doubts looks for figures in a file that cannot be right together.
type doubts struct {
	// other is a second column of delivery, at the index otherAt.
	other   role
	otherAt int

	disagree, unheard, amplified occurrences
	best, strongest              float64 // delivery and RSSI
	// The deliveries of the rows that have an RSSI, by whether that is strong.
	strong, weak mean
}

// Below weakRSSI a low-power radio nears its limit, and above strongRSSI it is far from it.
const weakRSSI, strongRSSI = -85, -70

func newDoubts(ld *loader) doubts {
	d := doubts{strongest: math.Inf(-1)}
	for _, r := range ratioRoles {
		if d.other == noRole && r != ld.ratio && ld.has(r) && ld.ratio != noRole && (!r.isCount() || ld.has(roleSent)) {
			d.other, d.otherAt = r, ld.index[r]
		}
	}
	return d
}

func (d *doubts) check(ld *loader, o observation, line int, cells []string) {
	rssi := o.level
	if ld.level != roleRSSI {
		rssi = math.NaN()
	} else if !math.IsNaN(o.delivery) {
		rssi = looseNumber(ld.cell(cells, roleRSSI))
	}
	if power := cmp.Or(ld.opts.TxPower, ld.rowPower, ld.stated); power > 0 && o.level > silence && rssi > power.DBm() {
		ld.count(&d.amplified, line, func() string { return fmt.Sprintf(", with %g dBm", rssi) })
	}
	if math.IsNaN(o.delivery) {
		return
	}
	if d.best = max(d.best, o.delivery); rssi < 0 && o.delivery > 0 {
		d.strongest = max(d.strongest, rssi)
	}
	switch {
	case rssi < -150 && o.delivery > 0:
		ld.count(&d.unheard, line, func() string { return fmt.Sprintf(", with %g dBm", rssi) })
	case rssi < weakRSSI:
		d.weak.add(o.delivery, 1)
	case rssi > strongRSSI && rssi < 0:
		d.strong.add(o.delivery, 1)
	}
	if cell := cellAt(cells, d.otherAt); d.other != noRole && !d.agrees(looseNumber(cell), o) {
		ld.count(&d.disagree, line, func() string {
			return fmt.Sprintf(", where %s gives a delivery of %s and %s is %s", ld.ratio, table.Percent(o.delivery, 3), d.other, cell)
		})
	}
}

// agrees reports whether the second column's value fits the row, on any scale and however it was rounded.
func (d *doubts) agrees(value float64, o observation) bool {
	share := o.delivery
	if d.other == roleLoss || d.other == roleLost {
		share = 1 - share
	}
	near := func(x float64) bool { return !(math.Abs(x-share) > 0.051) }
	if d.other.isCount() {
		return o.sent == 0 || near(value/o.sent) || near(value*1000/o.sent) // 1,200 is read as 1.2
	}
	return near(value) || near(value/100)
}

// allBelow reports whether some link delivers, yet none more than limit.
func (d *doubts) allBelow(limit float64) bool { return d.best > 0 && d.best <= limit }

func (d *doubts) report(ld *loader) {
	columns := ld.opts.name("columns")
	if d.allBelow(0.01) && !ld.ratio.isCount() && ld.opts.Scale == "" {
		signal := ""
		if d.strongest > weakRSSI {
			signal = fmt.Sprintf(", although the signal reaches %g dBm", d.strongest)
		}
		ld.note("no row delivers more than 1%%%s, so the scale looks wrong; if 0.01 stands for every frame, set %s to 0.01", signal, ld.opts.name("scale"))
	}
	if d.weak.weight >= 2 && d.strong.weight >= 2 && d.weak.value > d.strong.value+0.25 {
		ld.note("rows below %d dBm deliver %s and those above %d dBm only %s; if %s holds losses and not deliveries, or the reverse, say so with %s",
			weakRSSI, table.Percent(d.weak.value, 3), strongRSSI, table.Percent(d.strong.value, 3), ld.ratio, columns)
	}
	if d.disagree.rows > 0 {
		ld.note("two columns disagree in %s; %s is used, and %s with - for it chooses the other", d.disagree, ld.ratio, columns)
	}
	if d.unheard.rows > 0 {
		ld.note("frames are delivered at a signal that no radio hears in %s; check that the column read as %s is right", d.unheard, ld.ratio)
	}
	if d.amplified.rows > 0 {
		ld.note("more power is received than was sent in %s; check the signs, and %s", d.amplified, ld.opts.name("tx_power"))
	}
}
