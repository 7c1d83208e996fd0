// Command canary prints a hash of the order in which a bubble's goroutines ran.
// On the exact runtime, with one seed, it is always the same. It uses all that the edits fix.
package main

import (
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

// garbage keeps the collector busy.
var garbage []byte

func main() {
	test := func(t *testing.T) {
		synctest.Test(t, func(*testing.T) {
			var hash uint64
			note := func(n int) { hash = hash*1099511628211 ^ uint64(n) }
			var mu sync.Mutex
			var all sync.WaitGroup
			pool := sync.Pool{New: func() any { return map[int]int{} }}
			big, a, b := map[string]int{}, make(chan int), make(chan int)
			close(a)
			close(b)
			for i := range 400 { // more than a local run queue holds
				big[fmt.Sprint(i)] = i
				all.Go(func() {
					next, stop := iter.Pull(func(yield func(int) bool) {
						for garbage = nil; yield(i + len(garbage)); garbage = make([]byte, 8<<10) {
						}
					})
					defer stop()
					for range 20 {
						time.Sleep(time.Duration(rand.Intn(3)))
						select {
						case <-a:
							note(-1)
						case <-b:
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
			note(pingPong())
			fmt.Printf("%x\n", hash)
			os.Exit(0)
		})
	}
	testing.Main(func(_, _ string) (bool, error) { return true, nil }, []testing.InternalTest{{Name: "Canary", F: test}}, nil, nil)
}

// pingPong counts how often two goroutines wake each other before a third, which stops them,
// gets a turn. hashicorp/raft does this when a leader shuts down during a transfer.
func pingPong() (rounds int) {
	var stop atomic.Bool
	ball := make(chan bool)
	defer close(ball)
	go stop.Store(true)
	go func() {
		for range ball {
			ball <- true
		}
	}()
	for ; !stop.Load(); rounds++ {
		ball <- true
		<-ball
	}
	return rounds
}
