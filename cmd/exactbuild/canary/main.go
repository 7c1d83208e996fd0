// Command canary prints a hash of the order in which a bubble's goroutines ran.
// On the exact runtime, with one seed, it is always the same. It uses all that the edits fix.
package main

import (
	"context"
	"fmt"
	"iter"
	"math/rand"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

var (
	hash    uint64
	garbage []byte // keeps the collector busy
)

func note(n int) { hash = hash*1099511628211 ^ uint64(n) }

func main() {
	test := func(t *testing.T) {
		synctest.Test(t, func(*testing.T) {
			crowd()
			pingPong()
			cancellations()
			fmt.Printf("%x\n", hash)
			os.Exit(0)
		})
	}
	testing.Main(func(_, _ string) (bool, error) { return true, nil }, []testing.InternalTest{{Name: "Canary", F: test}}, nil, nil)
}

// crowd has more goroutines than a local run queue holds.
func crowd() {
	var mu sync.Mutex
	var all sync.WaitGroup
	pool := sync.Pool{New: func() any { return map[int]int{} }}
	big := map[string]int{}
	for i := range 400 {
		big[fmt.Sprint(i)] = i
		all.Go(func() {
			next, stop := iter.Pull(func(yield func(int) bool) {
				for yield(i + len(garbage)) {
					garbage = make([]byte, 8<<10)
				}
			})
			defer stop()
			for range 20 {
				select {
				case <-time.After(time.Duration(1 + rand.Intn(3))):
					note(-1)
				case <-time.After(2):
					note(-2)
				}
				mu.Lock() // held while blocked, so that others contend
				done := make(chan int)
				go func() { n, _ := next(); done <- n }()
				note(<-done)
				mu.Unlock()
				if i == 0 { // seldom, so that the collector would empty it in between
					pool.Put(pool.Get())
				}
				for _, n := range big {
					note(n)
					break
				}
				_, _ = os.Stat(".")
			}
		})
	}
	all.Wait()
}

// pingPong counts how often two goroutines wake each other before a third, which stops them,
// gets a turn. hashicorp/raft does this when a leader shuts down during a transfer.
func pingPong() {
	var stop atomic.Bool
	ball := make(chan int)
	defer close(ball)
	go stop.Store(true)
	go func() {
		for n := range ball {
			ball <- n
		}
	}()
	for rounds := 0; !stop.Load(); rounds++ {
		ball <- rounds
		note(<-ball)
	}
}

// cancellations has more children than a small map holds.
func cancellations() {
	ctx, cancel := context.WithCancel(context.Background())
	for i := range 100 {
		context.AfterFunc(ctx, func() { note(i) })
	}
	cancel()
	synctest.Wait()
}
