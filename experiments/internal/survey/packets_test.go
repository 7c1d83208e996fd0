package survey

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// untimed returns a log of one link that has these sequence numbers.
func untimed(numbers string) string {
	return "src,dst,seq\na,b," + strings.Join(strings.Fields(numbers), "\na,b,") + "\n"
}

// timed returns a log of one link from pairs such as 30:7, a second and a number.
func timed(frames string) string {
	return "src,dst,time (s),seq\na,b," + replaced(strings.Join(strings.Fields(frames), "\na,b,"), ":", ",") + "\n"
}

func wantNote(t *testing.T, s *Survey, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if all := strings.Join(s.Warnings(), "\n"); !strings.Contains(all, part) {
			t.Errorf("no note says %q in\n%s", part, all)
		}
	}
}

func TestGapsInSequenceNumbersAreLosses(t *testing.T) {
	for name, c := range map[string]struct {
		content     string
		heard, sent float64
		note        string
	}{
		"gaps":                       {untimed("10 11 13 19"), 4, 10, "6 lost frames"},
		"duplicates":                 {untimed("0 0 1 1 1 4 4"), 3, 5, "4 duplicates"},
		"a duplicate comes late":     {untimed("10 11 12 11 14 15 14"), 5, 6, "2 duplicates"},
		"reordered":                  {untimed("1 0 2 5 4 7 8 9"), 8, 10, "2 lost frames"},
		"8 bits wrap":                {untimed("252 253 255 1 2"), 5, 7, "1 wrap-around"},
		"12 bits wrap":               {untimed("4090 4095 3"), 3, 10, "1 wrap-around"},
		"16 bits wrap":               {untimed("65530 65533 2 3"), 4, 10, "1 wrap-around"},
		"32 bits wrap":               {untimed("4294967294 0 1"), 3, 4, "1 wrap-around"},
		"late across a wrap":         {untimed("253 254 0 255 1 3"), 6, 7, "1 wrap-around"},
		"restart":                    {untimed("100 101 103 0 1 3"), 6, 8, "1 restart"},
		"restart hides no loss":      {untimed("0 2 4 6 8 1 3 5 7 9"), 10, 19, "1 restart"},
		"restart at the same base":   {untimed("1000 1001 1005 1009 1000 1002 1009"), 7, 20, "1 restart"},
		"restart is no wrap":         {untimed("198 199 200 0 1 2"), 6, 6, "1 restart"},
		"restart in the last row":    {untimed("5 6 7 8 9 0"), 6, 6, "1 restart"},
		"rounds of one length":       {untimed("0 4 9 0 3 9 0 2 0 1 9"), 11, 40, "3 restarts"},
		"a corrupt number":           {untimed("0 1 31007 3 4"), 4, 5, "1 stray number"},
		"a long outage":              {untimed("0 1 498 499"), 4, 500, "496 lost frames"},
		"hexadecimal":                {untimed("0x08 0x09 0x0B"), 3, 4, "1 lost frame"},
		"newest first":               {untimed("19 13 11 10"), 4, 10, "6 lost frames"},
		"in no order":                {untimed("7 2 90 4 55 0 99 31"), 8, 100, "92 lost frames"},
		"a wrap in an outage":        {timed("148:148 149:149 150:150 300:44 301:45"), 5, 154, "1 wrap-around"},
		"an outage of two laps":      {timed("254:254 255:255 256:0 257:1 772:4 773:5"), 6, 520, "514 lost frames"},
		"a jump that is no outage":   {timed("0:0 1:1 2:2 3:40000 4:40001"), 5, 5, "1 restart"},
		"the clock restarts too":     {timed("0:0 5:5 19:19 0:0 5:5 19:19"), 6, 40, "1 restart"},
		"the clock is set back":      {timed("50:0 51:1 59:9 20:10 29:19"), 5, 20, "15 lost frames"},
		"the count sent":             {"src,dst,seq,sent\na,b,3,10\na,b,4,10\n", 2, 10, "8 lost frames"},
		"two bursts":                 {"src,dst,seq,sent\na,b,3,10\na,b,8,10\na,b,2,10\na,b,4,10\n", 4, 20, "16 lost frames"},
		"numbered bursts":            {"src,dst,run,seq,sent\na,b,1,3,10\na,b,2,8,10\n", 2, 20, "18 lost frames"},
		"a running total":            {"src,dst,seq,sent\na,b,500,501\na,b,503,504\n", 2, 4, "2 lost frames"},
		"more than were sent":        {"src,dst,seq,sent\na,b,0,5\na,b,9,5\n", 2, 10, "span more frames than were sent"},
		"a row for each one sent":    {"src,dst,seq,received\na,b,1,no\na,b,2,yes\na,b,4,TRUE\na,b,5,0\n", 2, 5, "3 lost frames"},
		"flags as floats":            {"src,dst,seq,success\na,b,1,1.0\na,b,2,0.0\na,b,4,1.0\n", 2, 4, "2 lost frames"},
		"a column of outcomes":       {"src,dst,seq,status\na,b,1,OK\na,b,2,no_ack\na,b,3,Timeout\na,b,4,ok\n", 2, 4, "2 lost frames"},
		"acknowledged or not":        {"src,dst,seq,ack\na,b,1,1\na,b,2,0\n", 1, 2, "1 lost frame"},
		"no round trip":              {"src,dst,seq,RTT (ms)\na,b,1,12.1\na,b,2,\na,b,3,timeout\na,b,4,-1\n", 1, 4, "where rtt is"},
		"an unknown outcome":         {"src,dst,seq,code\na,b,1,0\na,b,2,2\n", 2, 2, "no frame is missing"},
		"LoRaWAN's ACK bit":          {"src,dst,ACK,FCnt,rssi\na,b,0,1,-90\na,b,0,4,-90\n", 2, 4, "2 lost frames"},
		"a range test":               {"src,dst,rx snr,payload\na,b,5,seq 1\na,b,5,seq 2\na,b,5,seq 5\n", 3, 5, "2 lost frames"},
		"a pause is no lap":          {timed("254:254 255:255 256:0 257:1 900:3 901:4"), 6, 7, "silent for longer than the sequence numbers account for"},
		"an outage before a restart": {timed("0:0 1:1 2:2 3:3 400:0 401:1"), 6, 6, "silent for longer than the sequence numbers account for"},
		"a vague heading":            {"src,dst,count,rssi\na,b,1,-70\na,b,2,-70\na,b,8,-70\n", 3, 8, "5 lost frames"},
		"a total sent":               {"src,dst,seq,num_packets\na,b,1,10\na,b,3,10\n", 2, 10, "8 lost frames"},
		"no level, no frame":         {"src,dst,seq,rssi\na,b,1,-70\na,b,2,\na,b,3,0\na,b,4,timeout\n", 1, 4, "nothing was heard in 3 rows"},
		"a floor for no frame":       {"src,dst,seq,rssi\na,b,1,-70\na,b,2,-110\na,b,3,-72\na,b,4,-110\n", 2, 4, `rssi is "-110"`},
		"weak frames are heard":      {"src,dst,seq,rssi\na,b,1,-101\na,b,2,-110\na,b,4,-120\n", 3, 4, "1 lost frame"},
		"levels are not logged":      {"src,dst,seq,rssi\na,b,1,0\na,b,2,0\na,b,4,0\n", 3, 4, "1 lost frame"},
		"damaged frames":             {"src,dst,seq,crc\na,b,0,1\na,b,1,0\nx,?,zz9,CRC_BAD\na,b,3,1\n", 2, 4, "--where"},
		"a radio that hops":          {"src,dst,fcnt,freq\na,b,1,868.1\na,b,2,868.3\na,b,4,868.1\na,b,5,868.5\n", 4, 5, "run on across channels"},
	} {
		t.Run(name, func(t *testing.T) {
			s := load(t, c.content, Options{})
			wantLinksOn(t, s, "", fmt.Sprintf("a>b delivery %.6g", c.heard/c.sent))
			wantNote(t, s, c.note, "--infer-loss=false")
		})
	}
}

