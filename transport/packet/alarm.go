package packet

import (
	"time"

	"github.com/raftwave/raftwave/transport/internal/agenda"
)

// alarm is a timer that one goroutine waits for.
type alarm interface {
	Set(after time.Duration)
	// Wait returns false once the alarm is closed.
	Wait() bool
	Close()
}

// runtimeAlarm is exact in virtual time. In real time it can be a millisecond late.
type runtimeAlarm struct {
	timer  *time.Timer
	closed chan struct{}
}

func newRuntimeAlarm() runtimeAlarm {
	a := runtimeAlarm{time.NewTimer(agenda.Never), make(chan struct{})}
	a.timer.Stop()
	return a
}

func (a runtimeAlarm) Set(after time.Duration) { a.timer.Reset(after) }

func (a runtimeAlarm) Close() {
	a.timer.Stop()
	close(a.closed)
}

func (a runtimeAlarm) Wait() bool {
	select {
	case <-a.timer.C:
		return true
	case <-a.closed:
		return false
	}
}
