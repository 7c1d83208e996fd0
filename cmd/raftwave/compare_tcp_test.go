//go:build linux

package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
)

var (
	compareRows    = flag.String("tcp.rows", "", "compare the TCP model with the kernel on the rows whose names match this `regexp`")
	compareSeconds = flag.Int("tcp.seconds", 240, "the length of each run, except in the snapshot rows")
	compareRuns    = flag.Int("tcp.runs", 3, "the runs of each row on each backend")
	compareOn      = flag.String("tcp.on", "local", "the backends with the kernel's TCP: local, docker or local,docker")
)

// tcpRow is a scenario on which the model and the kernel are compared.
type tcpRow struct {
	name     string
	scenario func(seconds int) string
	columns  []tcpColumn
}

// longTimers keep the leader in place.
const longTimers = "heartbeat_timeout: 5s, election_timeout: 5s, leader_lease: 5s"

// latencyRow has five nodes. The smallest value, 8 B, makes a log entry of 34 B.
func latencyRow(delay, loss, rate, timers string) tcpRow {
	name := strings.Join([]string{delay, loss, rate}, ", ")
	if timers != "" {
		name += ", long"
	}
	return tcpRow{name, func(seconds int) string {
		return fmt.Sprintf("nodes: 5\nlink: {delay: %s, loss: %s}\nraft: {replication: tcp, %s}\nworkload: {rate: %s, size: 8B, duration: %ds}\n", delay, loss, timers, rate, seconds)
	}, latencyColumns}
}

// snapshotRow has a follower that is down while the others store 300 kB and compact their
// logs. At this rate the run polls the nodes four times a second.
func snapshotRow(bitRate string) tcpRow {
	return tcpRow{"300 kB snapshot, " + bitRate, func(int) string {
		return fmt.Sprintf(`
nodes: 3
link: {delay: 5ms}
links: [{between: [n0, n2], bit_rate: %s}]
raft: {replication: tcp, snapshot_interval: 200ms, snapshot_threshold: 10, trailing_logs: 1, %s}
workload: {rate: 240/s, size: 3kB, keys: 100, duration: 45s}
faults: [{for: 5s, crash: n2}]
`, bitRate, longTimers)
	}, snapshotColumns}
}

// wifiRow has five nodes on one channel. Without a MAC its links are perfect, and
// the latency on real nodes is then what storing and sending cost.
func wifiRow(mac, rate string) tcpRow {
	return tcpRow{"MAC " + mac + ", " + rate, func(seconds int) string {
		return fmt.Sprintf("nodes: 5\nradio: {mac: %s}\nraft: {replication: tcp}\nworkload: {rate: %s, size: 8B, duration: %ds}\n", mac, rate, seconds)
	}, channelColumns}
}

var tcpRows = []tcpRow{
	latencyRow("100ms", "0%", "60/s", ""),
	latencyRow("100ms", "2%", "60/s", ""),
	latencyRow("100ms", "7%", "60/s", ""),
	latencyRow("100ms", "12%", "60/s", longTimers),
	latencyRow("5ms", "7%", "60/s", ""),
	latencyRow("20ms", "10%", "20/s", ""),
	latencyRow("300ms", "2%", "20/s", longTimers),
	latencyRow("100ms", "20%", "60/s", ""),
	snapshotRow("100kbit/s"),
	snapshotRow("300kbit/s"),
	wifiRow("wifi", "20/s"),
	wifiRow("none", "20/s"),
	wifiRow("wifi", "100/s"),
	wifiRow("none", "100/s"),
}

// tcpRun is what one run of a row measured.
type tcpRun struct {
	realPoint
	// snapshot is the time from the end of a fault until a node loaded a snapshot,
	// in seconds, or NaN if none did while the workload ran.
	snapshot float64
}

type tcpColumn struct {
	title, format string
	withRange     bool
	value         func(tcpRun) float64
}

var latencyColumns = []tcpColumn{
	{"Mean, ms", "%.1f", true, func(r tcpRun) float64 { return 1e3 * r.Measured.LatencyMean }},
	{"p50", "%.1f", false, func(r tcpRun) float64 { return 1e3 * r.Measured.LatencyP50 }},
	{"p99", "%.0f", false, func(r tcpRun) float64 { return 1e3 * r.Measured.LatencyP99 }},
	{"Bytes a commit", "%.0f", false, func(r tcpRun) float64 { return r.Measured.Bytes }},
	{"Packets a commit", "%.2f", false, func(r tcpRun) float64 { return r.Measured.Packets }},
	{"Retransmissions", "%.0f", false, func(r tcpRun) float64 { return r.Measured.Retransmissions }},
	{"Committed", "%.1f%%", false, func(r tcpRun) float64 { return 100 * r.Measured.Availability }},
	{"Elections", "%.1f", false, func(r tcpRun) float64 { return float64(r.Measured.Elections) }},
}

