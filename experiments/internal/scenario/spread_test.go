package scenario

import (
	"fmt"
	"math"
	"testing"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/radio"
)

// onLevels returns the channel from a to b of a survey that has these RSSI, taken at the scenario's power.
func onLevels(t *testing.T, settings string, levels ...float64) radio.Channel {
	t.Helper()
	file := "src,dst,rssi\n"
	for _, level := range levels {
		file += fmt.Sprintf("a,b,%g\n", level)
	}
	inFolder(t, "site.csv", file)
	p := point(t, "nodes: [a, b]\nsurvey: {file: site.csv, tx_power: 0dBm, no_signal: -1}\n"+settings)
	return linkOf(p, "a", "b").Channel
}

func TestAVaryingLinkLosesTheMeanOfItsRows(t *testing.T) {
	for _, settings := range []string{
		"radio: {power: 0dBm, noise: -95dBm}",
		"radio: {power: 0dBm, noise: -95dBm, fading: none}",
		"radio: {power: 6dBm, noise: -95dBm, fading: rician, k: 10dB}",
		"radio: {power: 0dBm, noise: -95dBm, fading: nakagami, m: 3}\nlinks: [{from: a, power: -7dBm, threshold: 4dB}]",
		"radio: {power: 0dBm, mac: ieee802154, retries: 0}",
		"radio: {power: 0dBm, mac: ieee802154, retries: 0, fading: none}",
	} {
		for _, levels := range [][]float64{{-55, -100, -100, -100}, {-70, -75, -83, -88}, {-60, -62}, {-90, -104}, {-60, -1, -86}, {-120, -130}} {
			var want radio.Probability
			for _, level := range levels {
				want += onLevels(t, settings, level).LossRate(transport.FrameOverhead) / radio.Probability(len(levels))
			}
			if got := onLevels(t, settings, levels...).LossRate(transport.FrameOverhead); math.Abs(float64(got-want)) > 1e-9+1e-6*float64(want) {
				t.Errorf("%s, at %v: the link loses %v, and its rows %v", settings, levels, got, want)
			}
		}
	}
}

// A plan sets other powers on the same channel, and must not find it better than the rows would be.
func TestMorePowerDoesNotMendAnOutage(t *testing.T) {
	levels := []float64{-55, -70, -101, -104}
	c := onLevels(t, "radio: {power: 0dBm, noise: -95dBm}", levels...)
	for _, dbm := range []float64{5, 10, 20} {
		c.Radio.Power = radio.FromDBm(dbm)
		rows := onLevels(t, fmt.Sprintf("radio: {power: %gdBm, noise: -95dBm}", dbm), levels...).LossRate(0)
		if got := c.LossRate(0); got < rows-1e-4 {
			t.Errorf("at %g dBm the link loses %v, and its rows %v", dbm, got, rows)
		}
	}
}

func TestRetriesDoNotMendAnOutage(t *testing.T) {
	c := onLevels(t, "radio: {power: 0dBm, mac: ieee802154, fading: none}", -60, -1, -60, -60)
	perfect := radio.Channel{MAC: c.MAC, BitRate: c.BitRate, FrameSize: c.FrameSize}
	near(t, "packets lost", c.Transfer(perfect, transport.FrameOverhead).Loss, 0.25, 1e-6)
}

func TestANoteSaysWhatTheOutagesCost(t *testing.T) {
	inFolder(t, "site.csv", "time,src,dst,rssi\n0 s,a,b,-55\n1 s,a,b,-55\n2 s,a,b,-99\n3 s,a,b,-99\n0 s,b,a,-55\n")
	const text = "nodes: [a, b]\nsurvey: site.csv\nradio: {noise: -95dBm}"
	wantNote(t, point(t, text), "a to b loses 50%, where its mean power would lose 0.2%")
	near(t, "with no inference", linkOf(point(t, text, "survey.infer_loss=false"), "a", "b").Channel.LossRate(0), 0.002, 2e-3)
}
