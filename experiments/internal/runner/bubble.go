package runner

import (
	"context"
	"os"
	"testing"
	"testing/synctest"
	"time"
)

// inVirtualTime runs f in a synctest bubble, and then ends the process. Only a
// test can make a bubble, so this is a test program of one test.
func inVirtualTime(outside context.Context, f func(context.Context)) {
	os.Args = os.Args[:1] // testing parses them
	test := func(t *testing.T) {
		synctest.Test(t, func(*testing.T) {
			ctx, cancel := context.WithCancel(context.Background())
			defer cancel()
			// Waiting on a channel from outside would stop the bubble's clock.
			go func() {
				for outside.Err() == nil && ctx.Err() == nil {
					time.Sleep(time.Second)
				}
				cancel()
			}()
			f(ctx)
		})
	}
	matchAll := func(_, _ string) (bool, error) { return true, nil }
	testing.Main(matchAll, []testing.InternalTest{{Name: "VirtualTime", F: test}}, nil, nil)
}
