package injector

import (
	"fmt"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// Counter names a count that shows whether a fault took effect.
type Counter int

// The counters.
const (
	CountFrames Counter = iota // on the links that the fault changes, and those to its nodes
	CountSlowWrites
	CountFailedWrites
)

// Evidence is what was counted while a fault was active.
type Evidence struct {
	Links                    transport.LinkStats // the total over its links
	MeanTransit              string              // of the frames that arrived, formatted
	SlowWrites, FailedWrites uint64
}

// Effect says in a few words what a fault of this kind did.
func (k Kind) Effect(e Evidence) string {
	if describe := k.info().evidence; describe != nil {
		return describe(e)
	}
	if dropped := topology.Dropped(e.Links); dropped > 0 {
		return fmt.Sprintf("%d of %d frames dropped (%s)", dropped, e.Links.Frames, topology.FormatDrops(e.Links.Dropped))
	}
	return fmt.Sprintf("0 of %d frames dropped", e.Links.Frames)
}
