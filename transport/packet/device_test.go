package packet_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"net"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport"
)

// segment returns a TCP packet from a to the host with this last byte of address.
func segment(to byte, seq uint32, flags byte, data int) []byte {
	p := make([]byte, 40+data)
	p[0], p[9], p[32], p[33] = 0x45, 6, 5<<4, flags
	copy(p[12:], []byte{10, 7, 0, 1, 10, 7, 0, to})
	binary.BigEndian.PutUint32(p[24:], seq)
	return p
}

// A pipe stands for each TUN device. The end-to-end tests use real ones.
func TestDevicesExchangePacketsOverTheLinks(t *testing.T) {
	const syn, ack, wraps = 2, 16, 1<<32 - 150
	s := newSite(t, transport.Link{Delay: delay})
	kernelA, deviceA := net.Pipe()
	kernelB, deviceB := net.Pipe()
	s.Host("a").Attach(deviceA)
	s.Host("b").Attach(deviceB)
	for _, ignored := range [][]byte{{0x45}, append([]byte{0x60}, make([]byte, 39)...), segment(9, 0, syn, 0)} {
		_, err := kernelA.Write(ignored)
		must(t, err)
	}
	packets := [][]byte{
		segment(2, wraps, syn, 0), segment(2, wraps, syn, 0), // resent
		segment(2, wraps+1, ack, 100), segment(2, wraps+101, ack, 100),
		segment(2, wraps+1, ack, 100), // resent
		segment(2, 50, ack, 0),        // a keep-alive probe
		segment(2, 51, ack, 100),
		segment(2, 7, syn, 0), segment(2, 8, ack, 100), // a new connection on the same ports
	}
	for _, p := range packets {
		began, got := time.Now(), make([]byte, 1500)
		_, err := kernelA.Write(p)
		must(t, err)
		n, err := kernelB.Read(got)
		if must(t, err); !bytes.Equal(got[:n], p) || time.Since(began) < delay {
			t.Fatalf("% x arrived as % x, after %v", p, got[:n], time.Since(began))
		}
	}
	if all := s.Stats(); len(all) != 1 || all[0].Frames != uint64(len(packets)) || all[0].Resent != 2 || all[0].Bytes != uint64(len(bytes.Join(packets, nil))) {
		t.Errorf("the counts are %+v", all)
	}
	if d := s.DeviceStats(); d.Delivered != uint64(len(packets)) || d.Unroutable != 1 {
		t.Errorf("the devices' counts are %+v", d)
	}
	s.Host("b").Crash()
	_, err := kernelB.Read(make([]byte, 1))
	wantError(t, "the device of a crashed host", err, io.EOF)
}

// A pipe's Write waits for its reader, and so holds up the network as a busy processor would.
func TestADeliveryBehindTheWallClockIsCounted(t *testing.T) {
	const stall = 500 * time.Millisecond
	s := newSite(t, transport.Link{Delay: delay, Duplicate: 1})
	kernelA, deviceA := net.Pipe()
	kernelB, deviceB := net.Pipe()
	s.Host("a").Attach(deviceA)
	s.Host("b").Attach(deviceB)
	_, err := kernelA.Write(segment(2, 1, 0, 0))
	must(t, err)
	time.Sleep(delay + 2*transport.DefaultRetry + stall) // until after its copy is due
	for range 2 {
		_, err := kernelB.Read(make([]byte, 1500))
		must(t, err)
	}
	if d := s.DeviceStats(); d.Delivered != 2 || d.Late == 0 || d.Worst < stall || d.Lateness < d.Worst {
		t.Errorf("the devices' counts are %+v", d)
	}
}
