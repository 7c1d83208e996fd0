package units

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// check reads each of good to its value, and refuses each of bad with a message that holds its value.
func check[T comparable](t *testing.T, parse func(string) (T, error), good map[string]T, bad map[string]string) {
	t.Helper()
	for text, want := range good {
		if got, err := parse(text); got != want || err != nil {
			t.Errorf("%q is %v (%v), want %v", text, got, err, want)
		}
	}
	for text, want := range bad {
		if got, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is %v (%v), want an error with %q", text, got, err, want)
		}
	}
}

func TestNumber(t *testing.T) {
	check(t, Number, map[string]float64{
		"2.5": 2.5, "2,5": 2.5, ".5": 0.5, "5.": 5, "+3": 3, "−3": -3, "–3": -3, "1e-3": 0.001, "1,5E3": 1500, " ７\u00a0": 7,
		"0,125": 0.125, "1.500": 1.5, "1 234,5": 1234.5, "1.234,5": 1234.5, "1,234.5": 1234.5, "1’234": 1234, "1,234,567": 1234567,
	}, map[string]string{
		"1,500": "write 1500 or 1.5", "": "not a plain number", "NaN": "not a", "inf": "not a", "0x10": "not a", "10²": "not a", "½": "not a",
		"1 2": "not a", "1.2.3": "not a", "1,2,3": "not a", "1,234.": "not a", "(5)": "not a", "2x": "not a", "1e999": "too large",
	})
}

func TestCellsShowTheirDecimalMarkOrLeaveItOpen(t *testing.T) {
	type reading struct {
		mark         Decimal
		point, comma float64 // the value under each mark; 0 if it has none
		unit         string
	}
	for cell, want := range map[string]reading{
		"7": {"", 7, 7, ""}, "1,250": {"", 1250, 1.25, ""}, "0,250": {DecimalComma, 0, 0.25, ""}, "1.250.000": {DecimalComma, 0, 1250000, ""},
		"1,250.5": {DecimalPoint, 1250.5, 0, ""}, "(71.5 dBm)": {DecimalPoint, -71.5, 0, "dbm"}, "'1 200-": {"", -1200, -1200, ""},
	} {
		n, unit, ok := SplitCell(cell)
		point, _ := n.Value(DecimalPoint)
		comma, _ := n.Value(DecimalComma)
		if got := (reading{n.Mark(), point, comma, unit}); !ok || got != want {
			t.Errorf("%q is %+v, want %+v", cell, got, want)
		}
	}
	for _, cell := range []string{"", "-", "(5", "-5-", "1_000", "1 20"} {
		if n, _, ok := SplitCell(cell); ok {
			t.Errorf("%q is read as %s", cell, n)
		}
	}
}

func TestCount(t *testing.T) {
	check(t, Count, map[string]uint64{
		"0": 0, "007": 7, "20,000": 20000, "20 000": 20000, "20_000": 20000, "2e4": 20000, "5.0": 5, "1.000.000": 1e6, "18446744073709551615": math.MaxUint64,
	}, map[string]string{
		"20.000": "write 20000 or 20", "-1": "whole number", "2.5": "whole number", "5k": "whole number", "18446744073709551616": "too large",
	})
}

func TestDuration(t *testing.T) {
	const ms = time.Millisecond
	check(t, Duration, map[string]time.Duration{
		"0": 0, "100ms": 100 * ms, "100 MS": 100 * ms, "1,5 s": 1500 * ms, "250µs": ms / 4, "250us": ms / 4, "1e-3s": ms, "5min": 5 * time.Minute,
		"5m": 5 * time.Minute, "1h30m": 90 * time.Minute, "1h 30min": 90 * time.Minute, "2 days": 48 * time.Hour, "8759h59m59.999999999s": 8760*time.Hour - 1,
	}, map[string]string{
		"100": "write 100ms", "-1s": "negative", "-1h30m": "not a time", "1,000ms": "two ways", "5 parsecs": "not a time", "1e9d": "too large",
		"0.1ns": "less than a nanosecond", "1:30": "not a time", "1 5s": "not a time", "1h 3 0m": "not a time",
	})
}

