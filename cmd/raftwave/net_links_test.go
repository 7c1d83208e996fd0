//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/internal/servertest"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/medium"
	"github.com/raftwave/raftwave/transport/radio"
)

// startNet runs a command on each node. The counts go to standard output, and all else to standard error.
func startNet(t testing.TB, scenario string, command ...string) *realRun {
	t.Helper()
	return startArgs(t, scenario, append([]string{"raftwave", "net", "site.yaml", "--json", "--"}, command...), nil)
}

type netStatus struct {
	Elapsed float64 `json:"elapsed_s"`
	Nodes   []struct {
		State    string
		Starts   int
		ExitCode *int `json:"exit_code"`
	}
	Links []struct {
		From, To     string
		Frames, Lost float64
		Delay        float64            `json:"delay_mean_s"`
		ByCause      map[string]float64 `json:"lost_by_cause"`
	}
	ChannelBusy float64 `json:"channel_busy"`
	Unroutable  int
	Faults      []struct{ ID, Text string }
	RealTime    struct {
		KeptUp                    bool    `json:"kept_up"`
		Behind                    float64 `json:"behind_s"`
		Delivered, Late, Overflow float64
	} `json:"real_time"`
}

// total returns the packets of all links, and their losses by cause.
func (s netStatus) total() (packets float64, lost map[string]float64) {
	lost = map[string]float64{}
	for _, l := range s.Links {
		packets += l.Frames
		for cause, n := range l.ByCause {
			lost[cause] += n
		}
	}
	return packets, lost
}

func decoded[T any](t testing.TB, text []byte) (v T) {
	t.Helper()
	if err := json.Unmarshal(text, &v); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return v
}

func (r *realRun) finalStatus(code int, phrases ...string) netStatus {
	r.t.Helper()
	r.wait(code, phrases...)
	r.leftNothing()
	return decoded[netStatus](r.t, r.stdout.Bytes())
}

// file returns what the nodes have written to a file so far.
func (r *realRun) file(name string) string {
	text, _ := os.ReadFile(filepath.Join(r.dir, name))
	return string(text)
}

// saved returns the result of a node's probe.
func saved[T any](r *realRun, node string) T {
	r.t.Helper()
	return decoded[T](r.t, []byte(r.file(node+".json")))
}

// The link is slow, so that a busy processor cannot move the median by 10%.
func TestNetUDPOnARayleighLinkMatchesTheFormula(t *testing.T) {
	needKernel(t)
	const (
		site          = "nodes: 2\nradio: {threshold: 6dB}\nlink: {snr: 13dB, delay: 500ms, bit_rate: 2Mbps}"
		count, size   = 10_000, 100
		delay         = 500*time.Millisecond + size*8*time.Second/2e6
		standardError = 0.004
	)
	outage := 1 - math.Exp(-math.Pow(10, (6.0-13)/10))
	r := startNet(t, site, probe, "stream", fmt.Sprint(count), fmt.Sprint(size), "1000")
	link := r.finalStatus(0).Links[0]
	arrivals := saved[[]arrival](r, "n0")
	loss := 1 - float64(len(arrivals))/count
	least, median := medianDelay(arrivals)
	t.Logf("loss %.4f against %.4f; least delay %v and median %v against %v", loss, outage, least, median, delay)
	if math.Abs(loss-outage) > 4.5*standardError || least < delay || median > delay*11/10 {
		t.Error("they differ")
	}
	if link.Frames != count || link.ByCause["fade"] != float64(count-len(arrivals)) || link.Delay < delay.Seconds() {
		t.Errorf("%d packets arrived, and the counts are %+v", len(arrivals), link)
	}
}

// saturatedWiFi returns the packets a second that three senders with endless queues get to
// one receiver in virtual time, and the share of the time for which the channel is busy.
func saturatedWiFi(rate radio.BitRate, size int) (perSecond, busy float64) {
	const span = time.Minute
	link := transport.Link{Channel: radio.WiFi.Channel()}
	link.Channel.BitRate = rate
	m := medium.New[struct{}](radio.WiFi, []raft.ServerID{"n0", "n1", "n2", "n3"}, transport.Uniform(link), 2)
	for now := time.Duration(0); now < span; now += 100 * time.Microsecond {
		for m.Next() <= now {
			if m.Step() != nil {
				perSecond += 1 / span.Seconds()
			}
		}
		for from := range medium.Node(3) {
			m.Offer(now, medium.Packet[struct{}]{From: from + 1, Bytes: size})
		}
	}
	return perSecond, m.Busy(span).Seconds() / span.Seconds()
}

