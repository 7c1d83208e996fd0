package cli

import (
	"cmp"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/cluster"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/node/server"
)

const (
	defaultNodeAddress = "127.0.0.1:7400"
	defaultDataFolder  = "raftwave-data"
	metricsOff         = "off"
	scenarioVariable   = "RAFTWAVE_SCENARIO"
)

type nodeFlags struct {
	input  scenarioInput
	access accessFlags

	name, data            string
	peers                 []string
	listen, metricsListen string
	tlsCert, tlsKey       string
	logLevel              string

	idle, untilStdinCloses bool

	// A run sets these for the kernel's TCP.
	tunFolder string
	listenFD  uint
}

func (f *nodeFlags) register(cmd *cobra.Command) {
	f.input.register(cmd)
	f.access.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.name, "name", "", "this node's `NAME`, one of the peers (default in a cluster of one: n0)")
	flags.StringArrayVar(&f.peers, "peer", nil, "a member, as `NAME=HOST:PORT`; repeat it for each, this node included")
	flags.StringVar(&f.listen, "listen", defaultNodeAddress, "serve peers and clients on `HOST:PORT`")
	flags.StringVar(&f.metricsListen, "metrics-listen", "127.0.0.1:9400", "serve /metrics on `HOST:PORT`, or off")
	flags.StringVar(&f.data, "data", "", "keep the log and snapshots in `DIR` (default "+defaultDataFolder+"/NAME)")
	flags.BoolVar(&f.idle, "idle", false, "start Raft only when a run takes the node, with the run's settings")
	flags.BoolVar(&f.untilStdinCloses, "until-stdin-closes", false, "stop when standard input ends, as when the parent process dies")
	flags.StringVar(&f.tlsCert, "tls-cert", "", "use TLS, with the certificate in the PEM `FILE`")
	flags.StringVar(&f.tlsKey, "tls-key", "", "the certificate's private key, in the PEM `FILE`")
	flags.StringVar(&f.logLevel, "log-level", "info", "log from `LEVEL` up: debug, info, warn, error or off")
	flags.StringVar(&f.tunFolder, "tun", "", "make a TUN device, and hand it to the run that listens in `DIR`")
	flags.UintVar(&f.listenFD, "listen-fd", 0, "serve on the inherited listener with this descriptor, in place of --listen")
	flags.Lookup("tun").Hidden, flags.Lookup("listen-fd").Hidden = true, true
	flags.Lookup("tls-ca").Usage = "trust the peers' certificates by those in the PEM `FILE` (default: --tls-cert)"
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
}

// config checks all that can be checked before anything starts.
func (f *nodeFlags) config(cmd *cobra.Command, args []string) (cfg server.Config, err error) {
	level := hclog.LevelFromString(f.logLevel)
	if level == hclog.NoLevel {
		return cfg, fmt.Errorf("--log-level: %q is no level; write debug, info, warn, error or off", f.logLevel)
	}
	if err := f.checkListeners(); err != nil {
		return cfg, err
	}
	point, err := f.point(args)
	if err != nil {
		return cfg, err
	}
	if cfg.Name, cfg.Peers, err = f.members(point); err != nil {
		return cfg, err
	}
	if point != nil {
		cfg.Settings = &point.Settings
	} else if !f.idle {
		cfg.Settings = &node.Settings{Tuning: node.DefaultTuning()}
	}
	cfg.Logger = newNodeLogger(cfg.Name, level, cmd.ErrOrStderr())
	if own := cfg.Peers[cfg.Name]; len(cfg.Peers) > 1 && !cmd.Flags().Changed("listen") && own != f.listen && own != "localhost:7400" {
		cfg.Logger.Warn("peers will call " + own + ", but this node listens on " + f.listen + "; give --listen, unless something forwards their calls")
	}
	if cfg.Token, err = f.access.token(); err != nil {
		return cfg, err
	}
	cfg.TLS, err = f.tlsConfig()
	return cfg, err
}

func (f *nodeFlags) checkListeners() error {
	if err := client.CheckAddress(f.listen); err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	if err := client.CheckAddress(f.metricsListen); err != nil && f.metricsListen != metricsOff {
		return fmt.Errorf("--metrics-listen: %w, or %s", err, metricsOff)
	}
	return nil
}

