package survey

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const k7Header = "{}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n"

// bursts returns K7 rows for node 0, which sends a burst every so many seconds.
// Each word lists the nodes that heard one, each a second later than the one before.
func bursts(every int, heardBy string) (rows []string) {
	for i, nodes := range strings.Fields(heardBy) {
		for late, node := range nodes {
			rows = append(rows, fmt.Sprintf("%d,0,%c,11,-70,1.0,100\n", 1_700_000_000+i*every+late, node))
		}
	}
	return rows
}

func TestK7BurstsThatOthersHeardAreLosses(t *testing.T) {
	const want = "0>1 delivery 0.75; 0>2 delivery 0.5; 0>3 delivery 0.25"
	for _, every := range []int{10, 60, 3600} {
		for _, repeats := range []int{1, 300} { // the latter are more than the timeline keeps
			rows := bursts(every, strings.Repeat("123 1 2 1 ", repeats))
			wantLinksOn(t, load(t, k7Header+strings.Join(rows, ""), Options{}), "", want)
			slices.Reverse(rows)
			wantLinksOn(t, load(t, k7Header+strings.Join(rows, ""), Options{}), "", want)
			slices.SortStableFunc(rows, func(a, b string) int { return strings.Compare(a[13:14], b[13:14]) })
			wantLinksOn(t, load(t, k7Header+strings.Join(rows, ""), Options{}), "", want)
		}
	}
	rows := strings.Join(bursts(60, "123 1 2 1"), "")
	wantNote(t, load(t, k7Header+rows, Options{}), "on 3 links, most of all 0 to 3, which missed 75%", "--infer-loss=false")
	wantLinksOn(t, load(t, k7Header[3:]+rows, Options{}), "", want)
	wantLinksOn(t, load(t, k7Header+rows+rows, Options{}), "", want)

	const asTheyStand = "0>1 delivery 1; 0>2 delivery 1; 0>3 delivery 1"
	wantLinksOn(t, load(t, k7Header+rows, Options{Literal: true}), "", asTheyStand)
	wantLinksOn(t, load(t, k7Header+rows, Options{Traffic: Unicast}), "", asTheyStand)
	statistics := "{}\ndatetime,src,dst,channel,mean_rssi,pdr,transaction_id\n" + replaced(rows, ",11,", ",11-25,")
	wantLinksOn(t, load(t, statistics, Options{}), "", asTheyStand)
}

func TestATableOnlyWarnsOfMissedBursts(t *testing.T) {
	table := "time,src,dst,channel,rssi,pdr,sent\n" + strings.Join(bursts(60, "12 1"), "")
	table = replaced(table, "1700000001", "1700000000")
	s := load(t, table, Options{})
	wantLinksOn(t, s, "", "0>1 delivery 1; 0>2 delivery 1")
	wantNote(t, s, "0 to 2, which lacks 50%", "set --traffic to broadcast")
	wantLinksOn(t, load(t, table, Options{Traffic: Broadcast}), "", "0>1 delivery 1; 0>2 delivery 0.5")
}

func TestAReplayIsDeadThroughMissedBursts(t *testing.T) {
	trace, err := load(t, k7Header+strings.Join(bursts(60, "12 1 1 21 1"), ""), Options{Replay: true}).Replay(Selection{})
	want := []string{"0>1 delivery 1; 0>2 delivery 1", "1m0s 0>2 delivery 0", "3m0s 0>2 delivery 1", "4m0s 0>2 delivery 0", "ends 4m0s"}
	if got := spellTrace(trace); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestADeadRowWeighsAsTheOthersDo(t *testing.T) {
	for _, dead := range []string{",,0.0,", ",,0,0", ",,,", ",0,,100", ",,timeout,"} {
		content := k7Header + "100,1,2," + dead + "\n200,1,2,,-80,0.8,100\n300,1,2," + dead + "\n400,1,2," + dead + "\n"
		wantLinksOn(t, load(t, content, Options{}), "", "1>2 delivery 0.2")
	}
	wantLinksOn(t, load(t, "src,dst,sent,received\na,b,100,90\na,b,200,\na,b,100,n/a\n", Options{}), "", "a>b delivery 0.3")
	const table = "src,dst,pdr,sent\na,b,0,\na,b,1,999\nb,a,1,10\nb,a,0,\n"
	wantLinksOn(t, load(t, table, Options{}), "", "a>b delivery 0.5; b>a delivery 0.5")
	wantLinksOn(t, load(t, table, Options{Literal: true}), "", "a>b delivery 0.999; b>a delivery 0.909091")
}

func spreadOf(t *testing.T, content string, opts Options) *Spread {
	t.Helper()
	links, err := load(t, content, opts).Links(Selection{Channel: AllChannels})
	if err != nil {
		t.Fatal(err)
	}
	return links[0].Spread
}

func TestValuesThatMeanNothingWasHeard(t *testing.T) {
	want := &Spread{Silent: 0.75, Levels: []Level{{0, 0.25}}}
	for value, opts := range map[string]Options{
		"0,9": {}, "-999,9": {}, "127,9": {}, "-1,9": {}, "-100,9": {}, "-128,9": {}, ",9": {}, "NaN,9": {}, "No signal,9": {}, "-inf,9": {}, "-61,0": {},
		"-91,9": {NoSignal: "-91.0"}, "x,9": {NoSignal: "X"}, "99,9": {NoSignal: "99"},
	} {
		content := "systime,src,dst,rssi,nBytesReceived\n1,a,b,-60,9\n" + strings.Repeat("2,a,b,"+value+"\n", 3)
		if got := spreadOf(t, content, opts); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", value, got)
		}
		wantNote(t, load(t, content, opts), "nothing was heard in 3 rows, first at line 3", "--no-signal")
		if opts.Literal = true; spreadOf(t, content, opts) != nil {
			t.Errorf("%s counts with no inference", value)
		}
	}
	wantLinksOn(t, load(t, "src,dst,pdr\na,b,-1\na,b,0.5\nb,a,dead\n", Options{NoSignal: "-1"}), "", "a>b delivery 0.25; b>a delivery 0")
	wantLinksOn(t, load(t, "src,dst,snr\na,b,0\nb,a,-999\n", Options{}), "", "a>b snr 0; b>a delivery 0")
}

