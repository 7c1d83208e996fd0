package survey

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/raftwave/raftwave/transport/radio"
)

func save(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "site")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t testing.TB, content string, opts Options) *Survey {
	t.Helper()
	s, err := Load([]string{save(t, content)}, opts)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// spell writes the links that have rows as "a>b delivery 0.9; b>a rssi -70".
func spell(links []Link) string {
	var all []string
	for _, l := range links {
		if l.Rows > 0 {
			all = append(all, fmt.Sprintf("%s>%s %s %.6g", l.From, l.To, l.Measure, l.reading().Value))
		}
	}
	return strings.Join(all, "; ")
}

func wantLinksOn(t *testing.T, s *Survey, channel, want string) {
	t.Helper()
	links, err := s.Links(Selection{Channel: channel})
	if got := spell(links); err != nil || got != want {
		t.Errorf("channel %q: got %s, %v\nwant %s", channel, got, err, want)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("error %v does not say %q", err, part)
		}
	}
}

const k7 = `{"location": "barn", "channels": [11, 12], "txpower": 4, "start_date": "2024-03-01T10:00:00.0"}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2024-03-01T10:00:00.0,0,1,11,-50,0.5,100
2024-03-01T10:00:10.0,0,1,12,-60,1.0,100
2024-03-01T10:00:20.0,1,0,11,-70,0.8,100
2024-03-01T10:00:20.0,1,,11,-70,0.8,100
2024-03-01T10:01:00.0,0,1,11,-50,0.9,300
2024-03-01T10:02:00.0,10,2,,-80,0.25,100
`

func TestFormats(t *testing.T) {
	for name, c := range map[string]struct {
		content string
		format  Format
		want    string
	}{
		"old k7, in percent with a channel range": {
			"{}\ndatetime,src,dst,channel,mean_rssi,pdr,transaction_id\n2017-09-22T10:02:07Z,00-1f,00-0a,11-25,-62,89.5,0\n",
			FormatK7, "00-1f>00-0a delivery 0.895",
		},
		"old k7, with channel lists": {
			"{}\ndatetime,src,dst,channels,mean_rssi,pdr\n2018-01-11_16.32.22,0,1,[11;12],-70,0.9\n2018-01-11_16.33.22,1,0,[11, 12],-70,0.8\n",
			FormatK7, "0>1 delivery 0.9; 1>0 delivery 0.8",
		},
		"k7 from pandas, with ids as floats": {"{}\n,src,dst,pdr\n0,1.0,2.0,0.9\n1,2.0,,0.7\n", FormatK7, "1>2 delivery 0.9"},
		"tossim, where the last duplicate wins": {
			"# type src dst gain\ngain\t0\t1\t-90\ngain\t1\t0\t-66.5\ngain\t0\t1\t-64\nnoise\t0\t-105\t4\n",
			FormatTOSSIM, "0>1 gain -64; 1>0 gain -66.5",
		},
		"list":                {"1 1 0.0\n1 2 0.25\n2 1 0.75\n2 3\n", FormatList, "1>2 delivery 0.25; 2>1 delivery 0.75"},
		"list of names":       {"gw,n1,90%\nn1,gw,80%\n", FormatList, "gw>n1 delivery 0.9; n1>gw delivery 0.8"},
		"list, decimal comma": {"1 2 0,5\n2 1 0,25\n", FormatList, "1>2 delivery 0.5; 2>1 delivery 0.25"},
		"pdr":                 {"Source Node,Destination Node,Packet Delivery Ratio (%)\na,b,93\n", FormatTable, "a>b delivery 0.93"},
		"loss":                {"from\tto\tloss\na\tb\t7%\n", FormatTable, "a>b delivery 0.93"},
		"received":            {"src,dst,sent,received\na,b,\"2,000\",1500\n", FormatTable, "a>b delivery 0.75"},
		"lost":                {"src,dst,packets sent,packets lost\na,b,200,50\n", FormatTable, "a>b delivery 0.75"},
		"rssi":                {"Tx,Rx,min RSSI (dBm),mean RSSI (dBm)\na,b,-90,−71.5\n", FormatTable, "a>b rssi -71.5"},
		"rssi as a power":     {"src,dst,rssi\na,b,-60\na,b,-70\n", FormatTable, "a>b rssi -62.5964"},
		"rssi of no frame":    {"src,dst,rssi\na,b,-60\na,b,0\n", FormatTable, "a>b rssi -60"},
		"snr":                 {"src;dst;SNR\na;b;12,5 dB\n", FormatTable, "a>b snr 12.5"},
		"gain":                {"src dst gain\na b -68\n", FormatTable, "a>b gain -68"},
		"path loss":           {"src,dst,Loss (dB)\na,b,68\n", FormatTable, "a>b gain -68"},
		"delivery over rssi":  {"src,dst,rssi,pdr\na,b,-40,0.5\na,b,-41,\nb,a,-60,\n", FormatTable, "a>b delivery 0.5; b>a rssi -60"},
	} {
		t.Run(name, func(t *testing.T) {
			s := load(t, c.content, Options{})
			if s.format != c.format {
				t.Errorf("read as %s", s.format)
			}
			wantLinksOn(t, s, "", c.want)
		})
	}
}

