package packet_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"
	"golang.org/x/net/nettest"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/packet"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

const delay = 10 * time.Millisecond

// site is the hosts a and b, with a listener on port 80 of b.
type site struct {
	*packet.Network
	t        *testing.T
	link     atomic.Pointer[transport.Link]
	listener net.Listener
}

func newSite(t *testing.T, l transport.Link) *site {
	s := &site{t: t}
	s.link.Store(&l)
	var err error
	s.Network, err = packet.New(packet.Config{Hosts: []string{"b", "a"}, Links: func(_, _ raft.ServerID) transport.Link { return *s.link.Load() }})
	must(t, err)
	t.Cleanup(func() { _ = s.Close() })
	s.listener, err = s.Host("b").Listen("tcp", ":80")
	must(t, err)
	return s
}

func (s *site) dial(address string) (net.Conn, error) {
	return s.Host("a").DialContext(s.t.Context(), "tcp", address)
}

func (s *site) connect() (client, server net.Conn) {
	client, err := s.dial("b:80")
	must(s.t, err)
	server, err = s.listener.Accept()
	must(s.t, err)
	return client, server
}

func onSite(t *testing.T, test func(*testing.T, *site)) {
	synctest.Test(t, func(t *testing.T) { test(t, newSite(t, transport.Link{Delay: delay})) })
}

func wantError(t *testing.T, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("%s: %v, want %v", what, got, want)
	}
}

// nettest runs subtests, so it cannot be in a bubble.
func TestConnKeepsThePromisesOfPackageNet(t *testing.T) {
	for name, link := range map[string]transport.Link{
		"perfect": {},
		"lossy":   {Delay: 50 * time.Microsecond, Jitter: 50 * time.Microsecond, Duplicate: 0.01, Channel: radio.Channel{Loss: 0.003}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			nettest.TestConn(t, func() (c1, c2 net.Conn, stop func(), err error) {
				s := newSite(t, link)
				c1, c2 = s.connect()
				return c1, c2, func() { _ = s.Close() }, nil
			})
		})
	}
}

func TestDeadlinesAreExactInVirtualTime(t *testing.T) {
	onSite(t, func(t *testing.T, s *site) {
		client, _ := s.connect()
		began := time.Now()
		must(t, client.SetDeadline(began.Add(time.Minute)))
		// Nobody reads, so the two buffers fill and the write blocks.
		n, err := client.Write(make([]byte, 16<<20))
		if wantError(t, "a write", err, os.ErrDeadlineExceeded); n == 0 || n > 1<<20 || time.Since(began) != time.Minute {
			t.Errorf("it took %d bytes in %v", n, time.Since(began))
		}
		must(t, client.SetReadDeadline(began.Add(2*time.Minute)))
		time.AfterFunc(time.Second, func() { _ = client.SetReadDeadline(began.Add(time.Hour)) })
		_, err = client.Read(make([]byte, 1))
		if wantError(t, "a read", err, os.ErrDeadlineExceeded); time.Since(began) != time.Hour {
			t.Errorf("a deadline that was moved to an hour came after %v", time.Since(began))
		}
	})
}

func TestLargeWritesDoNotInterleave(t *testing.T) {
	onSite(t, func(t *testing.T, s *site) {
		const size = 1 << 20
		client, server := s.connect()
		var writers sync.WaitGroup
		for b := range byte(4) {
			writers.Go(func() { _, _ = client.Write(bytes.Repeat([]byte{b}, size)) })
		}
		got := make([]byte, size)
		for range 4 {
			_, err := io.ReadFull(server, got)
			if must(t, err); bytes.Count(got, got[:1]) != size {
				t.Fatal("one write's bytes came in the middle of another's")
			}
		}
		writers.Wait()
	})
}

func TestATransferFillsTheLinkAndIsCountedWithItsHeaders(t *testing.T) {
	onSite(t, func(t *testing.T, s *site) {
		const segments, rate = 500, 1e6
		s.link.Store(&transport.Link{Delay: delay, Channel: radio.Channel{BitRate: rate}})
		client, server := s.connect()
		began := time.Now()
		go func() { _, _ = client.Write(make([]byte, segments*1448)) }()
		_, err := io.ReadFull(server, make([]byte, segments*1448))
		must(t, err)
		out := s.Stats()[0]
		air := time.Duration(float64(8*out.Bytes) / rate * float64(time.Second))
		if took := time.Since(began); out.From != "a" || out.Resent > 0 || out.Bytes != 60+52*(out.Frames-1)+segments*1448 || took < air || took > air+5*delay {
			t.Errorf("it took %v, for %v on the air: %+v", took, air, out)
		}
	})
}