func TestEachChannelMayHaveItsOwnCounter(t *testing.T) {
	s := load(t, "src,dst,channel,seq\na,b,11,0\na,b,12,0\na,b,11,1\na,b,12,3\na,b,11,3\n", Options{})
	wantLinksOn(t, s, "11", "a>b delivery 0.75")
	wantLinksOn(t, s, "12", "a>b delivery 0.5")
}

func TestARowNumberIsNoSequenceNumber(t *testing.T) {
	s := load(t, "counter,src,dst,rssi\n1,a,b,-60\n2,b,a,-70\n3,a,b,-60\n", Options{})
	wantLinksOn(t, s, "", "a>b rssi -60; b>a rssi -70")
	wantNote(t, s, `"counter" numbers the rows`)
	wantLinksOn(t, load(t, "src,dst,rssi,SN\na,b,-99,1234\nb,a,-70,1777\n", Options{}), "", "a>b rssi -99; b>a rssi -70")
	s = load(t, "src,dst,count,rssi\na,b,50,-60\na,b,80,-60\na,b,95,-60\n", Options{})
	wantLinksOn(t, s, "", "a>b rssi -60")
	wantNote(t, s, "a frame that left no row is not counted as lost")
}

// heard returns the rows of a link that heard the frames from first to last, sent one a period apart from start.
func heard(link string, start, period, first, last int) (rows string) {
	for seq := first; seq <= last; seq++ {
		rows += fmt.Sprintf("%d,%s,%d\n", start+seq*period, link, seq)
	}
	return rows
}

