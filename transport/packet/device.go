package packet

import (
	"bytes"
	"encoding/binary"
	"io"
	"net/netip"
	"syscall"
	"time"

	"github.com/raftwave/raftwave/transport/medium"
)

// device is the kernel's IP stack of one host.
type device struct {
	io.ReadWriteCloser
	// sent is the highest sequence number of each TCP flow, by which a
	// retransmission is known. older keeps it from growing without bound.
	sent, older map[flow]uint32
}

const flowsKept = 4096

// DeviceStats counts the packets of the attached devices. Their links keep the model's
// own clock, so any time by which a delivery misses the wall clock is an error of the emulation.
type DeviceStats struct {
	Delivered uint64
	// Late counts those that were more than 2 ms and a tenth of their time on the link late.
	Late uint64
	// Lateness is summed over all deliveries, and Worst is that of the latest one.
	Lateness, Worst time.Duration
	// Unroutable counts IPv4 packets to no host, such as broadcasts, which are dropped.
	Unroutable uint64
}

// DeviceStats returns the counts so far.
func (n *Network) DeviceStats() DeviceStats {
	n.lock()
	defer n.unlock()
	return n.devices
}

// Attach makes a TUN device the host's IP stack, in place of the model or of an
// earlier device, and switches the host on. Each Read of the device must return one
// IP packet, each Write must take one without blocking, and Close must end a Read.
// The host closes the device when it crashes, or when the network is closed.
//
// Packets other than IPv4 to another host are ignored. A network with a device
// runs in real time.
func (h *Host) Attach(tun io.ReadWriteCloser) {
	n := h.net
	n.lock()
	defer n.unlock()
	if n.closed {
		_ = tun.Close()
		return
	}
	h.powerOff(syscall.ENETDOWN)
	h.powerOn()
	d := &device{ReadWriteCloser: tun, sent: map[flow]uint32{}}
	h.device = d
	if _, coarse := n.alarm.(runtimeAlarm); coarse {
		n.alarm.Close()
		n.useAlarm(newPreciseAlarm())
	}
	n.workers.Go(func() {
		buffer := make([]byte, 1<<16)
		for {
			size, err := d.Read(buffer)
			if err != nil {
				return
			}
			h.forward(d, bytes.Clone(buffer[:size]))
		}
	})
}

// forward offers the medium a packet that the kernel has sent.
func (h *Host) forward(d *device, raw []byte) {
	const ipHeader = 20
	if len(raw) < ipHeader || raw[0]>>4 != 4 {
		return
	}
	n := h.net
	n.lock()
	defer n.unlock()
	if to := n.byAddr[netip.AddrFrom4([4]byte(raw[16:20]))]; to == nil {
		n.devices.Unroutable++
	} else if to != h && h.device == d {
		n.medium.Offer(n.now, medium.Packet[payload]{
			From: h.node, To: to.node, Bytes: len(raw), Resent: d.resent(to.node, raw), Payload: payload{raw: raw, offered: n.now},
		})
	}
}

// deliver hands the kernel a packet that is due.
func (h *Host) deliver(p *payload) {
	const slack = 2 * time.Millisecond
	n, s := h.net, &h.net.devices
	late := time.Since(n.origin) - n.now
	s.Delivered, s.Lateness, s.Worst = s.Delivered+1, s.Lateness+late, max(s.Worst, late)
	if late > slack+(n.now-p.offered)/10 {
		s.Late++
	}
	_, _ = h.device.Write(p.raw) // a device that is gone is a host that is down
}

// resent reports whether an IPv4 packet is a TCP segment that repeats sequence numbers.
func (d *device) resent(to medium.Node, raw []byte) bool {
	const tcpHeader, protocolTCP, fin, syn = 20, 6, 1, 2
	start := 4 * int(raw[0]&0xf)
	if raw[9] != protocolTCP || len(raw) < start+tcpHeader {
		return false
	}
	segment := raw[start:]
	f := flow{to, ports{binary.BigEndian.Uint16(segment), binary.BigEndian.Uint16(segment[2:])}}
	seq, flags, length := binary.BigEndian.Uint32(segment[4:]), segment[13], len(segment)-4*int(segment[12]>>4)
	if flags&(syn|fin) != 0 {
		length++
	}
	if length <= 0 {
		return false
	}
	highest, known := d.sent[f]
	if !known {
		highest, known = d.older[f]
	}
	end := seq + uint32(length)
	if !known || flags&syn != 0 && end != highest { // a new connection
		highest = seq
	}
	if len(d.sent) == flowsKept {
		d.sent, d.older = map[flow]uint32{}, d.sent
	}
	if d.sent[f] = highest; int32(end-highest) > 0 {
		d.sent[f] = end
	}
	return int32(seq-highest) < 0
}
