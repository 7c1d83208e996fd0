package scenario

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/experiments/internal/survey/surveytest"
	"github.com/raftwave/raftwave/transport/radio"
)

// On channel 11, a to b is strong but delivers 90% and later 50%. b to c is never heard.
const trace = `{"location": "shed", "tx_power": 0}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2024-03-01 10:00:00,a,b,11,-40,0.9,100
2024-03-01 10:00:01,b,a,11,-70,0.75,100
2024-03-01 10:00:02,a,c,11,-70,1.0,100
2024-03-01 10:00:03,c,a,11,-70,1.0,100
2024-03-01 10:00:04,c,b,11,-70,1.0,100
2024-03-01 10:00:05,a,b,12,-80,0.25,100
2024-03-01 10:01:00,a,b,11,-40,0.5,300
2024-03-01 10:01:00,a,c,11,-70,1.0,300
2024-03-01 10:02:00,b,a,11,-70,0.5,100
`

const onTrace = "nodes: [a, b, c]\nsurvey: {file: site.k7, channel: 11}\n"

func TestSurveyGivesEachLinkItsMeanDelivery(t *testing.T) {
	inFolder(t, "site.k7", trace)
	p := point(t, onTrace+"link: {delay: 5ms}\nlinks: [{from: c, to: a, loss: 30%}]")
	for link, want := range map[[2]string]radio.Probability{{"a", "b"}: 0.4, {"b", "a"}: 0.375, {"a", "c"}: 0, {"b", "c"}: 1, {"c", "a"}: 0.3} {
		l := linkOf(p, link[0], link[1])
		near(t, fmt.Sprint("loss of ", link), l.Channel.Loss, want, 1e-12)
		if l.Channel.Radio != nil || l.Delay != 5*time.Millisecond {
			t.Errorf("%v is %+v, want a fixed loss and the delay of `link`", link, l)
		}
	}
	wantNote(t, p, "lacks 1 of the 6 links, so they lose every frame: b to c.")
	same(t, "replay", p.Replay, nil)
	near(t, "channel 12", linkOf(point(t, onTrace, "survey.channel=12"), "a", "b").Channel.Loss, 0.75, 1e-12)
	near(t, "hopping", linkOf(point(t, onTrace, "survey.channel=all"), "a", "b").Channel.Loss, 0.575, 1e-12)
}

