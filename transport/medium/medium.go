// Package medium decides who gets the air. A sender offers a packet now, and
// the medium later delivers it, or counts it as dropped for a cause.
//
// A medium is a state machine with no goroutine and no clock. Times count from
// any origin, and must not go back.
package medium

import (
	"time"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/internal/agenda"
)

// Never is what [Medium.Next] returns for an idle medium.
const Never = agenda.Never

// Node is an index into the names that a medium was made with.
type Node int

// Packet is what a node offers. The medium does not look at the payload.
type Packet[P any] struct {
	From, To Node
	Bytes    int  // with every header above the link layer
	Resent   bool // the sender has sent its contents before
	Payload  P
}

// Medium carries packets between the nodes of a site. It is not safe for
// concurrent use.
type Medium[P any] interface {
	// Offer queues a packet at its sender.
	Offer(now time.Duration, p Packet[P])
	// Next returns the time of the medium's next event, or [Never].
	Next() time.Duration
	// Step carries out that event, and returns the packet that arrives then, or nil.
	Step() *Packet[P]
	// SetDown switches a node off or on. One that is off loses its queue, and
	// neither sends nor receives.
	SetDown(n Node, down bool)
	// Stats returns the counts of every link used so far, ordered by From and To.
	Stats() []transport.LinkStats
}
