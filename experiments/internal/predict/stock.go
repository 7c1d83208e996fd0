package predict

import (
	"math"
	"time"

	"github.com/hashicorp/go-msgpack/v2/codec"
	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
)

// What TCP does on Linux, over IPv4 and with timestamps.
const (
	mtu         = 1500
	tcpHeader   = 52
	segmentSize = mtu - tcpHeader
	synBytes    = 60
	ackDelay    = 40 * time.Millisecond
)

// stockSizes holds the bytes of raft.NetworkTransport's messages.
type stockSizes struct{ heartbeat, request, entry, reply int }

// stockSizes encodes the messages as the transport does, for a log of some thousand entries.
func (s *site) stockSizes(leader, follower string) stockSizes {
	const index = 1000
	address := []byte("10.7.0.1:8300")
	header := func(name string) raft.RPCHeader {
		return raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax, ID: []byte(name), Addr: address}
	}
	heartbeat := raft.AppendEntriesRequest{RPCHeader: header(leader), Term: 2, Leader: address} //nolint:staticcheck // Raft still sends Leader
	request := heartbeat
	request.PrevLogEntry, request.PrevLogTerm, request.LeaderCommitIndex = index, 2, index
	entry := raft.Log{Index: index, Term: 2, Data: make([]byte, s.entryBytes-transport.EntryOverhead), AppendedAt: time.Unix(1e9, 0).UTC()}
	// One byte comes before each message: a request's type, or a reply's empty error.
	return stockSizes{
		heartbeat: 1 + encodedSize(heartbeat), request: 1 + encodedSize(request), entry: encodedSize(entry),
		reply: 1 + encodedSize(raft.AppendEntriesResponse{RPCHeader: header(follower), Term: 2, LastLog: index}),
	}
}

func encodedSize(message any) int {
	var out []byte
	var handle codec.MsgpackHandle
	handle.TimeNotBuiltin = true
	codec.NewEncoderBytes(&out, &handle).MustEncode(message)
	return len(out)
}

// stockExchange returns a request and its reply, each segment resent until it arrives.
// The follower acknowledges every second full segment, and the last with its reply.
func (p peer) stockExchange(bytes int) (d delivery) {
	full := (bytes - 1) / segmentSize
	send := func(h hop, payload, times int) {
		if packet := h.packet(tcpHeader + payload); times > 0 {
			const mostAttempts = 16 // tcp_retries2
			d.add(packet.load, float64(times)*min(1/float64(1-packet.loss), mostAttempts))
			d.loss = either(d.loss, packet.loss)
		}
	}
	send(p.down, segmentSize, full)
	send(p.down, bytes-full*segmentSize, 1)
	send(p.up, p.stock.reply, 1)
	d.add(p.up.packet(tcpHeader).load, float64(full/2))
	return d
}

// stockLoad is peerLoad in tcp mode.
func (s *site) stockLoad(p peer, w waits, size float64) (l load, nextSize float64) {
	beat, ack := p.stockExchange(p.stock.heartbeat), p.down.packet(tcpHeader)
	if beat.loss > unreachable { // appends and heartbeats each dial, with a SYN a second at most
		l.add(p.down.packet(synBytes).load, 2)
		return l, 1
	}
	rate, offered := float64(s.Workload.Rate), s.offered()
	empty, full := s.exchange(p, 0), s.exchange(p, size)
	round := p.follower(s.exchange(p, size*rate/offered), w, rate/offered).RoundTrip.Seconds()
	appends := offered * admitted(offered*round, s.Tuning.Window)
	withEntries := min(appends, rate)
	beats := 1 / (0.15*s.Tuning.HeartbeatTimeout.Seconds() + p.follower(beat, w, 0).RoundTrip.Seconds())
	l.add(full.load, withEntries)
	l.add(empty.load, appends-withEntries)
	l.add(beat.load, beats)
	// The leader acknowledges a reply with its next request only if that comes within
	// the delay of an ACK, as the one before it did.
	soon := -math.Expm1(-rate * ackDelay.Seconds())
	l.add(ack.load, beats+appends*(1-soon*soon))
	return l, min(max(1, rate/appends), float64(s.Tuning.MaxAppendEntries))
}

// admitted returns the share of offered appends that are sent on their own. Raft keeps one
// more ready while the window is full, and later ones join it: the queue M/M/c/c+1.
func admitted(erlangs float64, window int) float64 {
	blocked := 1.0
	for c := 1; c <= window && blocked > 0; c++ {
		blocked = erlangs * blocked / (float64(c) + erlangs*blocked)
	}
	return float64(window) / (float64(window) + erlangs*blocked)
}
