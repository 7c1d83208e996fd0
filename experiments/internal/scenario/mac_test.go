package scenario

import (
	"strings"
	"testing"

	"github.com/raftwave/raftwave/transport/radio"
)

func TestAMACBringsItsDefaults(t *testing.T) {
	for _, s := range []radio.Standard{radio.IEEE802154, radio.WiFi} {
		p := point(t, "nodes: 3\nlinks: [{from: n0, snr: 12dB}]\nradio: {mac: "+s.String()+"}")
		same(t, "standard", p.MAC(), s)
		same(t, "default link", linkOf(p, "n1", "n2").Channel, s.Channel())
		same(t, "budget", p.Radio, s.Budget(0))
		b := linkOf(p, "n0", "n1").Channel.Radio
		near(t, "snr", b.Gain+radio.FromRatio(float64(b.Power/b.Noise)), 12, 1e-12)
		wantNote(t, p, "radio.coherence")
	}
}

func TestMACKeysOverrideTheDefaults(t *testing.T) {
	p := point(t, `nodes: 3
link: {gain: -70dB}
radio: {mac: ieee802154, retries: 0, queue: 5, sensitivity: -90dBm, cca_threshold: -75dBm, frame_size: 80B, power: 1W, threshold: 3dB}`)
	c := linkOf(p, "n0", "n1").Channel
	same(t, "mac", c.MAC, radio.MAC{Standard: radio.IEEE802154, Queue: 5, Sensitivity: radio.FromDBm(-90), CCAThreshold: radio.FromDBm(-75)})
	same(t, "the rest", []any{c.FrameSize, c.Radio.Power, c.Radio.Threshold, len(p.Notes)}, []any{80, 1, 3, 0})
}

func TestTheThresholdFollowsEachLinksBitRate(t *testing.T) {
	const text = "nodes: 3\nradio: {mac: wifi}\nlink: {gain: -70dB}\nlinks: [{from: n0, bit_rate: 54Mbps}]\n"
	thresholds := func(p Point) []radio.DB {
		return []radio.DB{linkOf(p, "n0", "n1").Channel.Radio.Threshold, linkOf(p, "n1", "n0").Channel.Radio.Threshold}
	}
	same(t, "by default", thresholds(point(t, text)), []radio.DB{21, 4})
	same(t, "at another rate", thresholds(point(t, text, "radio.bit_rate=24Mbps")), []radio.DB{21, 12})
	same(t, "given", thresholds(point(t, text, "radio.threshold=9dB")), []radio.DB{9, 9})
}

func TestSweepsOfTheMACSurviveBeingStored(t *testing.T) {
	for _, sweep := range []string{
		"radio.mac: [none, ieee802154, wifi]", "radio.mac: [wifi, none]", "radio.mac: [ieee802154, wifi]",
		"radio.bit_rate: [6Mbps, 54Mbps]", "link.bit_rate: [54Mbps, 6Mbps]", "radio: [{mac: ieee802154}, {}]",
	} {
		checkRoundTrips(t, mustParse(t, "nodes: 3\nradio: {mac: wifi, queue: 9}\nlink: {snr: 30dB}\nsweep: {"+sweep+"}"))
	}
}

func TestMACKeysDoNothingWithoutAMAC(t *testing.T) {
	p := point(t, "nodes: 3\nradio: {mac: none, retries: 2, queue: 9, sensitivity: -90dBm, cca_threshold: -80dBm}")
	for _, e := range macKeys[1:] {
		wantNote(t, p, "radio."+e.name+" has no effect without radio.mac")
	}
	p.Notes = nil
	same(t, "point", p, point(t, "nodes: 3"))
}

func TestBadMACs(t *testing.T) {
	for text, want := range map[string]string{
		"radio: {mac: lora}":                                        "2:14: radio.mac: \"lora\" is not a MAC; write ieee802154",
		"radio: {mac: ieee802154, bit_rate: 1Mbps}":                 "2:36: radio.bit_rate: ieee802154 has no bit rate of 1 Mbit/s; write 0.25",
		"radio: {mac: ieee802154, frame_size: 127B}":                "2:38: radio.frame_size: a frame of ieee802154 cannot carry 127 bytes; write 6 to 116",
		"radio: {mac: wifi}\nlink: {frame_size: 0}":                 "3:20: link.frame_size: a frame of wifi",
		"radio: {mac: wifi}\nlinks: [{from: n0, bit_rate: 11Mbps}]": "3:30: links.0.bit_rate: wifi has no bit rate of 11",
		"radio: {mac: wifi, queue: 0}":                              "2:27: radio.queue: \"0\" is out of range",
		"faults: [{neighbour: 30%}]":                                "2:22: faults.0.neighbour: neighbour needs a shared channel; set radio.mac",
		"faults: [{random: {kinds: [cut, neighbour]}}]":             "2:19: faults.0.random: neighbour needs a shared channel; set radio.mac",
	} {
		refused(t, "nodes: 3\n"+text, nil, "site.yaml:"+want)
	}
}

func TestASurveyTakenWithRetries(t *testing.T) {
	inFolder(t, "s.csv", "time,src,dst,pdr\n0,a,b,0.9984\n0,b,a,1\n60,a,b,0.9375\n")
	const text = "nodes: [a, b]\nradio: {mac: ieee802154}\nsurvey: {file: s.csv, replay: true}"
	wantNote(t, point(t, text), "set survey.retries")

	p := point(t, text, "survey.retries=3")
	first, later := p.Replay[0].Links[0].Link.Channel, p.Replay[1].Links[0].Link.Channel
	near(t, "loss at first", first.Loss, 0.2, 1e-9)
	near(t, "loss later", later.Loss, 0.5, 1e-9)
	same(t, "a replayed link's MAC", later.MAC, radio.IEEE802154.Channel().MAC)
	if notes := strings.Join(p.Notes, " "); strings.Contains(notes, "retries") || strings.Contains(notes, "power") {
		t.Errorf("needless notes: %s", notes)
	}

	p = point(t, text, "survey.retries=3", "radio.mac=none")
	near(t, "loss without a MAC", p.Replay[1].Links[0].Link.Channel.Loss, 0.0625, 1e-9)
	wantNote(t, p, "survey.retries has no effect")
}