var channelColumns = []tcpColumn{
	{"Mean, ms", "%.2f", true, func(r tcpRun) float64 { return 1e3 * r.Measured.LatencyMean }},
	{"p50", "%.2f", false, func(r tcpRun) float64 { return 1e3 * r.Measured.LatencyP50 }},
	{"Packets a commit", "%.2f", false, func(r tcpRun) float64 { return r.Measured.Packets }},
	{"Channel busy", "%.1f%%", false, func(r tcpRun) float64 { return 100 * r.Measured.ChannelBusy }},
}

var snapshotColumns = []tcpColumn{
	{"From restart to loaded, s", "%.1f", true, func(r tcpRun) float64 { return r.snapshot }},
}

func (c tcpColumn) values(runs []tcpRun) (values []float64) {
	for _, r := range runs {
		values = append(values, c.value(r))
	}
	return values
}

func (c tcpColumn) mean(runs []tcpRun) float64 { return stat.Mean(c.values(runs), nil) }

func (c tcpColumn) cell(runs []tcpRun) string {
	values := slices.DeleteFunc(c.values(runs), math.IsNaN)
	if len(values) < len(runs) {
		return fmt.Sprintf("never, in %d of %d runs", len(runs)-len(values), len(runs))
	}
	if c.withRange && len(runs) > 1 {
		return fmt.Sprintf(c.format+" ("+c.format+" to "+c.format+")", c.mean(runs), slices.Min(values), slices.Max(values))
	}
	return fmt.Sprintf(c.format, c.mean(runs))
}

func (c tcpColumn) difference(model, kernel []tcpRun) string {
	d := c.mean(model)/c.mean(kernel) - 1
	if math.IsNaN(d) || math.IsInf(d, 0) {
		return ""
	}
	return fmt.Sprintf("%+.1f%%", 100*d)
}

