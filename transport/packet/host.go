package packet

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"syscall"

	"github.com/raftwave/raftwave/transport/medium"
	"github.com/raftwave/raftwave/transport/packet/internal/tcp"
)

// Linux's range of ephemeral ports.
const firstPort, lastPort = 32768, 60999

// isnStep keeps the sequence numbers of a connection beyond those of every earlier one.
const isnStep = 1 << 36

var errAttached = errors.New("the host runs the kernel's stack; open sockets on its device")

// Host is one machine of a [Network].
type Host struct {
	net  *Network
	node medium.Node
	addr netip.Addr

	down      error // why it is off, or nil
	device    *device
	listeners map[uint16]*listener
	sockets   map[flow]*socket
	lastPort  uint16
	timeouts  uint64
}

// flow names a connection at one of its hosts.
type flow struct {
	peer  medium.Node
	ports ports // from is the host's own
}

func newHost(n *Network, node medium.Node, addr netip.Addr) *Host {
	return &Host{net: n, node: node, addr: addr, listeners: map[uint16]*listener{}, sockets: map[flow]*socket{}, lastPort: lastPort}
}

// Addr returns the host's address.
func (h *Host) Addr() netip.Addr { return h.addr }

// Timeouts returns how often a retransmission timer has expired in the host's
// model of TCP, as Linux counts TCPTimeouts.
func (h *Host) Timeouts() uint64 {
	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	return h.timeouts
}

// Listen is [net.Listen] on this host, for the networks "tcp" and "tcp4".
func (h *Host) Listen(network, address string) (net.Listener, error) {
	h.net.lock()
	defer h.net.unlock()
	at, port, err := h.resolve(network, address)
	if err == nil && port == 0 {
		port, err = h.freePort(func(uint16) bool { return true })
	}
	switch {
	case err != nil:
	case at != h:
		err = syscall.EADDRNOTAVAIL
	case h.listeners[port] != nil:
		err = syscall.EADDRINUSE
	default:
		h.listeners[port] = newListener(h, port)
		return h.listeners[port], nil
	}
	return nil, &net.OpError{Op: "listen", Net: network, Addr: textAddr(address), Err: err}
}

// DialContext is [net.Dialer.DialContext] from this host, for the networks "tcp"
// and "tcp4". The address has a host's name or IP address, and a port number.
func (h *Host) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	h.net.lock()
	defer h.net.unlock()
	s, err := h.connect(network, address)
	if err == nil {
		err = s.awaitHandshake(ctx)
	}
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: network, Addr: textAddr(address), Err: err}
	}
	return s, nil
}

func (h *Host) connect(network, address string) (*socket, error) {
	peer, port, err := h.resolve(network, address)
	if err != nil {
		return nil, err
	}
	own, err := h.freePort(func(own uint16) bool { return h.sockets[flow{peer.node, ports{own, port}}] == nil })
	if err != nil {
		return nil, err
	}
	s := h.newSocket(flow{peer.node, ports{own, port}})
	s.tcp = tcp.Connect(stack{s}, h.net.now, h.net.lastISN)
	if h.net.err != nil { // the SYN may have met an invalid link
		s.tcp.Abort(h.net.err)
	}
	s.update()
	return s, nil
}

// resolve also fails if this host cannot open sockets.
func (h *Host) resolve(network, address string) (*Host, uint16, error) {
	name, service, err := net.SplitHostPort(address)
	port, portErr := strconv.ParseUint(service, 10, 16)
	ip, _ := netip.ParseAddr(name)
	switch {
	case h.down != nil:
		return nil, 0, h.down
	case h.device != nil:
		return nil, 0, errAttached
	case network != "tcp" && network != "tcp4":
		return nil, 0, net.UnknownNetworkError(network)
	case err != nil:
		return nil, 0, err
	case portErr != nil:
		return nil, 0, fmt.Errorf("%q is no port; write a number up to 65535", service)
	case h.net.byName[name] != nil:
		return h.net.byName[name], uint16(port), nil
	case h.net.byAddr[ip] != nil:
		return h.net.byAddr[ip], uint16(port), nil
	case name == "" || name == "localhost" || ip.IsUnspecified() || ip.IsLoopback():
		return h, uint16(port), nil
	}
	return nil, 0, &net.DNSError{Err: "no such host in this network", Name: name, IsNotFound: true}
}

func (h *Host) freePort(free func(uint16) bool) (uint16, error) {
	for range lastPort - firstPort + 1 {
		if h.lastPort++; h.lastPort > lastPort {
			h.lastPort = firstPort
		}
		if h.listeners[h.lastPort] == nil && free(h.lastPort) {
			return h.lastPort, nil
		}
	}
	return 0, syscall.EADDRNOTAVAIL
}

// Crash cuts the host's power. It forgets its connections and listeners, whose
// calls fail, and tells its peers nothing. To model a process that dies on a
// host that stays up, close its connections instead.
func (h *Host) Crash() {
	h.net.lock()
	defer h.net.unlock()
	if !h.net.closed {
		h.powerOff(syscall.ENETDOWN)
	}
}

// Restart switches a crashed host on. It resets each old connection when a
// packet of it next arrives.
func (h *Host) Restart() {
	h.net.lock()
	defer h.net.unlock()
	if !h.net.closed {
		h.powerOn()
	}
}

func (h *Host) powerOn() {
	h.down = nil
	h.net.medium.SetDown(h.net.now, h.node, false)
}

func (h *Host) powerOff(why error) {
	h.down = why
	h.net.medium.SetDown(h.net.now, h.node, true)
	for _, s := range h.sockets {
		s.tcp.Abort(why)
		s.update()
	}
	for _, l := range h.listeners {
		l.shut(why)
	}
	if h.device != nil {
		_ = h.device.Close() // nothing is left to flush
		h.device = nil
	}
}

func (h *Host) receive(p *medium.Packet[payload]) {
	if raw := p.Payload.raw; raw != nil || h.device != nil {
		if raw != nil && h.device != nil {
			h.deliver(&p.Payload)
		}
		return
	}
	f, segment := flow{p.From, ports{p.Payload.ports.to, p.Payload.ports.from}}, &p.Payload.segment
	s, l := h.sockets[f], h.listeners[f.ports.from]
	opens := segment.Flags == tcp.SYN && l != nil
	if s != nil && opens && s.tcp.YieldsTo(segment) {
		s.tcp.Abort(nil)
		s.update()
		s = nil
	}
	switch {
	case s != nil:
		s.tcp.Receive(h.net.now, segment)
		s.update()
	case opens:
		l.open(f, segment)
	default:
		if reset, ok := tcp.Refusal(segment); ok {
			h.send(f, &reset)
		}
	}
}

func (h *Host) send(f flow, s *tcp.Segment) {
	h.net.medium.Offer(h.net.now, medium.Packet[payload]{
		From: h.node, To: f.peer, Bytes: s.Size(), Resent: s.Resent, Payload: payload{ports: f.ports, segment: *s},
	})
}

func (h *Host) tcpAddr(port uint16) net.Addr {
	return net.TCPAddrFromAddrPort(netip.AddrPortFrom(h.addr, port))
}

// textAddr is an address as the caller wrote it.
type textAddr string

func (textAddr) Network() string  { return "tcp" }
func (a textAddr) String() string { return string(a) }
