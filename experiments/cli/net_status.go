package cli

import (
	"fmt"
	"io"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/emulator"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// netStatus is the JSON of net and net status.
type netStatus struct {
	Elapsed     float64     `json:"elapsed_s"`
	Nodes       []netNode   `json:"nodes"`
	Links       []netLink   `json:"links"`
	ChannelBusy *float64    `json:"channel_busy"` // null without a MAC
	Unroutable  uint64      `json:"unroutable"`
	Faults      []liveFault `json:"faults"`
	RealTime    netRealTime `json:"real_time"`
}

type netNode struct {
	Name     string         `json:"name"`
	Host     string         `json:"host"`
	Address  netip.Addr     `json:"address"`
	State    emulator.State `json:"state"`
	Starts   int            `json:"starts"`
	ExitCode *int           `json:"exit_code"` // null unless the command has ended by itself
	exit     string
}

// netLink counts IP packets as its frames.
type netLink struct {
	liveLink
	Bytes      uint64   `json:"bytes"`
	Delay      *float64 `json:"delay_mean_s"` // null if none arrived
	Airtime    float64  `json:"airtime_s"`
	Attempts   uint64   `json:"attempts,omitzero"`
	Collisions uint64   `json:"collisions,omitzero"`
}

type netRealTime struct {
	KeptUp    bool    `json:"kept_up"`
	Behind    float64 `json:"behind_s"`
	Delivered uint64  `json:"delivered"`
	Late      uint64  `json:"late"`
	Mean      float64 `json:"lateness_mean_s"`
	Worst     float64 `json:"lateness_max_s"`
	Wait      float64 `json:"read_wait_max_s"`
	Overflow  uint64  `json:"overflow"`
	trouble   string
}

// printNetStatus puts lead before the text, but not before JSON.
func printNetStatus(cmd *cobra.Command, s emulator.Status, asJSON bool, lead string) error {
	if asJSON {
		return printJSON(cmd.OutOrStdout(), newNetStatus(s))
	}
	_, err := io.WriteString(cmd.OutOrStdout(), lead+newNetStatus(s).String())
	return err
}

func newNetStatus(s emulator.Status) netStatus {
	p, trouble := s.Pace, s.Pace.Trouble()
	status := netStatus{
		Elapsed: s.Elapsed.Seconds(), Links: []netLink{}, Unroutable: p.Unroutable, Faults: netFaults(s.Faults),
		RealTime: netRealTime{
			trouble == "", p.Behind.Seconds(), p.Delivered, p.Late, p.Lateness.Seconds() / float64(max(p.Delivered, 1)),
			p.Worst.Seconds(), p.Wait.Seconds(), p.Overflow, trouble,
		},
	}
	if s.Shared && s.Elapsed > 0 {
		status.ChannelBusy = new(min(s.Busy.Seconds()/status.Elapsed, 1))
	}
	for _, n := range s.Nodes {
		node := netNode{Name: n.Node, Host: n.Name, Address: n.Address, State: n.State, Starts: n.Starts}
		if n.State == emulator.Ended {
			node.ExitCode, node.exit = &n.Exit.Code, " with "+n.Exit.Text
		}
		status.Nodes = append(status.Nodes, node)
	}
	for _, l := range s.Links {
		if l.Frames > 0 {
			status.Links = append(status.Links, newNetLink(l))
		}
	}
	return status
}

func newNetLink(l transport.LinkStats) netLink {
	link := netLink{liveLink: newLiveLink(l), Bytes: l.Bytes, Airtime: l.Airtime.Seconds(), Attempts: l.Attempts, Collisions: l.Collisions}
	if l.Frames > link.Lost {
		link.Delay = new(l.Transit.Seconds() / float64(l.Frames-link.Lost))
	}
	return link
}

func netFaults(active []injector.Active) []liveFault {
	faults := make([]client.Fault, len(active))
	for i, a := range active {
		faults[i].Active = a
	}
	return liveFaults(faults)
}

func milliseconds(seconds float64) string {
	return strconv.FormatFloat(1000*seconds, 'f', 2, 64) + " ms"
}

func (s netStatus) String() string {
	nodes := table.New("node", "address", "starts", "state")
	for _, n := range s.Nodes {
		if n.Host != n.Name {
			n.Name += " (" + n.Host + ")"
		}
		nodes.Add(n.Name, n.Address.String(), strconv.Itoa(n.Starts), string(n.State)+n.exit)
	}
	parts := []string{nodes.String()}
	if len(s.Links) > 0 {
		links := table.New("link", "packets", "loss", "resent", "mean delay", "lost to")
		for _, l := range s.Links {
			delay := table.None
			if l.Delay != nil {
				delay = milliseconds(*l.Delay)
			}
			links.Add(l.From+" -> "+l.To, count(l.Frames), fmt.Sprintf("%.1f%%", 100*l.Loss), count(l.Resent), delay, topology.FormatDrops(l.ByCause))
		}
		parts = append(parts, links.String())
	}
	if len(s.Faults) > 0 {
		parts = append(parts, liveFaultTable(s.Faults).String())
	}
	sentences := table.Wrap(s.channelLoad())
	if s.Unroutable > 0 {
		sentences += table.Wrap(fmt.Sprintf("Dropped: %s to no node's address. Broadcast and multicast are not carried.", table.Plural(int(s.Unroutable), "packet")))
	}
	return strings.Join(append(parts, sentences+table.Wrap(s.RealTime.String())), "\n")
}

func (s netStatus) channelLoad() string {
	var busiest netLink
	var attempts, collisions uint64
	for _, l := range s.Links {
		if attempts, collisions = attempts+l.Attempts, collisions+l.Collisions; l.Airtime > busiest.Airtime {
			busiest = l
		}
	}
	elapsed := time.Duration(s.Elapsed * float64(time.Second)).Round(100 * time.Millisecond)
	switch {
	case s.Elapsed == 0:
		return "The scenario's clock starts when the program runs on every node."
	case s.ChannelBusy != nil:
		return fmt.Sprintf("The channel was %s busy over %v, and %d of %d frames collided.", table.Percent(*s.ChannelBusy, 3), elapsed, collisions, attempts)
	}
	load := fmt.Sprintf("In %v no link with a bit rate carried a packet, so there is no load.", elapsed)
	if busiest.Airtime > 0 {
		load = fmt.Sprintf("The busiest link, %s -> %s, was %s busy over %v.",
			table.Printable(busiest.From), table.Printable(busiest.To), table.Percent(min(busiest.Airtime/s.Elapsed, 1), 3), elapsed)
	}
	return load + " Each link has a channel of its own, which is far better than radios that share one will do; see radio.mac."
}

func (r netRealTime) String() string {
	lateness := fmt.Sprintf("Deliveries were %s late on average, and %s at worst.", milliseconds(r.Mean), milliseconds(r.Worst))
	if r.KeptUp {
		return "The emulator kept up with real time. " + lateness
	}
	when := ""
	if r.Behind > 0 {
		when = fmt.Sprintf(" for %.0f s", max(r.Behind, 1))
	}
	return fmt.Sprintf("COULD NOT KEEP UP with real time%s, so the programs met other delays and losses than these: %s. %s Send fewer packets, or free some processors.", when, r.trouble, lateness)
}