func TestALinkKeepsItsLevels(t *testing.T) {
	const log = "src,dst,rssi,channel\na,b,-60,1\na,b,-60,1\na,b,-60,1\na,b,-100,1\na,c,-60,2\nc,a,-60,3\n"
	got := spreadOf(t, log, Options{NoSignal: "none"})
	// Node a was heard on channel 2, though not by b. Nobody listened for it on 3.
	if text := fmt.Sprintf("%.3g", *got); text != "{0.5 [{-38.8 0.125} {1.25 0.375}]}" {
		t.Errorf("got %s", text)
	}
	wantNote(t, load(t, log, Options{NoSignal: "none"}), "by up to 40 dB from a to b on channel 1")
}

func TestFiguresThatCannotBeRightTogether(t *testing.T) {
	const hundredth = "src,dst,rssi,pdr\na,b,-61,0.01\nb,a,-62,0.0093\n"
	for content, want := range map[string]string{
		hundredth: "no row delivers more than 1%, although the signal reaches -61 dBm, so the scale looks wrong; if 0.01 stands for every frame, set --scale to 0.01",
		"src,dst,pdr,sent,received\na,b,0.9,100,90\nb,a,0.9,100,40\n":            "two columns disagree in 1 row, first at line 3",
		"src,dst,pdr,loss\na,b,90%,10%\nb,a,90%,90%\n":                           "two columns disagree in 1 row, first at line 3",
		"src,dst,rssi,pdr\na,b,-50,0.01\nb,a,-55,0\na,c,-90,0.6\nc,a,-92,0.8\n":  "if pdr holds losses",
		"src,dst,rssi,pdr\na,b,-999,1\nb,a,-60,1\n":                              "a signal that no radio hears",
		"src,dst,rssi,tx power\na,b,-3,-20\nb,a,-60,-20\n":                       "more power is received than was sent in 1 row",
		"src,dst,rssi,pdr,sent,lost\na,b,-50,0.93,100,7\nb,a,-90,0.5,2000,990\n": "",
	} {
		if got := load(t, content, Options{}).Warnings(); want == "" && len(got) > 0 || want != "" && (len(got) != 1 || !strings.Contains(got[0], want)) {
			t.Errorf("%q: got %q, want %q", content, got, want)
		}
	}
	wantLinksOn(t, load(t, hundredth, Options{Scale: "0.01"}), "", "a>b delivery 1; b>a delivery 0.93")
}

func TestRunningTotalsAreSubtracted(t *testing.T) {
	const totals = "src,dst,sent,received\na,b,100,100\na,b,200,200\na,b,300,200\na,b,400,200\na,b,500,210\na,b,100,30\n"
	s := load(t, totals, Options{})
	wantLinksOn(t, s, "", "a>b delivery 0.4")
	wantNote(t, s, "running totals")
	// These are tests of growing size: the last has more new deliveries than new frames.
	wantLinksOn(t, load(t, "src,dst,sent,received\na,b,100,0\na,b,200,0\na,b,300,0\na,b,400,300\n", Options{}), "", "a>b delivery 0.3")
}

func TestWhatCannotBeCountedIsSaid(t *testing.T) {
	fewer := k7Header + strings.Join(bursts(60, "1 1 1 1"), "") + "1700000030,1,0,11,-70,1.0,100\n"
	wantNote(t, load(t, fewer, Options{}), "such as that of 1 to 0, with 1 against 4")
	wantNote(t, load(t, "src,dst,lost,total\na,b,0,100\na,b,0,0\n", Options{}), "these may be outages")
	wantNote(t, load(t, "src,dst,seq,pdr\na,b,1,1\na,b,2,1\na,b,5,0.6\n", Options{}), `pdr is used, and not the gaps in "seq"`)
	wantNote(t, load(t, "src,dst,pdr,rssi\na,b,0.9,-70\na,b,0,\n", Options{Where: []string{"rssi>-95"}}), "chooses rows by what they measured")
	wantNote(t, load(t, untimed("1 2"), Options{Where: []string{"dst=b"}}), "choose them with --nodes")
}
