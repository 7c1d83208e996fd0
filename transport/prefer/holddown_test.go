package prefer

import (
	"slices"
	"testing"
	"time"
)

// untilTransfer returns the periods for which a leader waits while the preferred server is in step.
func untilTransfer(h *holdDown, period time.Duration) (periods int) {
	for ; ; periods++ {
		if h.observe(false, period); h.expired(true, period) {
			return periods
		}
	}
}

func lead(h *holdDown, periods int) {
	for range periods {
		h.observe(true, time.Second)
	}
}

func TestTheWaitDoublesWithEachTransferUpToALimit(t *testing.T) {
	for _, led := range []int{0, 30} { // the transfer fails, or the lead is soon lost again
		var h holdDown
		var waits []int
		for range 8 {
			waits = append(waits, untilTransfer(&h, time.Second))
			lead(&h, led)
		}
		if want := []int{5, 10, 20, 40, 80, 160, 320, 320}; !slices.Equal(waits, want) {
			t.Errorf("after leading for %d s the waits are %v, want %v", led, waits, want)
		}
		if lead(&h, 320); untilTransfer(&h, time.Second) != 5 {
			t.Error("a long term does not reset the wait")
		}
	}
}

func TestAFollowerCountsTheTransfersOfOthers(t *testing.T) {
	var h holdDown
	lead(&h, 10) // from the start, which is no transfer
	for range 3 {
		h.observe(false, time.Second)
		lead(&h, 10)
	}
	if got := untilTransfer(&h, time.Second); got != 40 {
		t.Errorf("after three transfers it waits %d s, want 40", got)
	}
}

func TestTheWaitStartsAgainAfterABreak(t *testing.T) {
	var h holdDown
	for i := range 100 {
		if h.expired(i%6 != 5, time.Second) {
			t.Fatal("it transfers to a server that is never in step for five periods")
		}
	}
	if short, long := untilTransfer(&holdDown{}, 100*time.Millisecond), untilTransfer(&holdDown{}, 10*time.Second); short != 50 || long != 5 {
		t.Errorf("it waits %d periods of 100 ms and %d of 10 s, want 50 and 5", short, long)
	}
}