func TestFramesThatOthersHeardAreLosses(t *testing.T) {
	const header = "time (s),src,dst,seq\n"
	deaf := header + heard("a,b", 0, 1, 0, 99) + heard("a,c", 0, 1, 10, 49)
	ownClocks := header + heard("a,b", 600, 1, 0, 99) + heard("a,c", 5, 1, 0, 24)
	wantNote(t, load(t, ownClocks, Options{}), "a to c spans 75% fewer", "set --traffic to broadcast")
	for name, c := range map[string]struct {
		content string
		opts    Options
		want    string
	}{
		"a receiver goes deaf": {deaf, Options{}, "a>b delivery 1; a>c delivery 0.4"},
		"said to be unicast":   {deaf, Options{Traffic: Unicast}, "a>b delivery 1; a>c delivery 1"},
		"a third heard both parts": {header + heard("a,b", 0, 1, 0, 39) + heard("a,c", 0, 1, 70, 99) + heard("a,d", 0, 1, 0, 99), Options{},
			"a>b delivery 0.4; a>c delivery 0.3; a>d delivery 1"},
		"a run is missed": {header + heard("a,b", 0, 1, 0, 9) + heard("a,b", 10, 1, 0, 29) + heard("a,c", 0, 1, 0, 9), Options{},
			"a>b delivery 1; a>c delivery 0.25"},
		"clocks that differ":     {ownClocks, Options{Traffic: Broadcast}, "a>b delivery 1; a>c delivery 0.25"},
		"links tested in turn":   {header + heard("a,b", 0, 1, 0, 99) + heard("a,c", 100, 1, 0, 49), Options{}, "a>b delivery 1; a>c delivery 1"},
		"links at two rates":     {header + heard("a,b", 0, 1, 0, 99) + heard("a,c", 0, 10, 0, 9), Options{}, "a>b delivery 1; a>c delivery 1"},
		"one link restarts":      {header + heard("a,c", 0, 1, 0, 99) + heard("a,b", 0, 1, 0, 49) + heard("a,b", 50, 1, 0, 49), Options{}, "a>b delivery 1; a>c delivery 1"},
		"counters of their own":  {header + heard("a,b", 0, 1, 0, 9) + heard("a,c", -500, 1, 500, 504), Options{}, "a>b delivery 1; a>c delivery 1"},
		"a counted burst missed": {"time,src,dst,seq,sent\n1,a,b,0,2\n1,a,c,0,2\n2,a,c,1,2\n60,a,b,0,2\n", Options{}, "a>b delivery 0.5; a>c delivery 0.5"},
	} {
		t.Run(name, func(t *testing.T) { wantLinksOn(t, load(t, c.content, c.opts), "", c.want) })
	}
	wantNote(t, load(t, deaf, Options{}), "a to c, which missed 60%", "--traffic to unicast")
}

// beacons is a simulated broadcast from one sender, and the log that three receivers keep of it.
type beacons struct {
	modulus, runLength int  // the counter wraps, or restarts
	counted            bool // a column gives runLength
}

// log returns the rows in time order, and the share of frames that each receiver heard.
func (b beacons) log(rng *rand.Rand, frames int) (rows []string, delivered map[string]float64) {
	delivered = map[string]float64{}
	count := map[bool]string{true: fmt.Sprint(b.runLength)}[b.counted]
	for i := range frames {
		at := time.Unix(1.7e9+int64(i+i/b.runLength*30), 0).UTC().Format(time.DateTime)
		for r, chance := range []float64{1, 0.7, 0.3} {
			if outage := r == 1 && i%1000 > 600; outage || rng.Float64() >= chance {
				continue
			}
			receiver := fmt.Sprint("r", r)
			delivered[receiver] += 1 / float64(frames)
			for range 1 + rng.IntN(20)/19 {
				rows = append(rows, fmt.Sprintf("%s,s,%s,%d,%s,%d", at, receiver, i%b.runLength%b.modulus, count, -60-rng.IntN(20)))
			}
		}
	}
	return rows, delivered
}

const beaconHeader = "time,src,dst,seq,sent,rssi\n"