func TestProbability(t *testing.T) {
	check(t, Probability, map[string]radio.Probability{
		"7%": 0.07, "0.07": 0.07, "7,0 %": 0.07, "7 percent": 0.07, "５％": 0.05, "2‰": 0.002, "1e-9": 1e-9, "1": 1, "100%": 1, "99.9%": 0.999,
	}, map[string]string{"7": "write 7% if", "107%": "write 0% to 100%", "-1%": "out of range", "7dB": "not a probability"})
}

func TestLevels(t *testing.T) {
	check(t, DB, map[string]radio.DB{"-68dB": -68, "−68,5 db": -68.5, "0": 0}, map[string]string{"10": "write 10dB", "10dBm": "not a ratio"})
	check(t, Power, map[string]radio.Watts{"100mW": 0.1, "0.1 W": 0.1, "100 mw": 0.1, "30dBm": 1, "0 dBW": 1, "-60DBM": radio.FromDBm(-60), "0W": 0, "2µW": 2e-6},
		map[string]string{"0": "has no unit", "20": "write 20dBm", "20dB": "not a power", "1MW": "not a power", "-1W": "negative", "9999dBm": "out of range"})
}

func TestRatesAndSizes(t *testing.T) {
	check(t, Rate, map[string]float64{"60/s": 60, "60 / sec": 60, "30/min": 0.5, "900/h": 0.25, "5Hz": 5}, map[string]string{"60": "write 60/s", "60s": "not a rate"})
	check(t, Size, map[string]int{"16B": 16, "16 bytes": 16, "1.1kB": 1100, "1KB": 1000, "4KiB": 4096, "0.5MiB": 1 << 19},
		map[string]string{"16": "write 16B", "1.5B": "whole number of bytes", "1e20B": "too large", "8bit": "not a size"})
	check(t, BitRate, map[string]radio.BitRate{"250kbit/s": 250e3, "250 Kbps": 250e3, "5.5Mb/s": 5.5e6}, map[string]string{"250kB/s": "not a bit rate", "9600": "write 9600bit/s"})
	check(t, Frequency, map[string]radio.Hertz{"2,4 GHz": 2.4e9, "868mhz": 868e6, "5mHz": 0.005}, map[string]string{"868": "has no unit"})
	check(t, Length, map[string]radio.Metres{"-30m": -30, "1.2km": 1200, "10ft": 3.048}, map[string]string{"30": "write 30m"})
}

// reads checks that a value is finite and in range, and that it reads back when written plainly.
func reads[T ~float64](t *testing.T, text string, parse func(string) (T, error), unit string, least, most T) {
	t.Helper()
	v, err := parse(text)
	if err != nil {
		return
	}
	plain := strconv.FormatFloat(float64(v), 'g', -1, 64) + unit
	if back, err := parse(plain); v < least || v > most || back != v || err != nil {
		t.Fatalf("%q is %s, which reads back as %v (%v)", text, plain, back, err)
	}
}

func FuzzQuantities(f *testing.F) {
	for _, text := range []string{"100ms", "1h30m", "7,5 %", "−68 dB", "20dBm", "60/s", "4KiB", "250kbit/s", "2.4GHz", "1 234,5m", "2e4"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		const most = math.MaxFloat64
		reads(t, text, Number, "", -most, most)
		reads(t, text, Probability, "", 0, 1)
		reads(t, text, DB, "dB", -most, most)
		reads(t, text, Power, "W", 0, most)
		reads(t, text, Rate, "/s", 0, most)
		reads(t, text, BitRate, "bps", 0, most)
		reads(t, text, Frequency, "Hz", 0, most)
		reads(t, text, Length, "m", -most, most)
		if d, err := Duration(text); err == nil {
			if back, err := Duration(d.String()); d < 0 || back != d || err != nil {
				t.Fatalf("%q is %v, which reads back as %v (%v)", text, d, back, err)
			}
		}
		if n, err := Size(text); err == nil && n < 0 {
			t.Fatalf("%q is %d bytes", text, n)
		}
		if n, err := Count(text); err == nil {
			if back, err := Count(strconv.FormatUint(n, 10)); back != n || err != nil {
				t.Fatalf("%q is %d, which reads back as %d (%v)", text, n, back, err)
			}
		}
	})
}