func TestAPackedSurveyUnderAWholeScenario(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	fmt.Fprint(w, "{}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n")
	for i := range 5 {
		fmt.Fprintf(w, "2024-03-01 10:00:00,n%d,n%d,22,-60,0.75,100\n", i, (i+1)%5)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	inFolder(t, "site.k7.gz", packed.String())
	s := mustParse(t, orchard+"survey: {file: site.k7.gz, channel: 22}")
	checkRoundTrips(t, s)
	p := s.Points[2]
	same(t, "losses", []radio.Probability{linkOf(p, "n1", "n2").Channel.Loss, linkOf(p, "n2", "n0").Channel.Loss}, []radio.Probability{0.25, 0.2})
	same(t, "gain from a line", gain(p, "n0", "n1"), -68)
	wantNote(t, p, "link.loss has no effect")
}

func TestSurveyPower(t *testing.T) {
	inFolder(t, "site.k7", trace, "pdr.txt", "a b 0.9\nb a 0.8\n", "rssi.csv", "src,dst,rssi\na,b,-70\nb,a,-75\n", "snr.csv", "src,dst,snr\na,b,20\nb,a,90\n")
	near(t, "stated in the file", point(t, onTrace).SurveyPower, 0.001, 1e-12)
	near(t, "stated in the scenario", point(t, onTrace, "survey.tx_power=10mW").SurveyPower, 0.01, 1e-12)
	near(t, "not stated", point(t, "nodes: [a, b]\nsurvey: pdr.txt\nradio: {power: 2mW}").SurveyPower, 0.002, 1e-12)
	wantNote(t, point(t, onTrace, "radio.power=1W"), "radio.power does not change links whose delivery was measured")

	p := point(t, "nodes: [a, b]\nsurvey: {file: rssi.csv, tx_power: 3dBm}\nradio: {power: 13dBm, noise: -100dBm}")
	b := linkOf(p, "a", "b").Channel.Radio
	near(t, "gain from RSSI", b.Gain, -73, 1e-12)
	near(t, "power", b.Power, radio.FromDBm(13), 1e-12)
	same(t, "survey power and notes", []any{p.SurveyPower, p.Notes}, []any{0, nil})

	p = point(t, "nodes: [a, b]\nsurvey: rssi.csv")
	near(t, "gain at the scenario's power", linkOf(p, "a", "b").Channel.Radio.Gain, -90, 1e-12)
	wantNote(t, p, "Set survey.tx_power")
	wantNote(t, p, "radio.noise is -60dBm, the default")

	p = point(t, "nodes: [a, b]\nsurvey: snr.csv")
	near(t, "loss at an SNR of 20 dB", linkOf(p, "a", "b").Channel.LossRate(0), 0.09516258196, 1e-9)
	same(t, "notes on an SNR", len(p.Notes), 1)
}

func TestNoiseIsTheReceiversUnlessTheScenarioSetsIt(t *testing.T) {
	inFolder(t, "grid.txt", "gain\t0\t1\t-70\ngain\t1\t0\t-72\nnoise\t0\t-101\t4\nnoise\t1\t-105\t4\n")
	const text = "nodes: [0, 1]\nsurvey: grid.txt"
	near(t, "the file's", linkOf(point(t, text), "0", "1").Channel.Radio.Noise.DBm(), -105, 1e-12)
	near(t, "the scenario's", linkOf(point(t, text, "radio.noise=-90dBm"), "0", "1").Channel.Radio.Noise.DBm(), -90, 1e-12)
}

func TestReplay(t *testing.T) {
	inFolder(t, "site.k7", trace)
	course := func(sets ...string) (steps []string) {
		p := point(t, onTrace, append(sets, "survey.replay=true")...)
		near(t, "average", linkOf(p, "a", "b").Channel.Loss, 0.4, 1e-12)
		same(t, "links in the first step", len(p.Replay[0].Links), 6)
		for _, s := range p.Replay {
			p.Network = p.Network.With(s.Links)
			steps = append(steps, fmt.Sprintf("%v %.3g %.3g", s.At, linkOf(p, "a", "b").Channel.Loss, linkOf(p, "b", "a").Channel.Loss))
		}
		return steps
	}
	same(t, "plain", course(), []string{"0s 0.1 0.25", "1m0s 0.5 0.25", "2m0s 0.5 0.5"})
	same(t, "late", course("survey.start=90s"), []string{"0s 0.5 0.25", "30s 0.5 0.5"})
	same(t, "fast", course("survey.speed=60"), []string{"0s 0.1 0.25", "1s 0.5 0.25", "2s 0.5 0.5"})
	same(t, "under links", course("links=[{from: b, to: a, loss: 1%}]"), []string{"0s 0.1 0.01", "1m0s 0.5 0.01"})
	wantNote(t, point(t, onTrace, "survey.replay=true", "workload.duration=10s"), "covers about 10s of the survey's 2m0s")
	wantNote(t, point(t, onTrace, "survey.replay=true", "workload.duration=1h"), "last values then hold")
	wantNote(t, point(t, onTrace, "survey.speed=2"), "survey.speed has no effect")
}

func TestBurstsSuitEverySurveyedLink(t *testing.T) {
	inFolder(t, "pdr.txt", "a b 0.9\nb a 0.01\na c 1\n")
	p := point(t, "nodes: [a, b, c]\nsurvey: pdr.txt\nlink: {burst: 4}")
	same(t, "bursts of a fair link", linkOf(p, "a", "b").Channel.Burst.Length, 4)
	near(t, "bursts of a link that loses 99%", linkOf(p, "b", "a").Channel.Burst.Length, 99, 1e-9)
	wantNote(t, p, "longer than link.burst")
}

func TestEachOptionSettlesAFile(t *testing.T) {
	for _, c := range []struct{ key, value, file, node string }{
		{"encoding", "windows-1252", "src,dst,pdr\na,caf\xe9,0.5\n", "café"},
		{"columns", `["-", dst, src, loss]`, "w,x,y,z\n1,b,a,0.5\n", "b"},
		{"columns", `"-,dst,src,loss"`, "w,x,y,z\n1,b,a,0.5\n", "b"},
		{"scale", "percent", "src,dst,pdr\na,b,50\n", "b"},
		{"decimal", "comma", "src;dst;pdr\na;b;50,000%\n", "b"},
		{"format", "list", "a b 0.5\n", "b"},
	} {
		inFolder(t, "site.csv", c.file)
		p := point(t, fmt.Sprintf("nodes: [a, %s]\nsurvey: {file: site.csv, %s: %s}", c.node, c.key, c.value))
		near(t, "loss with "+c.key, linkOf(p, "a", c.node).Channel.Loss, 0.5, 1e-12)
	}
	inFolder(t, "site.csv", "date,src,dst,pdr\n01/02/2024,a,b,0.5\n01/03/2024,a,b,0.7\n")
	const dated = "nodes: [a, b]\nsurvey: {file: site.csv, replay: true}"
	refused(t, dated, nil, "site.yaml:2:", "survey.date_order")
	same(t, "month first", point(t, dated, "survey.date_order=mdy").Replay[1].At, 24*time.Hour)
	same(t, "day first", point(t, dated, "survey.date_order=dmy").Replay[1].At, 29*24*time.Hour)
}

func TestBadSurveys(t *testing.T) {
	inFolder(t, "site.k7", trace, "pdr.txt", "a b 0.9\nb a 0.8\n", "bad.csv", "src,dst,pdr\na,b,0.5\nb,a,107%\n")
	refused(t, "nodes: [a, b]\nsurvey: lost.k7", nil, "site.yaml:2:9: survey: ", "lost.k7")
	refused(t, "nodes: [a, b]\nsurvey: bad.csv", nil, "site.yaml:2:9: survey: ", "bad.csv:3:")
	refused(t, "nodes: [a, b]\nsurvey: {channel: 11}", nil, "site.yaml:2:9: survey: file is missing")
	refused(t, "nodes: [a, b]\nsurvey: site.k7", nil, "site.yaml:2:9: survey: ", "survey.channel", "11, 12")
	refused(t, "nodes: [a, z]\nsurvey: pdr.txt", nil, "site.yaml:1:12: nodes.1: ", `no node "z"`, "a, b")
	refused(t, "nodes: 2\nsurvey: pdr.txt", nil, "site.yaml:1:8: nodes: ", "list its ids, as in [a, b]")
	refused(t, "nodes: [a, b]\nsurvey: {file: pdr.txt, replay: yes}", nil, "site.yaml:2:33: survey.replay: ")
	refused(t, onTrace, []string{"survey.channel=13"}, "--set survey.channel: ", "11, 12")
	refused(t, onTrace, []string{"survey.scale=procent"}, "--set survey.scale: ", `did you mean "percent"?`)
	refused(t, onTrace, []string{"survey.replay=true", "survey.start=1h"}, "--set survey.start: the survey is only 2m0s long")
}

func TestFilesAreFoundFromWhereTheyAreNamed(t *testing.T) {
	inFolder(t, "a/site.yaml", "nodes: [a, b]\nsurvey: data\\pdr.txt", "a/data/pdr.txt", "a b 0.75\n", "other.txt", "a b 0.5\n")
	for set, want := range map[string]radio.Probability{"seed=1": 0.25, "survey=other.txt": 0.5, "survey.file=other.txt": 0.5, "survey.scale=fraction": 0.25} {
		s, err := Load("a/site.yaml", []string{set})
		if err != nil {
			t.Fatal(err)
		}
		same(t, "loss with "+set, linkOf(s.Points[0], "a", "b").Channel.Loss, want)
	}
}

func TestASweepReadsItsSurveyOnce(t *testing.T) {
	inFolder(t, "site.k7", trace)
	shared := &fileCache{}
	for _, channel := range []string{"11", "12"} {
		d := &pointDecoder{top: tree(t, onTrace, "survey.channel="+channel), files: shared, spent: &cost{}}
		if err := d.resolve(); err != nil {
			t.Fatal(err)
		}
		os.Remove("site.k7")
	}
}

// tree returns a scenario's values without reading the files that it names.
func tree(t *testing.T, text, set string) *value {
	top, err := parseYAML("site.yaml", true, text, "")
	if err == nil {
		err = applySet(top, set)
	}
	if err != nil {
		t.Fatal(err)
	}
	return top
}

func failureRate(p Point) radio.Probability {
	var joint []radio.Probability
	for _, n := range p.Nodes {
		if n != p.Leader {
			joint = append(joint, 1-(1-linkOf(p, p.Leader, n).Channel.LossRate(0))*(1-linkOf(p, n, p.Leader).Channel.LossRate(0)))
		}
	}
	return reliability.FailureRate(joint)
}

func TestPublicSurveys(t *testing.T) {
	t.Chdir(filepath.Dir(surveytest.File(t, "strasbourg_1.k7.gz")))
	mercator := strings.ReplaceAll("nodes: [_b1-8d, _b2-7b, _b5-84, _b7-23, _bc-2d]\n", "_", "14-15-92-00-12-91-")
	grenoble := point(t, "nodes: [18, 35]\nsurvey: {file: grenoble.k7.gz, channel: 20}")
	near(t, "one burst of 19", linkOf(grenoble, "18", "35").Channel.Loss, 18.0/19, 1e-12)
	for text, want := range map[string][]radio.Probability{
		"nodes: [0, 1, 2, 3, 4]\nsurvey: {file: strasbourg_1.k7.gz, channel: 22, replay: true}\nsweep: {leader: [0, 1, 2, 3, 4]}": {
			0.01706158, 0.1123948, 0.08424496, 0.3775201, 0.5949023,
		},
		"nodes: [1, 2, 3, 33, 35]\nsurvey: intel_connectivity.txt\npositions: mote_locs.txt":                 {0.7551228},
		"nodes: [0, 1, 2, 15, 16]\nsurvey: 15-15-tight-mica2-grid.txt\nradio: {power: 0dBm, noise: -100dBm}": {1.838482e-5},
		"nodes: [0, 1, 2, 15, 16]\nsurvey: 15-15-tight-mica2-grid.txt\nradio: {noise: -100dBm}":              {1.838482e-5},
		mercator + "survey: mercator_euratech.csv":                                                           {0.0692864},
		mercator + "survey: {file: mercator_euratech.csv, where: [crc=1, expected=1]}":                       {0.0692864},
	} {
		s := mustParse(t, text)
		same(t, "points", len(s.Points), len(want))
		for i, p := range s.Points {
			near(t, text, failureRate(p), want[i], 1e-6)
		}
	}
}

func TestTOSSIMSendsAtZeroDBm(t *testing.T) {
	inFolder(t, "grid.txt", "gain 0 1 -90\ngain 1 0 -90\nnoise 0 -105 4\nnoise 1 -105 4\n")
	const text = "nodes: [0, 1]\nsurvey: grid.txt"
	for set, want := range map[string]float64{
		"seed=1": 0, "radio.power=20dBm": 20, "link.power=5dBm": 5, "links=[{from: 0, power: 7dBm}]": 7, "radio.mac=wifi": 0,
		"survey.tx_power=-5dBm": -5, "survey.infer_loss=false": 20,
	} {
		near(t, set, linkOf(point(t, text, set), "0", "1").Channel.Radio.Power, radio.FromDBm(want), 1e-12)
	}
	wantNote(t, point(t, text), "Nodes send at 0dBm")
	checkRoundTrips(t, mustParse(t, text))
}

func TestANoteSaysThatTheDefaultPowerIsAboveTheSurveys(t *testing.T) {
	inFolder(t, "rssi.csv", "TX power: 0 dBm\nsrc,dst,rssi\na,b,-70\nb,a,-75\n")
	wantNote(t, point(t, "nodes: [a, b]\nsurvey: rssi.csv"), "every link is 20 dB better than it was measured")
}

func TestKeysForRealLogs(t *testing.T) {
	const log = "node,seq,ok\nb,1,1\nb,2,0\nb,3x,1\nb,4,1\n"
	inFolder(t, "logs/a.csv", log, "logs/b.csv", "node,seq,ok\na,1,1\na,5,1\n", "one.csv", "src,dst,pdr\nb,a,51\nb,a,-1\n")
	for _, c := range []struct {
		survey      string
		sets        []string
		there, back radio.Probability
	}{
		{"{file: [logs/a.csv, logs/b.csv], receiver: [a, b], where: ok=1, skip_bad: 1}", nil, 0.6, 0.5},
		{"[logs/a.csv, logs/b.csv]", []string{"survey.receiver=[a, b]", "survey.where={ok: [1, 2]}", "survey.skip_bad=1", "survey.traffic=unicast"}, 0.6, 0.5},
		{"{file: logs/b.csv, sender: b, symmetric: true}", nil, 0.6, 0.6},
		{"{file: one.csv, scale: 255, no_signal: -1}", nil, 1, 0.9},
	} {
		text := "nodes: [a, b]\nsurvey: " + c.survey
		p := point(t, text, c.sets...)
		near(t, c.survey, linkOf(p, "a", "b").Channel.Loss, c.there, 1e-12)
		near(t, c.survey, linkOf(p, "b", "a").Channel.Loss, c.back, 1e-12)
	}
	checkRoundTrips(t, mustParse(t, "nodes: [a, b]\nsurvey: {file: [logs/a.csv, logs/b.csv], receiver: [a, b], where: [ok=1], skip_bad: 1}"))
	refused(t, "nodes: [a, b]\nsurvey: logs/a.csv", nil, "site.yaml:2:", "a.csv:1: ", "survey.receiver")
	refused(t, "nodes: [a, b]\nsurvey: {file: logs/a.csv, receiver: a}", nil, "site.yaml:2:", "a.csv:4: ", "survey.skip_bad")
	refused(t, "nodes: [a, b]\nsurvey: []", nil, "site.yaml:2:9: survey: no file is named")

}
