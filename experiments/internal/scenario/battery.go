package scenario

import (
	"cmp"
	"slices"

	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/transport/radio"
)

// Battery is the `battery` section: what a node draws, and what it draws from.
type Battery struct {
	Capacity units.AmpereHours `json:"capacity_ah"`
	// Send is in order of power. A single entry with no power holds at every power.
	Send   []SendCurrent `json:"send"`
	Listen units.Amperes `json:"listen_a"`
	Sleep  units.Amperes `json:"sleep_a"`
	// Awake is the share of its idle time for which a node listens.
	Awake radio.Probability `json:"awake"`
	Nodes []string          `json:"nodes"` // those that run on it
}

// SendCurrent is what a node draws while it sends at one power.
type SendCurrent struct {
	Power   radio.Watts   `json:"power_w,omitzero"`
	Current units.Amperes `json:"current_a"`
}

// Sending returns the current at a power: linear in watts between two entries, and the
// lowest entry's below them all. It reports false above the highest.
func (b *Battery) Sending(power radio.Watts) (units.Amperes, bool) {
	const rounding = 1e-6
	i := slices.IndexFunc(b.Send, func(s SendCurrent) bool { return s.Power == 0 || power <= s.Power*(1+rounding) })
	if i <= 0 {
		return b.Send[0].Current, i == 0
	}
	below, above := b.Send[i-1], b.Send[i]
	return below.Current + (above.Current-below.Current)*units.Amperes((power-below.Power)/(above.Power-below.Power)), true
}

var currents = inRange("A", units.Current, 1e-9, 100)

var batteryKeys = keyTable[pointDecoder]{
	field("capacity", func(d *pointDecoder) *units.AmpereHours { return &d.Battery.Capacity }, inRange("Ah", units.Charge, 1e-6, 1e6), 0),
	{name: "send", read: (*pointDecoder).readSendCurrents},
	field("listen", func(d *pointDecoder) *units.Amperes { return &d.Battery.Listen }, currents, 0),
	field("sleep", func(d *pointDecoder) *units.Amperes { return &d.Battery.Sleep }, inRange("A", units.Current, 0, 100), 0),
	field("awake", func(d *pointDecoder) *radio.Probability { return &d.Battery.Awake }, probabilities, 1),
	{name: "nodes",
		read: func(d *pointDecoder, v *value) error {
			d.Battery.Nodes = nil
			return nodesOrAll(&d.Battery.Nodes, d.Nodes)(v)
		},
		reset: func(d *pointDecoder) { d.Battery.Nodes = d.Nodes }},
}

func (d *pointDecoder) readBattery() error {
	v := d.top.get("battery")
	if v == nil {
		return nil
	}
	d.Battery = &Battery{}
	batteryKeys.reset(d)
	err := cmp.Or(readKeys(v, batteryKeys.keys(d)...), requireKey(v, "capacity", "2400mAh"), requireKey(v, "send", "17.4mA"), requireKey(v, "listen", "18.8mA"))
	switch b := d.Battery; {
	case err != nil:
		return err
	case b.Sleep > b.Listen:
		return v.get("sleep").errorf("a node draws more asleep than listening; check the units of sleep and listen")
	case b.Awake < 1:
		return requireKey(v, "sleep", "20uA")
	}
	return nil
}

// readSendCurrents reads one current, or a map from powers to currents.
func (d *pointDecoder) readSendCurrents(v *value) error {
	b := d.Battery
	if v.shape == scalar {
		b.Send = make([]SendCurrent, 1)
		return currents.into(&b.Send[0].Current)(v)
	} else if len(v.keys) == 0 {
		return v.errorf("expected a current, or one for each power; write 17.4mA, or {-10dBm: 11mA, 0dBm: 17.4mA}")
	}
	for i, k := range v.keys {
		var s SendCurrent
		if err := cmp.Or(positivePowers.into(&s.Power)(k), currents.into(&s.Current)(v.items[i])); err != nil {
			return err
		}
		for _, other := range b.Send {
			if s.Power == other.Power {
				return k.errorf("this power is listed twice; list it once")
			} else if s.Current != other.Current && (s.Power < other.Power) != (s.Current < other.Current) {
				return k.errorf("the current falls as the power rises, between this and %s; check the signs and units", formatPower(other.Power))
			}
		}
		b.Send = append(b.Send, s)
	}
	slices.SortFunc(b.Send, func(x, y SendCurrent) int { return cmp.Compare(x.Power, y.Power) })
	return nil
}
