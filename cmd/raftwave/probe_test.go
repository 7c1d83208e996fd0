//go:build linux

package main

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// probe is the program that the tests of `raftwave net` put on the nodes. Node n0 serves, and the
// others call it. They meet through files, so that only what is measured crosses the links.
const probe = "raftwave-probe"

const probePort = ":7000"

type probeRole struct{ serve, call func(args []string) error }

var probeRoles = map[string]probeRole{
	"stream":    {sinkStream, sendStream},
	"protocols": {serveProtocols, callProtocols},
}

func init() {
	programs[probe] = func() {
		role := probeRoles[os.Args[1]].call
		if thisNode() == "n0" {
			role = probeRoles[os.Args[1]].serve
		} else {
			awaitFile("ready")
		}
		if err := errors.Join(role(os.Args[2:]), os.WriteFile(thisNode()+".done", nil, 0o600)); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
	}
}

func thisNode() string { return os.Getenv("RAFTWAVE_NODE") }

func awaitFile(name string) {
	for _, err := os.Stat(name); err != nil; _, err = os.Stat(name) {
		time.Sleep(5 * time.Millisecond)
	}
}

func callersAreDone() bool {
	done, _ := filepath.Glob("*.done")
	return len(done) >= strings.Count(os.Getenv("RAFTWAVE_PEERS"), ",")
}

func save[T any](result T) error {
	text, err := json.Marshal(result)
	return errors.Join(err, os.WriteFile(thisNode()+".json", text, 0o600))
}

// listenUDP asks for a buffer that no stall of the probe can fill, and says that it is ready.
func listenUDP() (*net.UDPConn, error) {
	conn, err := net.ListenPacket("udp4", probePort)
	if err != nil {
		return nil, err
	}
	const buffer = 32 << 20
	udp := conn.(*net.UDPConn)
	_ = udp.SetReadBuffer(buffer)
	if raw, err := udp.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, buffer) })
	}
	return udp, os.WriteFile("ready", nil, 0o600)
}

// udpHeaders is what IP and UDP add.
const udpHeaders = 28

// sendStream takes a count of packets, their size with headers, and how many go in a second.
func sendStream(args []string) error {
	count, _ := strconv.Atoi(args[0])
	size, _ := strconv.Atoi(args[1])
	rate, _ := strconv.Atoi(args[2])
	conn, err := net.Dial("udp4", "n0"+probePort)
	packet := make([]byte, size-udpHeaders)
	for i, began := 0, time.Now(); i < count && err == nil; i++ {
		time.Sleep(time.Until(began.Add(time.Duration(i) * time.Second / time.Duration(rate))))
		binary.BigEndian.PutUint64(packet, uint64(time.Now().UnixNano()))
		_, err = conn.Write(packet)
	}
	return err
}

// arrival is one packet of a stream. All nodes have the host's clock.
type arrival struct{ At, Delay time.Duration }

func sinkStream([]string) error {
	conn, err := listenUDP()
	if err != nil {
		return err
	}
	const silence = 3 * time.Second
	var arrivals []arrival
	for packet, began, last := make([]byte, 1500), time.Now(), false; ; {
		_ = conn.SetReadDeadline(time.Now().Add(silence / 2))
		if _, err := conn.Read(packet); err == nil {
			arrivals, last = append(arrivals, arrival{time.Since(began), time.Since(time.Unix(0, int64(binary.BigEndian.Uint64(packet))))}), false
		} else if last {
			return save(arrivals)
		} else {
			last = callersAreDone()
		}
	}
}

func medianDelay(arrivals []arrival) (least, median time.Duration) {
	var delays []time.Duration
	for _, a := range arrivals {
		delays = append(delays, a.Delay)
	}
	slices.Sort(delays)
	return delays[0], delays[len(delays)/2]
}

// serveProtocols echoes TCP and UDP. The kernel answers ICMP.
func serveProtocols([]string) error {
	l, err := net.Listen("tcp", probePort)
	if err != nil {
		return err
	}
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			go func() { _, _ = io.Copy(conn, conn) }()
		}
	}()
	udp, err := listenUDP()
	if err != nil {
		return err
	}
	go func() {
		for packet := make([]byte, 1<<16); ; {
			n, from, _ := udp.ReadFromUDPAddrPort(packet)
			_, _ = udp.WriteToUDPAddrPort(packet[:n], from)
		}
	}()
	for !callersAreDone() {
		time.Sleep(20 * time.Millisecond)
	}
	return nil
}

// callProtocols takes the address of a listener on the host's loopback, which it must not reach.
func callProtocols(args []string) error {
	const echoRequest, ipHeader = "\x08\x00\xf7\xff\x00\x00\x00\x00", 20
	for _, c := range []struct {
		network, address, send string
		answer                 int
	}{
		{"tcp", "n0" + probePort, strings.Repeat("x", 20_000), 20_000},
		{"udp", "n0" + probePort, strings.Repeat("x", 4000), 4000}, // in three fragments
		{"ip4:icmp", "n0", echoRequest, ipHeader + len(echoRequest)},
	} {
		conn, err := net.Dial(c.network, c.address)
		if err == nil {
			_ = conn.SetDeadline(time.Now().Add(time.Minute))
			if _, err = io.WriteString(conn, c.send); err == nil {
				_, err = io.ReadFull(conn, make([]byte, c.answer))
			}
		}
		if err != nil {
			return fmt.Errorf("%s: %w", c.network, err)
		}
		if tcp, ok := conn.(*net.TCPConn); ok {
			raw, _ := tcp.SyscallConn()
			_ = raw.Control(func(fd uintptr) {
				control, _ := unix.GetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION)
				fmt.Println("congestion control", control)
			})
		}
	}
	if _, err := net.Dial("tcp", args[0]); !errors.Is(err, unix.ECONNREFUSED) {
		return fmt.Errorf("calling the host's listener gave %v, and not a refusal from the node's own loopback", fmt.Sprint(err))
	}
	broadcast, err := net.Dial("udp4", "10.7.255.255"+probePort)
	if err == nil {
		_, err = broadcast.Write([]byte{0})
	}
	return errors.Join(err, printRoutes())
}

// printRoutes prints the routes of every table and family, but for those to the node itself.
func printRoutes() error {
	routes, err := netlink.RouteListFiltered(netlink.FAMILY_ALL, &netlink.Route{Table: unix.RT_TABLE_UNSPEC}, netlink.RT_FILTER_TABLE)
	for _, r := range routes {
		if link, _ := netlink.LinkByIndex(r.LinkIndex); r.Table != unix.RT_TABLE_LOCAL {
			fmt.Println("route", r.Dst, "via", r.Gw, "on", link.Attrs().Name)
		}
	}
	return err
}
