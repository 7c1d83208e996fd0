package units

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// unit is times/per × 10^power of a dimension's base unit.
type unit struct {
	names      string // spellings, separated by spaces
	power      int
	times, per float64
}

func decimal(names string, power int) unit { return unit{names, power, 1, 1} }

// dimension is one kind of quantity. Units match in any case; an exact match
// comes first, then the first in the list.
type dimension struct {
	want      string // describes a valid answer
	suggested string // the unit offered for a bare number
	signed    bool
	units     []unit
	excluded  []string // spellings whose case makes them another unit
}

var (
	nanoseconds = dimension{want: "a time; write one such as 100ms, 2s, 5min or 1h", suggested: "ms", units: []unit{
		decimal("ns", 0), decimal("us μs", 3), decimal("ms msec millisecond milliseconds", 6), decimal("s sec secs second seconds", 9),
		{"m min mins minute minutes", 9, 60, 1}, {"h hr hrs hour hours", 9, 3600, 1}, {"d day days", 9, 86400, 1},
	}}
	numbers   = dimension{want: "a plain number; write one such as 2.5", signed: true}
	fractions = dimension{want: "a probability; write one such as 7% or 0.07", signed: true, units: []unit{
		decimal("% percent", -2), decimal("‰", -3),
	}}
	decibels = dimension{want: "a ratio in decibels; write one such as 10dB", suggested: "dB", signed: true, units: []unit{decimal("dB", 0)}}
	watts    = dimension{want: "a power; write one such as 20dBm, 100mW or 0.1W", suggested: "dBm, or mW or W if that is meant", excluded: []string{"MW"}, units: []unit{
		decimal("W", 0), decimal("kW", 3), decimal("mW", -3), decimal("uW μW", -6), decimal("nW", -9), decimal("pW", -12),
	}}
	perSecond = dimension{want: "a rate; write one such as 60/s, 10/min or 2/h", suggested: "/s", units: []unit{
		decimal("/s /sec /second req/s requests/s rps Hz", 0), {"/min /m /minute", 0, 1, 60}, {"/h /hour", 0, 1, 3600},
	}}
	byteSizes = dimension{want: "a size; write one such as 16B, 1kB or 4KiB", suggested: "B", units: []unit{
		decimal("B byte bytes", 0), decimal("kB", 3), decimal("MB", 6), decimal("GB", 9),
		{"KiB", 0, 1 << 10, 1}, {"MiB", 0, 1 << 20, 1}, {"GiB", 0, 1 << 30, 1},
	}}
	bitRates = dimension{
		want: "a bit rate; write one such as 250kbit/s or 1Mbps", suggested: "bit/s",
		excluded: []string{"Bps", "B/s", "kBps", "kB/s", "KBps", "KB/s", "MBps", "MB/s", "GBps", "GB/s"},
		units: []unit{
			decimal("bit/s bps b/s", 0), decimal("kbit/s kbps kb/s", 3), decimal("Mbit/s Mbps Mb/s", 6), decimal("Gbit/s Gbps Gb/s", 9),
		},
	}
	hertz = dimension{want: "a frequency; write one such as 5Hz, 868MHz or 2.4GHz", suggested: "Hz", units: []unit{
		decimal("Hz", 0), decimal("kHz", 3), decimal("MHz", 6), decimal("GHz", 9), decimal("mHz", -3),
	}}
	metres = dimension{want: "a length; write one such as 30m or 1.2km", suggested: "m", signed: true, units: []unit{
		decimal("m metre metres meter meters", 0), decimal("km", 3), decimal("cm", -2), decimal("mm", -3), {"ft", -4, 3048, 1},
	}}
)

func (d *dimension) find(name string) (unit, bool) {
	if slices.Contains(d.excluded, name) {
		return unit{}, false
	}
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		for _, u := range d.units {
			for spelling := range strings.FieldsSeq(u.names) {
				if same(spelling, name) {
					return u, true
				}
			}
		}
	}
	return unit{}, false
}

