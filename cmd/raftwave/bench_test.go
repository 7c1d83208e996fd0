//go:build linux && (amd64 || arm64)

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"
)

// The benchmarks run whole commands, and report ratios of what the system
// charged them. docs/performance.md gives the figures.

// usage is what a command and its children took.
type usage struct {
	wall, cpu time.Duration
	peakKiB   int64 // of the largest process
}

func (u *usage) add(b *testing.B, env string, program string, args ...string) {
	cmd := exec.Command(program, args...)
	cmd.Env = append(os.Environ(), env)
	start := time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%v: %v\n%s", cmd, err, out)
	}
	u.wall += time.Since(start)
	u.cpu += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	u.peakKiB = max(u.peakKiB, cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
}

// addRun runs five nodes in pipeline mode at 7% loss, unless sets say otherwise.
func (u *usage) addRun(b *testing.B, cores, requests int, sets ...string) {
	dir := b.TempDir()
	file := filepath.Join(dir, "bench.yaml")
	if err := os.WriteFile(file, fmt.Appendf(nil, "nodes: 5\nlink: {delay: 100ms, loss: 7%%}\nworkload: {requests: %d}\n", requests), 0o666); err != nil {
		b.Fatal(err)
	}
	args := []string{"run", file, "--out", filepath.Join(dir, "out")}
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	u.add(b, fmt.Sprint("GOMAXPROCS=", cores), "raftwave", args...)
}

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

// inBothModes runs a benchmark on the default mode and on the stock transport.
func inBothModes(b *testing.B, run func(b *testing.B, set string)) {
	for _, mode := range []string{"pipeline", "tcp"} {
		b.Run(mode, func(b *testing.B) { run(b, "raft.replication="+mode) })
	}
}

// BenchmarkVirtualAgainstBareRaft charges raftwave for the whole command:
// records, checks, predictions, summary and report.
func BenchmarkVirtualAgainstBareRaft(b *testing.B) { inBothModes(b, againstBareRaft) }

func againstBareRaft(b *testing.B, mode string) {
	const requests, rounds = 100_000, 3
	var ours, bare usage
	for b.Loop() {
		for range rounds {
			ours.addRun(b, 1, requests, mode)
			bare.add(b, "GOMAXPROCS=1", "bareraft", "5", fmt.Sprint(requests))
		}
	}
	commits := float64(b.N * rounds * requests)
	b.ReportMetric(ratio(ours.cpu, bare.cpu), "x-bare-cpu")
	b.ReportMetric(float64(ours.cpu.Microseconds())/commits, "µs-cpu/commit")
	b.ReportMetric(commits/60/ours.cpu.Seconds(), "x-real-time")
}

func BenchmarkSweepOnTwoCores(b *testing.B) {
	const sweep = "sweep.seed=[1, 2, 3, 4, 5, 6, 7, 8]"
	var one, two usage
	for b.Loop() {
		one.addRun(b, 1, 20_000, sweep)
		two.addRun(b, 2, 20_000, sweep)
	}
	b.ReportMetric(ratio(one.wall, two.wall), "x-one-core")
}

func BenchmarkTenTimesTheRequests(b *testing.B) { inBothModes(b, tenTimesTheRequests) }

func tenTimesTheRequests(b *testing.B, mode string) {
	var few, many usage
	for b.Loop() {
		few.addRun(b, 1, 100_000, mode)
		many.addRun(b, 1, 1_000_000, mode)
	}
	b.ReportMetric(ratio(many.cpu, few.cpu), "x-cpu")
	b.ReportMetric(float64(many.peakKiB)/float64(few.peakKiB), "x-peak-memory")
	b.ReportMetric(float64(many.peakKiB)/1024, "peak-MiB")
}

// BenchmarkManyNodes runs bare Raft too, whose own cost grows faster than the nodes.
func BenchmarkManyNodes(b *testing.B) {
	const requests = 20_000
	var ours, bare [3]usage
	sizes := [3]int{5, 25, 101}
	for b.Loop() {
		for i, nodes := range sizes {
			ours[i].addRun(b, 1, requests, fmt.Sprint("nodes=", nodes))
			bare[i].add(b, "GOMAXPROCS=1", "bareraft", fmt.Sprint(nodes), fmt.Sprint(requests))
		}
	}
	for i := 1; i < len(sizes); i++ {
		b.ReportMetric(ratio(ours[i].cpu, ours[0].cpu), fmt.Sprintf("x-cpu-at-%d", sizes[i]))
		b.ReportMetric(ratio(bare[i].cpu, bare[0].cpu), fmt.Sprintf("x-bare-cpu-at-%d", sizes[i]))
	}
}

// BenchmarkSharedChannel sets IEEE 802.15.4 beside private links of its bit rate. Idle Raft
// on 25 nodes would fill the channel, so they get long timers and fewer requests.
func BenchmarkSharedChannel(b *testing.B) {
	const rounds = 3
	for _, c := range []struct {
		name     string
		requests int
		sets     []string
	}{
		{"5 nodes", 10_000, []string{"workload.rate=10/s"}},
		{"5 nodes, fading", 10_000, []string{"workload.rate=10/s", "link={snr: 25dB}", "radio.threshold=0dB"}},
		{"25 nodes", 2000, []string{"nodes=25", "workload.rate=1/s", "raft={heartbeat_timeout: 10s, election_timeout: 10s, leader_lease: 10s, commit_timeout: 2s}"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var shared, private usage
			sets := slices.Concat([]string{"link={delay: 0s}"}, c.sets)
			for b.Loop() {
				for range rounds {
					shared.addRun(b, 1, c.requests, slices.Concat(sets, []string{"radio.mac=ieee802154"})...)
					private.addRun(b, 1, c.requests, slices.Concat(sets, []string{"radio.bit_rate=250kbps"})...)
				}
			}
			b.ReportMetric(ratio(shared.cpu, private.cpu), "x-private-cpu")
			b.ReportMetric(float64(shared.cpu.Microseconds())/float64(b.N*rounds*c.requests), "µs-cpu/commit")
		})
	}
}
