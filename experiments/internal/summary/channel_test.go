package summary

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/health"
	"github.com/raftwave/raftwave/experiments/internal/result"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/transport"
)

// tenSeconds summarises a trial of 10 s with one commit, unless the workload is idle. The
// channel is 20% busy for 4 s, and then 70%.
func tenSeconds(t *testing.T, text string, links ...transport.LinkStats) *Summary {
	t.Helper()
	s, err := scenario.Parse("site.yaml", []byte("nodes: 3\n"+text), nil)
	if err != nil {
		t.Fatal(err)
	}
	folder, err := result.Create(t.TempDir(), result.Header{On: result.Virtual}, s.Points, nil)
	if err != nil {
		t.Fatal(err)
	}
	w, err := folder.Point(0).Record(false)
	if err != nil {
		t.Fatal(err)
	}
	const ms, end = time.Millisecond, 10 * time.Second
	requests := 0
	if !s.Points[0].Workload.Idle() {
		requests = 1
		w.Request(&result.Request{ID: 1, Trial: 1, Write: true, Outcome: result.Committed, Latency: 20 * ms, Returned: 20 * ms, Leader: "n0", Index: 3})
	}
	for _, e := range []result.Event{
		{Kind: result.TrialBegan, Trial: 1, Node: "n0"},
		{Kind: result.Channel, At: 4000 * ms, Took: 4000 * ms, Busy: 800 * ms},
		{Kind: result.Channel, At: end, Took: 6000 * ms, Busy: 4200 * ms},
		{Kind: result.TrialEnded, At: end, Trial: 1, Requests: requests},
		{Kind: result.Traffic, At: end, Links: links},
		{Kind: result.Ended, At: end},
	} {
		w.Event(&e)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return readOne(t, folder.Path)
}

func wantClose[T ~float64](t *testing.T, what string, got T, want float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= 1e-6*want) {
		t.Errorf("%s is %v, want %v", what, float64(got), want)
	}
}

var threeLinks = []transport.LinkStats{
	{From: "n0", To: "n1", Frames: 50, Bytes: 3000, Airtime: 2 * time.Second, Attempts: 100, Collisions: 30},
	{From: "n0", To: "n2", Frames: 30, Bytes: 2000, Airtime: time.Second, Attempts: 60},
	{From: "n1", To: "n0", Frames: 20, Bytes: 1000, Airtime: time.Second, Attempts: 40, Collisions: 10, Dropped: map[transport.Cause]uint64{transport.CauseCollision: 15}},
}

func TestTheFiguresOfASharedChannel(t *testing.T) {
	s := tenSeconds(t, "radio: {mac: ieee802154, power: 2mW}\nexpect: [channel_busy < 40%]", threeLinks...)
	p := &s.Points[0]
	m := p.Measured
	wantClose(t, "channel_busy", m.ChannelBusy, 0.5)
	wantClose(t, "collision_rate", m.CollisionRate, 0.2)
	wantClose(t, "duty_cycle_max", m.DutyCycleMax, 0.3)
	wantClose(t, "energy_per_commit", m.EnergyPerCommit, 4*0.002)
	wantClose(t, "the first slice", p.Timeline.Slices[0].Load.Share(), 0.2)
	wantClose(t, "the last slice", p.Timeline.Slices[timelineSlices-1].Load.Share(), 0.7)
	if want := []Node{{"n0", 3, 0.3, 43.2e6, nil}, {"n1", 1, 0.1, 8.64e6, nil}, {Node: "n2"}}; !slices.Equal(p.Nodes, want) {
		t.Errorf("the nodes are %v, want %v", p.Nodes, want)
	}
	if p.Expect[0].Holds || slices.Contains(p.FindingCodes(), health.ChannelSaturated) {
		t.Errorf("the expect line is %+v, and the notes are %q", p.Expect[0], p.Notes)
	}
	text := strings.Join(strings.Fields(s.Text(false)), " ")
	for _, row := range []string{" 20% 15% 0% 0% 0% ", " n0 30% 43.2 "} {
		if !strings.Contains(text, row) {
			t.Errorf("no row has %q in\n%s", row, s.Text(false))
		}
	}
}

func TestWithoutAMACAirtimeNeedsABitRate(t *testing.T) {
	const idle = "workload: {rate: 0, duration: 10s}\n"
	wantClose(t, "duty_cycle_max", tenSeconds(t, idle+"link: {bit_rate: 8kbps}", threeLinks...).Points[0].Measured.DutyCycleMax, 0.5)

	s := tenSeconds(t, idle+"links: [{from: n1, bit_rate: 8kbps}]", threeLinks...)
	p := &s.Points[0]
	wantClose(t, "the airtime of n1", p.Nodes[1].Airtime, 1)
	if reasons := p.Measured.Reasons; Exists(p.Nodes[0].Airtime) || !strings.Contains(reasons["duty_cycle_max"], "bit rate") || !strings.Contains(reasons["channel_busy"], "radio.mac") {
		t.Errorf("the nodes are %v, with the reasons %q", p.Nodes, reasons)
	}
	if text := s.Text(true) + string(s.CSV()); p.State != Complete || !strings.Contains(text, "n0    43.2") || strings.Contains(text, "NaN") || strings.Contains(text, "Commit latency") {
		t.Error(text)
	}
}

func TestPredictShowsTheLoadOnASharedChannel(t *testing.T) {
	s := predictText(t, "nodes: 3\nsweep: {radio.mac: [none, wifi]}")
	p := &s.Points[1].Predicted
	p.ChannelBusy, p.IdleChannelBusy, p.SaturationRate, p.BytesPerCommit = 0.42, 0.3, 17.26, 900
	if rows := s.predictedChannel().Rows; len(rows) != 1 || !slices.Equal(rows[0], []string{"2", "wifi", "42%", "30%", "17.3", "900"}) {
		t.Errorf("the rows are %q", rows)
	}
}