// parse returns text in the base unit. A bare 0 needs no unit.
func (d *dimension) parse(text string) (float64, error) {
	q, err := split(text, d.want)
	if err != nil {
		return 0, err
	}
	u, known := d.find(q.unit)
	if q.unit == "" {
		u, known = decimal("", 0), true
	}
	if !known {
		return 0, notA(text, d.want)
	}
	v, err := q.scaled(u.power)
	v = v * u.times / u.per
	switch {
	case err != nil || math.IsInf(v, 0):
		return 0, tooLarge(text)
	case q.unit == "" && d.suggested != "" && (v != 0 || d == &watts): // 0 dBm is not 0 W
		return 0, fmt.Errorf("%q has no unit; write %s%s", text, normalise(text), d.suggested)
	case v < 0 && !d.signed:
		return 0, fmt.Errorf("%q is negative; write 0 or more", text)
	}
	return v, nil
}

func parseAs[T ~float64](d *dimension, text string) (T, error) {
	v, err := d.parse(text)
	return T(v), err
}

// Number reads a finite number with no unit.
func Number(text string) (float64, error) { return numbers.parse(text) }

// Duration reads a time of 0 or more: 100ms, 1.5 s, 5min, 1h30m.
func Duration(text string) (time.Duration, error) {
	ns, err := nanoseconds.parse(text)
	compact := strings.NewReplacer(" ", "", "min", "m").Replace(normalise(text))
	if d, exactErr := time.ParseDuration(compact); exactErr == nil && d > 0 && (err == nil || compound.MatchString(normalise(text))) {
		return d, nil
	}
	switch {
	case err != nil:
		return 0, err
	case ns >= math.MaxInt64:
		return 0, tooLarge(text)
	case ns > 0 && ns < 1:
		return 0, fmt.Errorf("%q is less than a nanosecond; write 0s or a longer time", text)
	}
	return time.Duration(math.Round(ns)), nil
}

// compound matches a time of several numbers, each with its unit.
var compound = regexp.MustCompile(`^(\d+(\.\d+)? ?\pL+ ?){2,}$`)

// Probability reads a probability: 7% or 0.07.
func Probability(text string) (radio.Probability, error) {
	v, err := fractions.parse(text)
	switch {
	case err != nil:
		return 0, err
	case v > 1 && v <= 100 && !strings.ContainsAny(normalise(text), "%‰pP"):
		return 0, fmt.Errorf("%q is more than 1; write %s%% if it is a percentage", text, normalise(text))
	case v < 0 || v > 1:
		return 0, fmt.Errorf("%q is out of range; write 0%% to 100%%", text)
	}
	return radio.Probability(v), nil
}

// DB reads a ratio in decibels: -68dB.
func DB(text string) (radio.DB, error) { return parseAs[radio.DB](&decibels, text) }

// Power reads 20dBm, -10dBW, 100mW or 0.1W.
func Power(text string) (radio.Watts, error) {
	q, err := split(text, watts.want)
	offset, logarithmic := map[string]float64{"dbm": 0, "dbw": 30}[strings.ToLower(q.unit)]
	if err != nil || !logarithmic {
		return parseAs[radio.Watts](&watts, text)
	}
	level, err := q.scaled(0)
	if err != nil || math.Abs(level) > 1000 {
		return 0, fmt.Errorf("%q is out of range; write -1000dBm to 1000dBm", text)
	}
	return radio.FromDBm(level + offset), nil
}

// Rate reads 60/s, 10/min or 2/h, and returns events a second.
func Rate(text string) (float64, error) { return perSecond.parse(text) }

// Size reads 16B, 1kB (1000) or 4KiB, and returns bytes.
func Size(text string) (int, error) {
	v, err := byteSizes.parse(text)
	switch {
	case err != nil:
		return 0, err
	case v > 1<<53 || v > math.MaxInt:
		return 0, tooLarge(text)
	case v != math.Trunc(v):
		return 0, fmt.Errorf("%q is not a whole number of bytes; write %.0fB", text, v)
	}
	return int(v), nil
}

// BitRate reads 250kbit/s or 1Mbps.
func BitRate(text string) (radio.BitRate, error) { return parseAs[radio.BitRate](&bitRates, text) }

// Frequency reads 5Hz, 868MHz or 2.4GHz.
func Frequency(text string) (radio.Hertz, error) { return parseAs[radio.Hertz](&hertz, text) }

// Length reads 30m or 1.2km. It may be negative, as a coordinate may.
func Length(text string) (radio.Metres, error) { return parseAs[radio.Metres](&metres, text) }
