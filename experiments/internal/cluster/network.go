package cluster

import (
	"errors"
	"net/netip"
	"path/filepath"

	"github.com/raftwave/raftwave/experiments/internal/tun"
	"github.com/raftwave/raftwave/transport/packet"
)

// ErrNoPrivateNetwork is why nodes that no run has started cannot use the stock transport.
var ErrNoPrivateNetwork = errors.New("raft.replication: tcp runs only inside the private network that a run makes, because the stock transport has no token, " +
	"and standalone or attached nodes have no such network; use `raftwave run` with --on virtual, local or docker, or choose another mode")

// ErrNoSharedChannel is why nodes in processes of their own have a MAC only on TCP.
var ErrNoSharedChannel = errors.New("radio.mac needs one process that sees every node's frames, and outside tcp mode each real node decides alone what becomes of its own; " +
	"use `raftwave run` with --on virtual, or with raft.replication: tcp and --on local or docker")

// acceptDevices makes the TUN device that a node hands over at each start its
// host on the network. It returns the nodes' --tun, which is inside folder, or
// "" if there is no network.
func (o *owned) acceptDevices(network *packet.Network, nodes []string, folder string) (string, error) {
	if network == nil {
		return "", nil
	}
	dir, err := filepath.Abs(filepath.Join(folder, "tun"))
	if err != nil {
		return "", err
	}
	hosts := map[netip.Addr]*packet.Host{}
	for name, address := range packet.Addresses(nodes) {
		hosts[address] = network.Host(name)
	}
	l, err := tun.Listen(dir, func(address netip.Addr, device tun.Device) bool {
		h := hosts[address]
		if h != nil {
			h.Attach(device)
		}
		return h != nil
	})
	if err != nil {
		return "", tun.Unsupported(err)
	}
	o.network, o.held = network, append(o.held, l)
	return dir, nil
}
