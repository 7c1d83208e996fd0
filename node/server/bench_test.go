package server_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/raftwave/raftwave/internal/servertest"
)

// BenchmarkReconnect measures how long a connection takes to find a node again
// that was away long enough for the back-off to reach its limit.
func BenchmarkReconnect(b *testing.B) {
	c := servertest.Start(b, "", nil)
	n2 := c.Dial("n2").Node("")
	answers := func() bool {
		_, err := n2.Status(b.Context(), "")
		return err == nil
	}
	var total, worst time.Duration
	for b.Loop() {
		c.Stop("n2")
		for until := time.Now().Add(400*time.Millisecond + rand.N(100*time.Millisecond)); time.Now().Before(until); {
			answers()
			time.Sleep(5 * time.Millisecond)
		}
		c.Restart("n2")
		back := time.Now()
		servertest.Await(b, "n2 answers", answers)
		took := time.Since(back)
		total, worst = total+took, max(worst, took)
	}
	b.ReportMetric(float64(total)/float64(b.N), "ns/op")
	b.ReportMetric(float64(worst), "worst-ns")
}