func TestACrashIsSilentAndARestartResets(t *testing.T) {
	onSite(t, func(t *testing.T, s *site) {
		client, server := s.connect()
		time.Sleep(time.Second)
		s.Host("b").Crash()
		_, err := server.Read(make([]byte, 1))
		wantError(t, "a read on the crashed host", err, syscall.ENETDOWN)
		_, err = s.listener.Accept()
		wantError(t, "its listener", err, syscall.ENETDOWN)

		began := time.Now()
		time.AfterFunc(5*time.Second, s.Host("b").Restart)
		_, err = client.Write([]byte("hello"))
		must(t, err)
		_, err = client.Read(make([]byte, 1))
		// The first retransmission after the restart is the fifth, about 7 s after the write.
		if wantError(t, "the peer's read", err, syscall.ECONNRESET); time.Since(began) < 7*time.Second || time.Since(began) > 8*time.Second {
			t.Errorf("the reset came after %v", time.Since(began))
		}
		if all := topology.Total(s.Stats()); all.Dropped[transport.CauseUnreachable] != 6 || all.Resent != 6 || s.Host("a").Timeouts() != 5 {
			t.Errorf("%d timeouts: %+v", s.Host("a").Timeouts(), all)
		}
		_, err = s.dial("b:80")
		wantError(t, "a dial before anything listens again", err, syscall.ECONNREFUSED)
	})
}

func TestAConnectionOutlivesAPartitionButWaitsOutItsBackOff(t *testing.T) {
	onSite(t, func(t *testing.T, s *site) {
		client, server := s.connect()
		time.Sleep(time.Second)
		s.link.Store(&transport.Link{Cut: true})
		began := time.Now()
		time.AfterFunc(20*time.Second, func() { s.link.Store(&transport.Link{Delay: delay}) })
		_, err := client.Write([]byte("x"))
		must(t, err)
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		defer cancel()
		_, err = s.Host("a").DialContext(ctx, "tcp", "b:80")
		if failure, ok := errors.AsType[net.Error](err); !ok || !failure.Timeout() {
			t.Errorf("a dial across the partition: %v", err)
		}
		_, err = server.Read(make([]byte, 1))
		if must(t, err); time.Since(began) < 28*time.Second || time.Since(began) > 33*time.Second {
			t.Errorf("the byte arrived after %v, want the seventh timeout of 220 ms doubled", time.Since(began))
		}
	})
}

func TestPortsAreUsedAgain(t *testing.T) {
	onSite(t, func(t *testing.T, s *site) {
		s.link.Store(&transport.Link{})
		for range 30_000 { // more than there are, with the server's ends all in TIME-WAIT
			client, server := s.connect()
			must(t, server.Close())
			_, err := client.Read(make([]byte, 1))
			wantError(t, "a read", err, io.EOF)
			must(t, client.Close())
		}
	})
}

func TestClosingAListenerResetsWhatItHasNotAccepted(t *testing.T) {
	onSite(t, func(t *testing.T, s *site) {
		client, err := s.dial("10.7.0.2:80")
		must(t, err)
		time.Sleep(time.Second)
		must(t, s.listener.Close())
		_, err = client.Read(make([]byte, 1))
		wantError(t, "a read", err, syscall.ECONNRESET)
		_, err = s.listener.Accept()
		wantError(t, "an accept", err, net.ErrClosed)
	})
}

func TestBadInputNamesItsCause(t *testing.T) {
	onSite(t, func(t *testing.T, s *site) {
		want := func(text string, err error) {
			t.Helper()
			if err == nil || !strings.Contains(err.Error(), text) {
				t.Errorf("got %v, want %q", err, text)
			}
		}
		perfect := transport.Uniform(transport.Link{})
		for text, cfg := range map[string]packet.Config{
			"has 0 names":       {Links: perfect},
			"a name of its own": {Hosts: []string{"a", "a"}, Links: perfect},
			"Links is nil":      {Hosts: []string{"a"}},
		} {
			_, err := packet.New(cfg)
			want(text, err)
		}
		for address, text := range map[string]string{"c:80": "no such host", "b": "missing port", "b:http": "is no port", "localhost:80": "refused"} {
			_, err := s.dial(address)
			want(text, err)
		}
		for address, text := range map[string]string{":80": "in use", "a:81": "assign requested address"} {
			_, err := s.Host("b").Listen("tcp", address)
			want(text, err)
		}
		_, err := s.Host("b").Listen("udp", ":53")
		want("unknown network udp", err)
		s.link.Store(&transport.Link{Jitter: time.Second})
		_, err = s.dial("b:80")
		want("link from a to b: delay 0s with jitter 1s", err)
		want("link from a to b", s.Close())
	})
}
