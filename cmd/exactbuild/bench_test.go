package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// BenchmarkExact runs each scenario on the two builds by turns, and reports the ratio of
// their CPU times. It fails if the exact build's records ever differ, and logs their hash.
func BenchmarkExact(b *testing.B) {
	exact, stock := filepath.Join(b.TempDir(), "exact"), filepath.Join(b.TempDir(), "stock")
	mustBuild(b, "-ldflags=-s -w", "-o", exact, "../raftwave")
	must(b, exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", stock, "../raftwave").Run())
	for _, c := range []struct{ name, args string }{
		{"default", "default"}, {"faults", "faults"}, {"chaos", "chaos"}, {"tcp", "chaos --set=raft.replication=tcp"},
		{"wifi", "chaos --set=radio.mac=wifi"}, {"ieee802154", "chaos --set=radio.mac=ieee802154"},
	} {
		b.Run(c.name, func(b *testing.B) {
			var exactCPU, stockCPU time.Duration
			hashes := map[string]bool{}
			for b.Loop() {
				cpu, hash := measure(b, exact, c.args)
				exactCPU, hashes[hash] = exactCPU+cpu, true
				cpu, _ = measure(b, stock, c.args)
				stockCPU += cpu
			}
			if b.Log(hashes); len(hashes) > 1 {
				b.Error("the records differ")
			}
			b.ReportMetric(float64(exactCPU)/float64(stockCPU), "cpu/stock")
		})
	}
}

// measure returns the CPU time of a run and its workers, and a hash of its records.
func measure(b *testing.B, program, args string) (time.Duration, string) {
	out := b.TempDir()
	cmd := exec.Command(program, append([]string{"run", "--out", out}, strings.Fields(args)...)...)
	if text, err := cmd.CombinedOutput(); err != nil && cmd.ProcessState.ExitCode() != 1 { // an expect line may fail by chance
		b.Fatalf("%v\n%s", err, text)
	}
	hash := sha256.New()
	records, _ := filepath.Glob(filepath.Join(out, "points/*/*"))
	for _, name := range append(records, filepath.Join(out, "summary.json")) {
		text, err := os.ReadFile(name)
		must(b, err)
		hash.Write(text)
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), fmt.Sprintf("%.8x", hash.Sum(nil))
}
