//go:build linux

package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
)

// speed is what one pair of nodes has measured, with UDP packets of 64 B.
type speed struct {
	RoundTrip time.Duration // the median, with one packet every 5 ms
	PerSecond float64       // one way, as fast as they arrive
}

const vethPair = "raftwave-veth"

func init() {
	probeRoles["speed"] = probeRole{acknowledge, measureSpeed}
	programs[vethPair] = func() {
		if err := runOnVeth(); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
	}
}

// acknowledge answers the packets that ask for it, with how many it has had.
func acknowledge([]string) error {
	conn, err := listenUDP()
	if err != nil {
		return err
	}
	go func() {
		for packet, count := make([]byte, 64), uint64(1); ; count++ {
			if _, from, _ := conn.ReadFromUDPAddrPort(packet); packet[0] != 0 {
				_, _ = conn.WriteToUDPAddrPort(binary.BigEndian.AppendUint64(nil, count), from)
			}
		}
	}()
	awaitFile("n1.done")
	return nil
}

func measureSpeed([]string) error {
	const pings, batch, window, span = 400, 100, 4, 3 * time.Second
	conn, err := net.Dial("udp4", "10.7.0.1"+probePort)
	if err != nil {
		return err
	}
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	packet, answer := make([]byte, 64-udpHeaders), make([]byte, 8)
	send := func(count int) {
		for left := count; left > 0 && err == nil; left-- {
			packet[0] = byte(1 / left) // the last asks for an answer
			_, err = conn.Write(packet)
		}
	}
	receive := func() {
		if err == nil {
			_, err = conn.Read(answer)
		}
	}
	var trips []time.Duration
	for range pings {
		time.Sleep(5 * time.Millisecond)
		began := time.Now()
		send(1)
		receive()
		trips = append(trips, time.Since(began))
	}
	slices.Sort(trips)
	began := time.Now()
	for i := 1; time.Since(began) < span && err == nil; i++ {
		if send(batch); i >= window {
			receive()
		}
	}
	return errors.Join(err, save(speed{trips[pings/2], float64(binary.BigEndian.Uint64(answer)-pings) / time.Since(began).Seconds()}))
}

// runOnVeth runs the probe on both ends of a veth pair. Each is in a new namespace.
func runOnVeth() error {
	start := func(node string) (*exec.Cmd, error) {
		cmd := exec.Command(vethPair)
		cmd.Env, cmd.Stderr = append(os.Environ(), "RAFTWAVE_NODE="+node), os.Stderr
		cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
		return cmd, cmd.Start()
	}
	next, address := map[string]string{"": "n0", "n0": "n1"}[thisNode()], map[string]string{"n0": "10.7.0.1/16", "n1": "10.7.0.2/16"}[thisNode()]
	if next != "" {
		child, err := start(next)
		if err != nil || thisNode() == "" {
			return errors.Join(err, child.Wait())
		}
		defer func() { _ = child.Wait() }()
		pair := netlink.NewVeth(netlink.NewLinkAttrs())
		pair.Name, pair.PeerName, pair.PeerNamespace = "n0", "n1", netlink.NsPid(child.Process.Pid)
		if err := errors.Join(netlink.LinkAdd(pair), os.WriteFile("paired", nil, 0o600)); err != nil {
			return err
		}
	}
	awaitFile("paired")
	link, err := netlink.LinkByName(thisNode())
	if err != nil {
		return err
	}
	parsed, _ := netlink.ParseAddr(address)
	if err := errors.Join(netlink.AddrAdd(link, parsed), netlink.LinkSetUp(link)); err != nil {
		return err
	}
	return exec.Command(probe, "speed").Run()
}

// BenchmarkNetAgainstVeth runs one probe on a bare veth pair and on perfect emulated links.
func BenchmarkNetAgainstVeth(b *testing.B) {
	need(b, errors.Join(probeKernel(), exec.Command("unshare", "--net", "true").Run()))
	var veth, emulated speed
	for b.Loop() {
		for result, args := range map[*speed][]string{&veth: {vethPair}, &emulated: {"raftwave", "net", "site.yaml", "--", probe, "speed"}} {
			r := startArgs(b, "nodes: 2", args, nil)
			r.wait(0)
			*result = saved[speed](r, "n1")
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(emulated.PerSecond, "packets/s")
	b.ReportMetric(veth.PerSecond, "veth-packets/s")
	b.ReportMetric(emulated.PerSecond/veth.PerSecond, "of-veth")
	b.ReportMetric(1000*veth.RoundTrip.Seconds()/2, "veth-ms")
	b.ReportMetric(1000*(emulated.RoundTrip-veth.RoundTrip).Seconds()/2, "added-ms")
}

// BenchmarkNetUnderLoad sends a steady stream for five seconds, and measures how late it arrives.
func BenchmarkNetUnderLoad(b *testing.B) {
	need(b, probeKernel())
	const delay = 10 * time.Millisecond
	for _, rate := range []int{200, 50_000, 100_000} {
		b.Run(fmt.Sprint(rate), func(b *testing.B) {
			for b.Loop() {
				r := startNet(b, fmt.Sprintf("nodes: 2\nlink: {delay: %v, snr: 20dB}", delay), strings.Fields(fmt.Sprint(probe, " stream ", 5*rate, " 64 ", rate))...)
				pace := r.finalStatus(0).RealTime
				_, median := medianDelay(saved[[]arrival](r, "n0"))
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(1000*(median-delay).Seconds(), "added-ms")
				b.ReportMetric(100*pace.Late/pace.Delivered, "%late")
				b.ReportMetric(pace.Overflow, "overflow")
				b.ReportMetric(pace.Behind, "s-behind")
			}
		})
	}
}
