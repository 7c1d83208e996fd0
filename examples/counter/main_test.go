package main

import (
	"testing"

	"github.com/raftwave/raftwave/experiments"
)

func TestCounterSurvivesFaults(t *testing.T) {
	experiments.Test(t, "faults", app, "workload.reads=20%")
}