func TestK7AveragesByFramesSentOnTheChosenChannel(t *testing.T) {
	for _, content := range []string{k7, zipped(k7)} {
		s := load(t, content, Options{})
		wantLinksOn(t, s, "11", "0>1 delivery 0.8; 1>0 delivery 0.8; 10>2 delivery 0.25")
		wantLinksOn(t, s, "12", "0>1 delivery 1; 10>2 delivery 0.25")
		// 1>0 was never heard on 12, so a hopping radio loses half of its frames there.
		wantLinksOn(t, s, AllChannels, "0>1 delivery 0.9; 1>0 delivery 0.4; 10>2 delivery 0.25")
		if power, stated := s.TxPower(); !stated || power != radio.FromDBm(4) {
			t.Errorf("transmit power %v", power)
		}
	}
}

func TestSelectionOrdersLinksAndLeavesAbsentPairsDead(t *testing.T) {
	links, err := load(t, k7, Options{}).Links(Selection{Nodes: []string{"10", "02"}, Channel: "11"})
	want := []Link{{From: "10", To: "02", Measure: Delivery, Delivery: 0.25, Rows: 1}, {From: "02", To: "10", Measure: Delivery}}
	if err != nil || !slices.Equal(links, want) {
		t.Errorf("got %v, %v", links, err)
	}
}

func TestBadSelectionsListTheChoices(t *testing.T) {
	s := load(t, k7, Options{Section: "survey"})
	for want, sel := range map[string]Selection{
		"set survey.channel to one of 11, 12, or to all": {},
		`no channel "13"`:                      {Channel: "13"},
		`no node "7"; choose from 0, 1, 2, 10`: {Nodes: []string{"0", "7"}},
		"chosen twice":                         {Nodes: []string{"1", "1.0"}},
	} {
		_, err := s.Links(sel)
		wantError(t, err, want)
	}
	_, err := load(t, "1 2 0.5\n", Options{}).Links(Selection{Channel: "11"})
	wantError(t, err, "names no channels")
}

func TestTOSSIMGivesNoise(t *testing.T) {
	s := load(t, "gain 0 1 -64\nnoise 1 -105.5 4\n", Options{})
	if noise, given := s.Noise("1"); !given || noise != radio.FromDBm(-105.5) {
		t.Errorf("noise %v", noise)
	}
	for _, node := range []string{"0", "7"} {
		if _, given := s.Noise(node); given {
			t.Errorf("node %s has noise", node)
		}
	}
}

func TestPathGainIsTheSameByEachLevel(t *testing.T) {
	for _, l := range []Link{{Measure: Gain, Gain: -80}, {Measure: RSSI, RSSI: radio.FromDBm(-70)}, {Measure: SNR, SNR: 25}} {
		if gain, ok := l.PathGain(radio.FromDBm(10), radio.FromDBm(-95)); !ok || math.Abs(float64(gain+80)) > 1e-9 {
			t.Errorf("%s: %v dB", l.Measure, gain)
		}
	}
	if _, ok := (Link{Measure: Delivery, Delivery: 1}).PathGain(1, 1); ok {
		t.Error("a delivery gave a gain")
	}
}

func warningsBesideOneWay(s *Survey) []string {
	return slices.DeleteFunc(s.Warnings(), func(w string) bool { return strings.Contains(w, "--symmetric") })
}

func TestWarningsNameLostRowsAndAssumptions(t *testing.T) {
	for content, want := range map[string]string{
		"1 2 NaN\n2 1 0.5\n":                     "skipped 1 row, first at line 1: no value",
		"gain 0 1 inf\ngain 1 0 -6\ngain 1 2 -7": "line 1: text in place of data",
		"src,dst,pdr\n1,2,1\n,3,1\n#REF!,3,1\n":  "2 rows, first at line 3: a node's id is missing",
		"src,dst,pdr\n1,2,93\n":                  "read as percent",
		"src,dst,pdr\n1,2,93%\n2,1,0.5\n":        "lack the % sign",
		"src,dst,loss\n1,2,0.5\n":                "read as a fraction",
		"src,dst,loss\n1,2,70\n":                 "path_loss",
		"src,dst,pdr\nGW,a,1\na,gw,1\n":          `"GW" and "gw" are read as one node`,
		"src,dst,pdr,sent\n1,2,1,\n":             "no count of frames sent in 1 row",
		"src,dst,pdr,time\n1,2,1,30\n":           "read as seconds",
	} {
		if got := warningsBesideOneWay(load(t, content, Options{})); len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("%q: got %q, want %q", content, got, want)
		}
	}
	if got := warningsBesideOneWay(load(t, k7, Options{})); len(got) > 0 {
		t.Errorf("a sound file gave %q", got)
	}
}
