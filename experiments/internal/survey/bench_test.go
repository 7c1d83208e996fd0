package survey

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strings"
	"testing"
	"time"
)

// madeUpK7 is like a testbed's trace: 50 nodes, each heard by 10, on 16 channels.
func madeUpK7(rows int) string {
	rng := rand.New(rand.NewPCG(1, 2))
	var file strings.Builder
	file.WriteString("{}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n")
	for i := range rows {
		at, src := time.Unix(1.7e9+int64(i/10)*15, 0).UTC(), i/10%50
		fmt.Fprintf(&file, "%s.0,%d,%d,%d,%.2f,%.2f,100\n",
			at.Format("2006-01-02T15:04:05"), src, (src+1+i%10)%50, 11+i/500%16, -50-40*rng.Float64(), rng.Float64())
	}
	return zipped(file.String())
}

// madeUpLog is a packet log: 20 nodes broadcast with counters of 8 bits, and 5 hear 70% of each.
func madeUpLog(rows int) (log [][]any) {
	rng := rand.New(rand.NewPCG(1, 2))
	log = [][]any{{"time", "src", "dst", "seq", "rssi"}}
	for i := 0; len(log) <= rows; i++ {
		if frame := i / 5; rng.Float64() < 0.7 {
			log = append(log, []any{1_700_000_000 + frame/20, fmt.Sprint("n", frame%20), fmt.Sprint("n", (frame+1+i%5)%20), frame / 20 % 256, -50 - rng.IntN(40)})
		}
	}
	return log
}

func madeUpCSV(rows int) string {
	var file strings.Builder
	for _, row := range madeUpLog(rows) {
		fmt.Fprintf(&file, "%v,%v,%v,%v,%v\n", row...)
	}
	return file.String()
}

// peakHeap returns the most memory, in MiB, that a collection finds in use while work runs.
func peakHeap(work func()) float64 {
	defer debug.SetGCPercent(debug.SetGCPercent(10))
	runtime.GC()
	runtime.GC() // the second empties the pools
	done, live, peak := make(chan struct{}), []metrics.Sample{{Name: "/gc/heap/live:bytes"}}, uint64(0)
	go func() { work(); close(done) }()
	for {
		select {
		case <-done:
			return float64(peak) / (1 << 20)
		case <-time.After(time.Millisecond):
			metrics.Read(live)
			peak = max(peak, live[0].Value.Uint64())
		}
	}
}

// BenchmarkLoadTenTimes reports how much more time and memory ten times the rows take.
func BenchmarkLoadTenTimes(b *testing.B) {
	for _, c := range []struct {
		name string
		rows int
		make func(rows int) string
	}{
		{"packets", 200_000, madeUpCSV},
		{"k7", 108_659, madeUpK7}, // as many as the 6TiSCH simulator's grenoble.k7.gz
		{"workbook", 20_000, func(rows int) string { return workbookOf(b, tab{name: "Log", rows: madeUpLog(rows)}) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			small, large := save(b, c.make(c.rows)), save(b, c.make(10*c.rows))
			timed := func(path string) time.Duration {
				start := time.Now()
				if _, err := Summarise([]string{path}, Options{}, Selection{}); err != nil {
					b.Error(err)
				}
				return time.Since(start)
			}
			heap, tenfoldHeap := peakHeap(func() { timed(small) }), peakHeap(func() { timed(large) })
			var once, tenfold time.Duration
			for b.Loop() {
				for range 10 { // as much work on each side, so that noise weighs the same
					once += timed(small) / 10
				}
				tenfold += timed(large)
			}
			b.ReportMetric(once.Seconds()/float64(b.N), "s/small")
			b.ReportMetric(float64(tenfold)/float64(once), "time-ratio")
			b.ReportMetric(heap, "MiB/small")
			b.ReportMetric(tenfoldHeap/heap, "memory-ratio")
		})
	}
}
