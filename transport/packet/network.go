// Package packet carries IP packets over emulated radio links.
//
// A [Network] joins named hosts. Each [Host] offers [net.Listener] and a dial
// function on a model of Linux's TCP, so anything that speaks TCP can run on
// lossy links. The package waits with the time and sync packages alone, so a
// network that is made inside testing/synctest runs in virtual time. In real
// time, [Host.Attach] puts the kernel's own stack in place of the model.
package packet

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/internal/agenda"
	"github.com/raftwave/raftwave/transport/medium"
	"github.com/raftwave/raftwave/transport/packet/internal/tcp"
	"github.com/raftwave/raftwave/transport/radio"
)

// MTU is the size of the largest packet.
const MTU = tcp.MTU

// Subnet holds the addresses of all hosts.
var Subnet = netip.MustParsePrefix("10.7.0.0/16")

const maxHosts = 1<<16 - 2

// Addresses returns the address of each host of a network: from the first of
// [Subnet] upwards, in the order of the sorted names.
func Addresses(hosts []string) map[string]netip.Addr {
	all, addr := make(map[string]netip.Addr, len(hosts)), Subnet.Addr()
	for _, name := range slices.Sorted(slices.Values(hosts)) {
		addr = addr.Next()
		all[name] = addr
	}
	return all
}

// Config describes a network. Hosts and Links are required.
type Config struct {
	Hosts []string
	// Links returns the present state of a directed link, as in [transport.Config].
	// It is called for every packet, and must not block or use the network.
	Links func(from, to raft.ServerID) transport.Link
	// Seed seeds the random draws of every link.
	Seed uint64
	// MAC is the standard of the links that have one. They share one channel.
	MAC radio.Standard
}

// payload is a packet of the model, or with raw set, one of the kernel, or with
// done set, a message of [Network.Send].
type payload struct {
	ports   ports
	segment tcp.Segment
	raw     []byte
	offered time.Duration // of raw
	done    func(transport.Cause)
}

type ports struct{ from, to uint16 }

// Network steps the medium and the TCP connections of all its hosts.
type Network struct {
	origin  time.Time
	hosts   []*Host // by medium.Node
	byName  map[string]*Host
	byAddr  map[netip.Addr]*Host
	workers sync.WaitGroup

	mu      sync.Mutex    // guards the hosts and sockets too
	now     time.Duration // since origin; that of the event, while one is handled
	medium  *medium.Medium[payload]
	settled []outcome // of messages whose senders have not been told yet
	sockets agenda.Queue[*socket]
	lastISN tcp.Seq
	devices DeviceStats
	alarm   alarm
	alarmAt time.Duration
	closed  bool
	err     error // of the first invalid link
}

// New returns a network whose hosts are all up. The caller closes it.
func New(cfg Config) (*Network, error) {
	addresses := Addresses(cfg.Hosts)
	switch {
	case len(cfg.Hosts) == 0 || len(cfg.Hosts) > maxHosts:
		return nil, fmt.Errorf("packet: Config.Hosts has %d names; give 1 to %d", len(cfg.Hosts), maxHosts)
	case len(addresses) < len(cfg.Hosts) || slices.Contains(cfg.Hosts, ""):
		return nil, fmt.Errorf("packet: Config.Hosts is %q; give each host a name of its own", cfg.Hosts)
	case cfg.Links == nil:
		return nil, errors.New("packet: Config.Links is nil; give transport.Uniform(link) or a function of your own")
	}
	if _, err := cfg.MAC.MarshalText(); err != nil {
		return nil, fmt.Errorf("packet: Config.MAC: %w", err)
	}
	n := &Network{origin: time.Now(), byName: map[string]*Host{}, byAddr: map[netip.Addr]*Host{}}
	var names []raft.ServerID
	for i, name := range cfg.Hosts {
		h := newHost(n, medium.Node(i), addresses[name])
		n.hosts, names, n.byName[name], n.byAddr[h.addr] = append(n.hosts, h), append(names, raft.ServerID(name)), h, h
	}
	n.medium = medium.New[payload](cfg.MAC, names, n.checked(cfg), cfg.Seed)
	n.useAlarm(newRuntimeAlarm())
	return n, nil
}

