package packet

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// kernelAlarm is a timerfd, which wakes its goroutine within microseconds.
type kernelAlarm struct {
	file *os.File
	fd   int
}

// newPreciseAlarm returns the best alarm that there is for real time.
func newPreciseAlarm() alarm {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return newRuntimeAlarm()
	}
	return kernelAlarm{os.NewFile(uintptr(fd), "timerfd"), fd}
}

func (a kernelAlarm) Set(after time.Duration) {
	// Zero would stop the timer. Nothing else can make the call fail.
	_ = unix.TimerfdSettime(a.fd, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(after, 1)))}, nil)
}

func (a kernelAlarm) Close() { _ = a.file.Close() }

func (a kernelAlarm) Wait() bool {
	var expiries [8]byte
	_, err := a.file.Read(expiries[:])
	return err == nil
}