func TestALogGivesWhatTheSimulationDelivered(t *testing.T) {
	orders := map[string]func(*rand.Rand, []string){
		"by time":      func(*rand.Rand, []string) {},
		"newest first": func(_ *rand.Rand, rows []string) { slices.Reverse(rows) },
		"shuffled": func(rng *rand.Rand, rows []string) {
			rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		},
		"by receiver": func(_ *rand.Rand, rows []string) {
			slices.SortStableFunc(rows, func(a, b string) int { return -strings.Compare(a[22:24], b[22:24]) })
		},
		"by number": func(_ *rand.Rand, rows []string) {
			seq := func(row string) int { return atoi(strings.Split(row, ",")[3]) }
			slices.SortStableFunc(rows, func(a, b string) int { return seq(a) - seq(b) })
		},
		"by signal": func(_ *rand.Rand, rows []string) {
			slices.SortStableFunc(rows, func(a, b string) int { return strings.Compare(a[len(a)-3:], b[len(b)-3:]) })
		},
	}
	const frames = 6000
	for _, b := range []beacons{{1 << 16, frames, false}, {256, frames, false}, {4096, frames, false}, {1 << 16, 500, false}, {256, 100, true}, {256, 10, true}} {
		for order, arrange := range orders {
			rng := rand.New(rand.NewPCG(1, 2))
			rows, want := b.log(rng, frames)
			arrange(rng, rows)
			links, err := load(t, beaconHeader+strings.Join(rows, "\n"), Options{}).Links(Selection{})
			if err != nil {
				t.Fatal(err)
			}
			for _, l := range links {
				if l.From == "s" && math.Abs(float64(l.Delivery)-want[l.To]) > 1e-9 {
					t.Errorf("%+v, %s: %s delivers %v, want %.6g", b, order, l.To, l.Delivery, want[l.To])
				}
			}
		}
	}
}

func TestWaysOfSavingAPacketLog(t *testing.T) {
	const clean = "time,src,dst,seq,rssi\n10.5,1,2,7,-70.5\n11.5,1,2,8,-71\n14.5,1,2,11,-72\n10.5,2,1,0,-70\n13.5,2,1,3,-70\n"
	files := savings(t, clean, ",")
	for name, header := range map[string]string{
		"LoRaWAN": "Received at,DevEUI,Gateway ID,FCnt,RSSI (dBm)", "spelled out": "Timestamp,Sender,Receiver,Sequence Number,Signal strength",
		"a drive test": "time,nodeaddr,gwaddr,fcount,rssi,id,lat,lon",
		"packet ids":   "t,from,to,packet_id,rss", "Wireshark": "Time,Source,Destination,wpan.seq_no,RSSI", "a bare mac": "ts,srcmac,mac,pkctr,rssi",
	} {
		files[name] = replaced(clean, "time,src,dst,seq,rssi", header)
	}
	for name, content := range files {
		t.Run(name, func(t *testing.T) {
			wantLinksOn(t, load(t, content, Options{}), "", "1>2 delivery 0.6; 2>1 delivery 0.5")
		})
	}
}

func TestAPacketLogIsReplayedInWindows(t *testing.T) {
	log := "time (s),src,dst,seq\n" + heard("a,b", 0, 1, 0, 19) + heard("a,b", 0, 1, 60, 99) + heard("a,c", 0, 1, 0, 9)
	trace, err := load(t, log, Options{Replay: true}).Replay(Selection{})
	want := []string{"a>b delivery 1; a>c delivery 1", "9s a>c delivery 0", "19s a>b delivery 0", "1m0s a>b delivery 1", "ends 1m39s"}
	if got := spellTrace(trace); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAColumnMayOnlyStartLikeFlags(t *testing.T) {
	content := "src,dst,seq,pdr\n" + strings.Repeat("a,b,7,1\n", headLines) + strings.Repeat("a,b,7,0.5\n", headLines)
	wantLinksOn(t, load(t, content, Options{}), "", "a>b delivery 0.75")
}

func TestLinksThatMayLookTooGoodAreNamed(t *testing.T) {
	const header = "time (s),src,dst,seq\n"
	s := load(t, header+heard("a,gw", 0, 1, 0, 99)+heard("b,gw", 0, 1, 0, 39)+heard("c,gw", 0, 1, 70, 70), Options{})
	wantNote(t, s, "1 link was last heard long before the log ends, such as b to gw, by 1m0s", "1 link was heard over 3 frames or fewer, such as c to gw")
	if got := strings.Join(load(t, header+heard("a,gw", 0, 1, 0, 99), Options{}).Warnings(), ""); strings.Contains(got, "such as") {
		t.Errorf("a sound log gave %s", got)
	}
}
