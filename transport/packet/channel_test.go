package packet_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/packet"
	"github.com/raftwave/raftwave/transport/radio"
)

func sharedChannel(t *testing.T, ofNetwork, ofLinks radio.Standard) *packet.Network {
	n, err := packet.New(packet.Config{Hosts: []string{"a", "b"}, MAC: ofNetwork, Links: transport.Uniform(transport.Link{Channel: ofLinks.Channel()})})
	must(t, err)
	t.Cleanup(func() { _ = n.Close() })
	return n
}

func send(n *packet.Network, from, to raft.ServerID) <-chan transport.Cause {
	outcome := make(chan transport.Cause, 1)
	n.Send(from, to, 100, func(lost transport.Cause) { outcome <- lost })
	return outcome
}

func TestEachMessageHasAnOutcome(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := sharedChannel(t, radio.IEEE802154, radio.IEEE802154)
		if lost := <-send(n, "a", "b"); lost != "" {
			t.Errorf("it was lost to %s", lost)
		}
		if time.Sleep(time.Second); n.Busy() != (117+11)*32*time.Microsecond {
			t.Errorf("a frame and its ACK took %v", n.Busy())
		}
		queued := send(n, "a", "b")
		n.ClearQueues()
		n.Host("b").Crash()
		for what, outcome := range map[string]<-chan transport.Cause{
			"cleared": queued, "to a host that is down": send(n, "a", "b"), "from one": send(n, "b", "a"), "to no host": send(n, "a", "c"),
		} {
			if lost := <-outcome; lost != transport.CauseUnreachable {
				t.Errorf("%s: the cause is %q", what, lost)
			}
		}
	})
}

func TestALinkMustHaveTheNetworksMAC(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, standard := range []radio.Standard{radio.NoMAC, radio.IEEE802154} {
			n := sharedChannel(t, standard, radio.WiFi)
			lost := <-send(n, "a", "b")
			if err := n.Close(); lost != transport.CauseCut || err == nil || !strings.Contains(err.Error(), "its MAC is wifi") {
				t.Errorf("on %v: the cause is %q, and the error %v", standard, lost, err)
			}
		}
	})
}
