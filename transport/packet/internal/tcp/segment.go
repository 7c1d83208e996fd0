// Package tcp models one end of a TCP connection as Linux 6 runs it with its
// default settings, CUBIC, and the socket options that Go sets.
//
// A [Conn] is a state machine with no goroutine and no clock. Each method takes
// the time, and hands segments to a function. docs/tcp.md lists what is
// modelled and what is left out.
package tcp

import "time"

// Sizes in bytes, over IPv4.
const (
	MTU         = 1500
	bareHeader  = 40 // IP and TCP, with no option
	header      = 52 // with timestamps
	synHeader   = 60 // with the maximum segment size, SACK permitted and window scale too
	mss         = MTU - header
	maxSACKs    = 3 // blocks that fit beside the timestamps
	sackBytes   = 8
	sackPadding = 4
)

// Seq is a sequence number. It is wide enough never to wrap.
type Seq int64

// Flags are a segment's control bits.
type Flags uint8

// The control bits.
const (
	SYN Flags = 1 << iota
	ACK
	PSH
	FIN
	RST
)

// timestamp counts milliseconds from 1. Zero means none.
type timestamp int64

func timestampAt(now time.Duration) timestamp { return timestamp(now/time.Millisecond) + 1 }

// span is the sequence numbers from seq up to, but not including, end.
type span struct{ seq, end Seq }

func (s span) covers(other span) bool { return s.seq <= other.seq && other.end <= s.end }

// Segment is a TCP segment, without its ports.
type Segment struct {
	Seq, Ack Seq
	Data     []byte // shared with the sender, and never changed
	Flags    Flags
	Resent   bool // it repeats sequence numbers; for counting only

	sacks     uint8
	window    int32
	val, echo timestamp
	sack      [maxSACKs]span
}

// Size returns the size of the IP packet.
func (s *Segment) Size() int {
	switch {
	case s.val == 0:
		return bareHeader
	case s.Flags&SYN != 0:
		return synHeader
	}
	return header + sackOption(int(s.sacks)) + len(s.Data)
}

func sackOption(blocks int) int {
	if blocks == 0 {
		return 0
	}
	return sackPadding + blocks*sackBytes
}

func (s *Segment) span() span {
	end := s.Seq + Seq(len(s.Data))
	if s.Flags&(SYN|FIN) != 0 {
		end++
	}
	return span{s.Seq, end}
}

// Refusal returns a host's answer to a segment that belongs to no connection.
// A reset gets none.
func Refusal(s *Segment) (Segment, bool) {
	if s.Flags&ACK != 0 {
		return Segment{Seq: s.Ack, Flags: RST}, s.Flags&RST == 0
	}
	return Segment{Ack: s.span().end, Flags: RST | ACK}, s.Flags&RST == 0
}