// run must pass every check.
func (row tcpRow) run(t *testing.T, on string, seconds, seed int) tcpRun {
	t.Helper()
	r := startRun(t, row.scenario(seconds), "--on="+on, fmt.Sprint("--seed=", seed))
	result := tcpRun{r.safePoint(), math.NaN()}
	events, err := os.ReadFile(filepath.Join(r.dir, "out/points/0001/events.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	first := map[string]time.Duration{}
	for line := range strings.Lines(string(events)) {
		var e struct {
			Event string
			At    time.Duration `json:"at_ns"`
		}
		if err := json.Unmarshal([]byte(line), &e); err != nil {
			t.Fatal(err)
		}
		if _, seen := first[e.Event]; !seen {
			first[e.Event] = e.At
		}
	}
	if loaded, ok := first["snapshot"]; ok && loaded < first["trial_end"] {
		result.snapshot = (loaded - first["fault_end"]).Seconds()
	}
	return result
}

// TestKernelAgreesWithTheModel compares one short run of each, with the same arrivals.
func TestKernelAgreesWithTheModel(t *testing.T) {
	needKernel(t)
	const (
		loss, seconds = 0.04, 20
		sigmas        = 4.5 // chance then fails the test less than once in 10,000 runs
		// A busy host may add 50 ms to the round trip of 200 ms, and never takes any away.
		busy = 1.25
	)
	row := latencyRow("100ms", fmt.Sprint(loss), "60/s", longTimers)
	model, kernel := row.run(t, "virtual", seconds, 1).Measured, row.run(t, "local", seconds, 1)
	// spread is the relative standard deviation over 200 seeds of the model. A slower
	// round trip makes larger batches, and under half of the bytes depend on their number.
	for _, c := range []struct {
		what                            string
		model, kernel, spread, whenBusy float64
	}{
		{"bytes a commit", model.Bytes, kernel.Measured.Bytes, 0.012, (1 + 1/busy) / 2},
		{"packets a commit", model.Packets, kernel.Measured.Packets, 0.014, 1 / busy},
		{"median latency", model.LatencyP50, kernel.Measured.LatencyP50, 0.042, busy},
	} {
		chance := sigmas * math.Sqrt2 * c.spread
		low, high := c.model*(1-chance)*min(c.whenBusy, 1), c.model*(1+chance)*max(c.whenBusy, 1)
		t.Logf("%s: %.4g in the model, %.4g on the kernel", c.what, c.model, c.kernel)
		if c.kernel < low || c.kernel > high {
			t.Errorf("want %s from %.4g to %.4g", c.what, low, high)
		}
	}
	var sent, lost, resent float64
	for _, l := range kernel.Links {
		sent, lost, resent = sent+l.Frames, lost+l.Dropped["loss"], resent+l.Resent
	}
	t.Logf("the kernel sent %v packets, lost %v and resent %v", sent, lost, resent)
	if math.Abs(lost-loss*sent) > sigmas*math.Sqrt(sent*loss*(1-loss)) {
		t.Errorf("want a share of %v lost", loss)
	}
	// Few packets are bare ACKs, so TCP resends about nine for every ten lost.
	if resent <= lost/2 {
		t.Error("want most lost packets resent")
	}
}

// TestKernelSharesAWiFiChannel compares the airtime, which depends little on how busy the host is.
func TestKernelSharesAWiFiChannel(t *testing.T) {
	needKernel(t)
	const seconds = 10
	row := wifiRow("wifi", "20/s")
	model, kernel := row.run(t, "virtual", seconds, 1).Measured, row.run(t, "local", seconds, 1).Measured
	// A slow host batches more entries, and makes TCP send more bare ACKs.
	if ratio := kernel.ChannelBusy / model.ChannelBusy; ratio < 0.5 || ratio > 1.5 {
		t.Errorf("the channel was busy for %.3f of the time, and for %.3f in virtual time", kernel.ChannelBusy, model.ChannelBusy)
	}
	// No host is fast enough to commit before two appends and their replies have crossed the air.
	if kernel.LatencyP50 < model.LatencyP50/2 {
		t.Errorf("the median is %v s, and %v s in virtual time", kernel.LatencyP50, model.LatencyP50)
	}
}

// TestCompareTCP prints the model beside the kernel, as Markdown. It keeps real
// time, so it runs only if it is given rows. -parallel sets how many run at once.
func TestCompareTCP(t *testing.T) {
	if *compareRows == "" {
		t.Skip("give -tcp.rows")
	}
	wanted, err := regexp.Compile(*compareRows)
	if err != nil {
		t.Fatal("-tcp.rows:", err)
	}
	rows := slices.DeleteFunc(slices.Clone(tcpRows), func(r tcpRow) bool { return !wanted.MatchString(r.name) })
	if len(rows) == 0 || *compareRuns < 1 {
		t.Fatalf("nothing to run: -tcp.rows matches %d rows, and -tcp.runs is %d", len(rows), *compareRuns)
	}
	kernels := strings.Split(*compareOn, ",")
	// One backend at a time, so that virtual runs take no processor from real ones.
	results := map[[2]string][]tcpRun{}
	for _, on := range append([]string{"virtual"}, kernels...) {
		t.Run(on, func(t *testing.T) {
			for _, row := range rows {
				runs := make([]tcpRun, *compareRuns)
				results[[2]string{row.name, on}] = runs
				for i := range runs {
					t.Run(row.name, func(t *testing.T) {
						t.Parallel()
						runs[i] = row.run(t, on, *compareSeconds, i+1)
					})
				}
			}
		})
	}
	var header string
	for _, row := range rows {
		line := func(first, second string, cell func(tcpColumn) string) string {
			cells := []string{first, second}
			for _, c := range row.columns {
				cells = append(cells, cell(c))
			}
			return "| " + strings.Join(cells, " | ") + " |\n"
		}
		if h := line("Row", "TCP", func(c tcpColumn) string { return c.title }); h != header {
			header = h
			fmt.Print("\n", header, line("---", "---", func(tcpColumn) string { return "---" }))
		}
		model := results[[2]string{row.name, "virtual"}]
		fmt.Print(line(row.name, "model", func(c tcpColumn) string { return c.cell(model) }))
		for _, on := range kernels {
			kernel := results[[2]string{row.name, on}]
			fmt.Print(line("", "kernel, "+on, func(c tcpColumn) string { return c.cell(kernel) }))
			fmt.Print(line("", "model against "+on, func(c tcpColumn) string { return c.difference(model, kernel) }))
		}
	}
}