// checked gives each host a perfect link to itself, and cuts an invalid link.
func (n *Network) checked(cfg Config) func(from, to raft.ServerID) transport.Link {
	return func(from, to raft.ServerID) transport.Link {
		if from == to {
			return transport.Link{}
		}
		l := cfg.Links(from, to)
		err := l.Validate()
		if own := l.Channel.MAC.Standard; err == nil && own != radio.NoMAC && own != cfg.MAC {
			err = fmt.Errorf("its MAC is %v, and Config.MAC is %v; give both the same", own, cfg.MAC)
		}
		if err != nil {
			if n.err == nil {
				n.err = fmt.Errorf("packet: link from %s to %s: %w", from, to, err)
			}
			return transport.Link{Cut: true}
		}
		return l
	}
}

// Host returns the host of that name, or nil if there is none.
func (n *Network) Host(name string) *Host { return n.byName[name] }

// Stats returns the counts of every link used so far, ordered by From and To.
// Frames are IP packets, Bytes include their headers, and Resent counts TCP's
// retransmissions. Of messages it has only what the MAC put on the air.
func (n *Network) Stats() []transport.LinkStats {
	n.lock()
	defer n.unlock()
	return slices.DeleteFunc(n.medium.Stats(), func(s transport.LinkStats) bool { return s.From == s.To })
}

// Close ends every connection and listener, and returns when the network's
// goroutines have ended. It reports the first invalid link that a packet met.
func (n *Network) Close() error {
	defer n.workers.Wait()
	n.lock()
	defer n.unlock()
	if !n.closed {
		n.closed = true
		for _, h := range n.hosts {
			h.powerOff(net.ErrClosed)
		}
		n.alarm.Close()
	}
	return n.err
}

// lock first handles all that is due, so that no event comes after a later call.
func (n *Network) lock() {
	n.mu.Lock()
	n.advance()
}

func (n *Network) unlock() {
	n.setAlarm()
	n.mu.Unlock()
}

// wait is [sync.Cond.Wait] between lock and unlock.
func (n *Network) wait(c *sync.Cond) {
	n.setAlarm()
	c.Wait()
	n.advance()
}

func (n *Network) next() time.Duration { return min(n.medium.Next(), n.sockets.Next()) }

// advance handles the events that are due, each at its own time.
func (n *Network) advance() {
	now := time.Since(n.origin)
	for n.next() <= now {
		n.now = max(n.now, n.next())
		if n.medium.Next() > n.sockets.Next() {
			n.sockets.Pop().Value.expire()
		} else if p := n.medium.Step(); p != nil && p.AirOnly {
			n.settled = append(n.settled, outcome{p.Payload.done, p.Lost})
		} else if p != nil {
			n.hosts[p.To].receive(p)
		}
	}
	n.now = now
}

func (n *Network) setAlarm() {
	next := min(n.medium.NextDelivery(), n.sockets.Next())
	if len(n.settled) > 0 {
		next = n.now
	}
	if next < n.alarmAt && !n.closed {
		n.alarmAt = next
		n.alarm.Set(next - time.Since(n.origin))
	}
}

// useAlarm starts the goroutine that steps the network when nobody calls it.
func (n *Network) useAlarm(a alarm) {
	n.alarm, n.alarmAt = a, agenda.Never
	n.workers.Go(func() {
		var outcomes []outcome
		for a.Wait() {
			n.lock()
			n.alarmAt, outcomes, n.settled = agenda.Never, n.settled, outcomes[:0]
			n.unlock()
			// Only this goroutine tells the senders, and with no lock, since they send again.
			for _, o := range outcomes {
				o.done(o.lost)
			}
			clear(outcomes)
		}
	})
}