// Each sender offers about as much as the whole channel carries, and queues a second or two of it.
func TestNetSaturatedWiFiMatchesVirtualTime(t *testing.T) {
	needKernel(t)
	for _, c := range []struct{ mbps, offered, queue int }{{6, 600, 300}, {54, 3000, 1000}} {
		t.Run(fmt.Sprint(c.mbps, "Mbps"), func(t *testing.T) {
			t.Parallel()
			const size, from, span = 1000, 2 * time.Second, 12 * time.Second
			site := fmt.Sprintf("nodes: 4\nradio: {mac: wifi, queue: %d}\nlink: {bit_rate: %dMbps}", c.queue, c.mbps)
			r := startNet(t, site, probe, "stream", fmt.Sprint(15*c.offered), fmt.Sprint(size), fmt.Sprint(c.offered))
			status, got := r.finalStatus(0), 0.0
			arrivals := saved[[]arrival](r, "n0")
			for _, a := range arrivals {
				if at := a.At - arrivals[0].At; at >= from && at < from+span {
					got += 1 / span.Seconds()
				}
			}
			want, busy := saturatedWiFi(radio.BitRate(c.mbps)*1e6, size)
			t.Logf("%.1f packets a second, and %.1f in virtual time", got, want)
			if math.Abs(got/want-1) > 0.05 {
				t.Error("they differ by more than 5%")
			}
			// The run is longer than its traffic, so compare the air for each packet.
			if air := status.ChannelBusy * status.Elapsed / float64(len(arrivals)); math.Abs(air/(busy/want)-1) > 0.05 {
				t.Errorf("the channel was busy for %.6f s a packet, and %.6f s in virtual time", air, busy/want)
			}
		})
	}
}

func TestNetCarriesTCPUDPAndICMPAndHasNoOtherRoute(t *testing.T) {
	needKernel(t)
	outside, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer outside.Close()
	hosts, _ := os.ReadFile("/etc/hosts")
	r := startNet(t, "nodes: 2\nlink: {delay: 5ms}", probe, "protocols", outside.Addr().String())
	status := r.finalStatus(0, "n1 | congestion control cubic\n")
	routes := regexp.MustCompile(`n1 \| route .*`).FindAllString(r.stderr.String(), -1)
	if len(routes) != 1 || routes[0] != "n1 | route 10.7.0.0/16 via <nil> on raftwave0" {
		t.Errorf("want one route, to the emulated network: %q", routes)
	}
	if len(status.Links) != 2 || math.Abs(status.Links[0].Delay-0.005) > 1e-9 || status.Unroutable != 1 {
		t.Errorf("want packets both ways, and one broadcast dropped: %s", &r.stdout)
	}
	_ = outside.SetDeadline(time.Now().Add(100 * time.Millisecond))
	if _, err := outside.Accept(); !os.IsTimeout(err) {
		t.Errorf("the host's listener was reached: %v", err)
	}
	if after, _ := os.ReadFile("/etc/hosts"); string(after) != string(hosts) {
		t.Errorf("the host's names have become\n%s", after)
	}
}

// The emulator is stopped until the sender has put far more in its device than that holds.
func TestNetSaysWhenItCannotKeepUp(t *testing.T) {
	needKernel(t)
	const count = 30_000
	r := startNet(t, "nodes: 2", "sh", "-c", `touch up-$RAFTWAVE_NODE; until [ -e go ]; do sleep 0.05; done; exec "$@"`, "sh", probe, "stream", fmt.Sprint(count), "64", "100000")
	r.awaitFiles("up-n0", "up-n1")
	r.signal(syscall.SIGSTOP)
	r.touch("go")
	r.awaitFiles("n1.done")
	r.signal(syscall.SIGCONT)
	status := r.finalStatus(0, "cannot keep up with real time")
	if packets, _ := status.total(); status.RealTime.KeptUp || status.RealTime.Overflow == 0 || packets+status.RealTime.Overflow != count {
		t.Errorf("want each of %d packets on a link or in the overflow: %s", count, &r.stdout)
	}
}

func (r *realRun) awaitFiles(names ...string) {
	r.t.Helper()
	servertest.Await(r.t, "there are "+strings.Join(names, " and "), func() bool {
		for _, name := range names {
			if _, err := os.Stat(filepath.Join(r.dir, name)); err != nil {
				return false
			}
		}
		return true
	})
}

func (r *realRun) touch(name string) {
	r.t.Helper()
	if err := os.WriteFile(filepath.Join(r.dir, name), nil, 0o666); err != nil {
		r.t.Fatal(err)
	}
}
