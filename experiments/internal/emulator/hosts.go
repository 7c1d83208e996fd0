package emulator

import (
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"github.com/raftwave/raftwave/transport/packet"
)

// Host is a node as its programs know it.
type Host struct {
	Node    string // as in the scenario
	Name    string // which resolves to Address on every node
	Address netip.Addr
	Env     []string
}

var (
	hostName = regexp.MustCompile(`^[A-Za-z0-9](?:[\w.-]{0,48}[A-Za-z0-9])?$`)
	// A resolver reads these as addresses, or knows them already. Compose keeps x-, and raftwave's own containers the last.
	reservedName = regexp.MustCompile(`(?i)^(?:(?:\d+|0x[\da-f]+)(?:\.(?:\d+|0x[\da-f]+))*|(?:.*\.)?localhost|ip6-.*|x-.*|raftwave(?:-.*)?)$|\.\.`)
	notInName    = regexp.MustCompile(`[^a-z0-9]+`)
)

// Hosts returns the hosts of a scenario's nodes. A node keeps its name if that can be a
// host's. Otherwise it gets one such as node-7 or node-pump-house.
func Hosts(nodes []string) []Host {
	hosts, addresses, taken := make([]Host, len(nodes)), packet.Addresses(nodes), map[string]bool{}
	take := func(name string) bool {
		free := !taken[strings.ToLower(name)]
		taken[strings.ToLower(name)] = true
		return free
	}
	for i, name := range nodes {
		if hosts[i] = (Host{Node: name, Address: addresses[name]}); hostName.MatchString(name) && !reservedName.MatchString(name) && take(name) {
			hosts[i].Name = name
		}
	}
	peers := make([]string, len(nodes))
	for i := range hosts {
		h := &hosts[i]
		if h.Name == "" {
			const longest = 45
			stem := notInName.ReplaceAllString("node-"+strings.ToLower(h.Node), "-")
			stem = strings.TrimSuffix(stem[:min(len(stem), longest)], "-")
			h.Name = stem
			for n := 2; !take(h.Name); n++ {
				h.Name = stem + "-" + strconv.Itoa(n)
			}
		}
		peers[i] = h.Name + "=" + h.Address.String()
	}
	all := "RAFTWAVE_PEERS=" + strings.Join(peers, ",")
	for i, h := range hosts {
		hosts[i].Env = []string{"RAFTWAVE_NODE=" + h.Name, "RAFTWAVE_ADDRESS=" + h.Address.String(), all}
	}
	return hosts
}
