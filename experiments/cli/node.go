package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/tun"
	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/server"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/packet"
)

func newNodeCommand(app node.App) *cobra.Command {
	var f nodeFlags
	cmd := &cobra.Command{
		Use:     "node [SCENARIO]",
		GroupID: groupLive,
		Short:   "Run one node of a cluster until it is stopped",
		Long: `Run one node of a cluster until it is stopped.

The node takes its links and Raft settings from SCENARIO, or from the text in
$` + scenarioVariable + `; with neither, its links are perfect. A scenario's workload
and faults are for "raftwave run". To listen beyond loopback it needs a token.`,
		Example: `  raftwave node                                a cluster of one, on 127.0.0.1:7400
  raftwave node site.yaml --name n0 --listen :7400 --token-file token \
      --peer n0=pi0:7400 --peer n1=pi1:7400 --peer n2=pi2:7400`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg, err := f.config(cmd, args)
			if err != nil {
				return errclass.BadInput(err)
			}
			cfg.App = app
			ctx, stop := context.WithCancel(cmd.Context())
			defer stop()
			if f.untilStdinCloses {
				go func() {
					_, _ = io.Copy(io.Discard, cmd.InOrStdin())
					stop()
				}()
			}
			return f.run(ctx, cfg)
		},
	}
	f.register(cmd)
	return cmd
}

// run takes its ports before the data folder, so that a node which cannot
// start leaves no folder behind.
func (f *nodeFlags) run(ctx context.Context, cfg server.Config) (err error) {
	calls, err := f.callListener(cfg.Token)
	if err != nil {
		return err
	}
	defer calls.Close()
	var scrapes net.Listener
	if f.metricsListen != metricsOff {
		if scrapes, err = net.Listen("tcp", f.metricsListen); err != nil {
			return fmt.Errorf("--metrics-listen: %w; give each node its own port, or write %s", err, metricsOff)
		}
		defer scrapes.Close()
	}
	members := slices.Collect(maps.Keys(cfg.Peers))
	if f.tunFolder != "" {
		if cfg.Host, err = tun.JoinAsHost(f.tunFolder, packet.Addresses(members)[cfg.Name]); err != nil {
			return err
		}
	}
	dir := cmp.Or(f.data, filepath.Join(defaultDataFolder, url.QueryEscape(cfg.Name)))
	storage, folder, err := node.OpenFolder(dir, cfg.App.Name, cfg.Name, members)
	if err != nil {
		return errclass.BadInput(err)
	}
	defer func() { err = errors.Join(err, folder.Close()) }()
	cfg.Storage = storage
	cfg.Logger.Info("starting", "data", dir, "token", cfg.Token != "", "tls", cfg.TLS != nil)
	return server.Run(ctx, cfg, calls, scrapes)
}

func (f *nodeFlags) callListener(token string) (net.Listener, error) {
	if f.listenFD == 0 {
		return listenForCalls(f.listen, token)
	}
	if token == "" {
		return nil, errclass.BadInput(fmt.Errorf("--listen-fd may reach beyond this machine, so the node needs a token; %s", tokenAdvice))
	}
	inherited := os.NewFile(uintptr(f.listenFD), "--listen-fd")
	defer inherited.Close()
	l, err := net.FileListener(inherited)
	return l, errclass.BadInput(err)
}

// listenForCalls resolves the address once, so that what is checked is what is bound.
func listenForCalls(address, token string) (net.Listener, error) {
	at, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, errclass.BadInput(fmt.Errorf("--listen %s: %w", address, err))
	}
	if token == "" && !at.IP.IsLoopback() {
		return nil, errclass.BadInput(fmt.Errorf("--listen %s reaches beyond this machine, so the node needs a token; %s. `openssl rand -hex 32` makes one", address, tokenAdvice))
	}
	l, err := net.ListenTCP("tcp", at)
	if err != nil {
		return nil, fmt.Errorf("--listen: %w; give each node its own port, on an address of this machine", err)
	}
	return l, nil
}

// newNodeLogger leaves out Raft's complaints of lost frames: they are what
// was asked for, and the metrics count them.
func newNodeLogger(name string, level hclog.Level, w io.Writer) hclog.Logger {
	return hclog.New(&hclog.LoggerOptions{
		Name: name, Level: level, Output: w,
		Exclude: func(_ hclog.Level, _ string, args ...any) bool {
			return level > hclog.Debug && slices.ContainsFunc(args, func(arg any) bool {
				err, _ := arg.(error)
				return errors.Is(err, transport.ErrLost)
			})
		},
	})
}
