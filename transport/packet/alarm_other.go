//go:build !linux

package packet

func newPreciseAlarm() alarm { return newRuntimeAlarm() }
