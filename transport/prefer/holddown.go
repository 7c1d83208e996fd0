package prefer

import "time"

const (
	firstWait     = 5 // heartbeat timeouts
	shortestWait  = 5 * time.Second
	mostDoublings = 6
)

// holdDown decides how long the preferred server must be in step before it is handed the
// lead. Every server keeps one, also as a follower, since any of them may lead next.
type holdDown struct {
	doublings int
	inStep    time.Duration // without a break
	led       time.Duration // by the preferred server, without a break
	// displaced is set while another server leads, until the transfer has been counted.
	displaced bool
}

func wait(period time.Duration, doublings int) time.Duration {
	return max(firstWait*period, shortestWait) << doublings
}

// observe takes who has led for the last period.
func (h *holdDown) observe(preferredLeads bool, period time.Duration) {
	if !preferredLeads {
		h.led, h.displaced = 0, true
		return
	}
	if h.displaced {
		h.countTransfer()
	}
	if h.led += period; h.led >= wait(period, mostDoublings) {
		h.doublings = 0
	}
}

// expired takes whether the preferred server was in step for the last period, and
// reports whether to transfer now.
func (h *holdDown) expired(inStep bool, period time.Duration) bool {
	if !inStep {
		h.inStep = 0
		return false
	}
	// It may have been in step for only the end of the first period.
	if h.inStep += period; h.inStep-period < wait(period, h.doublings) {
		return false
	}
	h.countTransfer()
	return true
}

func (h *holdDown) countTransfer() {
	h.doublings, h.inStep, h.displaced = min(h.doublings+1, mostDoublings), 0, false
}