// point returns nil if the node has no scenario.
func (f *nodeFlags) point(args []string) (*scenario.Point, error) {
	sets := f.input.overrides()
	var s *scenario.Scenario
	var err error
	switch text := os.Getenv(scenarioVariable); {
	case f.idle && len(args)+len(sets) > 0:
		return nil, errors.New("--idle takes its settings from a run; drop it, or the scenario, --set and --seed")
	case f.idle:
		return nil, nil
	case len(args) > 0:
		s, err = scenario.Load(args[0], sets)
	case strings.TrimSpace(text) != "":
		s, err = scenario.Parse(scenarioVariable, []byte(text), sets)
	case len(sets) > 0:
		s, err = f.scenarioOfPeers(sets)
	default:
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return livePoint(s, "a node")
}

// livePoint returns the only point of a scenario, for nodes that no run has started.
func livePoint(s *scenario.Scenario, what string) (*scenario.Point, error) {
	p, err := onlyPoint(s, what)
	switch {
	case err != nil:
		return nil, err
	case p.OnTCP():
		return nil, fmt.Errorf("%s: %w", s.Name, cluster.ErrNoPrivateNetwork)
	case p.HasMAC():
		return nil, fmt.Errorf("%s: %w", s.Name, cluster.ErrNoSharedChannel)
	}
	return p, nil
}

// scenarioOfPeers lets --set stand without a file.
func (f *nodeFlags) scenarioOfPeers(sets []string) (*scenario.Scenario, error) {
	_, peers, err := f.members(nil)
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(map[string][]string{"nodes": slices.Sorted(maps.Keys(peers))})
	if err != nil {
		return nil, err
	}
	return scenario.Parse("--peer", text, sets)
}

// members returns this node's name, and every member's address.
func (f *nodeFlags) members(point *scenario.Point) (string, map[string]string, error) {
	peers, err := parseNodePeers(f.peers)
	if err != nil {
		return "", nil, err
	}
	if len(peers) == 0 {
		lone := "n0"
		if point != nil {
			lone = point.Nodes[0]
		}
		peers[cmp.Or(f.name, lone)] = f.listen
	}
	names, name := slices.Sorted(maps.Keys(peers)), f.name
	if name == "" && len(names) == 1 {
		name = names[0]
	}
	switch {
	case point != nil && !slices.Equal(names, slices.Sorted(slices.Values(point.Nodes))):
		err = fmt.Errorf("the scenario has the nodes %q, and the peers are %q; give --peer NAME=HOST:PORT for each of its nodes and no other", point.Nodes, names)
	case name == "":
		err = fmt.Errorf("--name is missing; say which of %q this node is", names)
	case peers[name] == "":
		err = fmt.Errorf("--name %s is not among the peers %q; give a --peer for this node too", name, names)
	default:
		err = checkNodeName("--name", name)
	}
	return name, peers, err
}

func parseNodePeers(flags []string) (map[string]string, error) {
	peers, owners := map[string]string{}, map[string]string{}
	for _, text := range flags {
		// A name may hold an equals sign; an address cannot.
		i := strings.LastIndexByte(text, '=')
		if i < 0 {
			return nil, fmt.Errorf("--peer %q has no name; write NAME=HOST:PORT, as in n0=%s", text, defaultNodeAddress)
		}
		name, address := text[:i], text[i+1:]
		if err := checkNodeName("--peer", name); err != nil {
			return nil, err
		}
		switch err := client.CheckAddress(address); {
		case err != nil:
			return nil, fmt.Errorf("--peer %s: %w", name, err)
		case peers[name] != "":
			return nil, fmt.Errorf("--peer %s is given twice; give each member once", name)
		case owners[address] != "":
			return nil, fmt.Errorf("--peer %s and %s are both at %s; give each its own address", owners[address], name, address)
		}
		peers[name], owners[address] = address, name
	}
	return peers, nil
}

func checkNodeName(flag, name string) error {
	switch {
	case name == injector.Leader || name == injector.Follower:
		return fmt.Errorf("%s: in a fault, %q stands for whichever node has that role; choose another name", flag, name)
	case strings.TrimSpace(name) == "" || !utf8.ValidString(name) || strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }):
		return fmt.Errorf("%s: %q is no name for a node; write printable text, such as n0", flag, name)
	}
	return nil
}

func (f *nodeFlags) tlsConfig() (*tls.Config, error) {
	if f.tlsCert == "" {
		if f.access.tlsCA != "" || f.tlsKey != "" {
			return nil, errors.New("with TLS a node needs a certificate of its own; give --tls-cert and --tls-key")
		}
		return nil, nil
	}
	cert, certErr := readPEM("--tls-cert", f.tlsCert)
	key, keyErr := readPEM("--tls-key", f.tlsKey)
	if err := cmp.Or(certErr, keyErr); err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert %s and --tls-key %s: %w; give a PEM certificate and its own key", f.tlsCert, f.tlsKey, err)
	}
	roots, err := readAuthorities("--tls-ca", cmp.Or(f.access.tlsCA, f.tlsCert))
	return &tls.Config{MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{pair}, RootCAs: roots}, err
}
