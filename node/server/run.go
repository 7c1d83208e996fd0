package server

import (
	"context"
	"errors"
	"net"
	"net/http"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftwave/raftwave/node/internal/metrics"
)

// Run starts a node and serves its peers and clients on calls, and Prometheus
// on scrapes unless that is nil. It returns nil when ctx ends.
func Run(ctx context.Context, cfg Config, calls, scrapes net.Listener) error {
	if cfg.Logger == nil {
		cfg.Logger = hclog.NewNullLogger()
	}
	m := metrics.New()
	if scrapes != nil {
		cfg.OnCommit = m.Committed
		if err := m.CaptureRaft(); err != nil {
			return err
		}
	}
	s, err := New(cfg)
	if err != nil {
		return err
	}
	failed := make(chan error, 2)
	if scrapes != nil {
		m.Watch(s.Node())
		web := &http.Server{Handler: m.Handler(), ReadTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
		defer web.Close()
		go func() { failed <- web.Serve(scrapes) }()
		cfg.Logger.Info("serving metrics", "url", "http://"+scrapes.Addr().String()+"/metrics")
	}
	if len(cfg.Peers) == 1 && cfg.Settings != nil {
		// A lone node need not wait out an election timeout; if this fails, it does.
		_ = s.Node().Campaign(ctx)
	}
	go func() { failed <- s.Serve(calls) }()
	cfg.Logger.Info("listening", "address", calls.Addr().String())
	select {
	case <-ctx.Done():
		cfg.Logger.Info("stopping")
	case err = <-failed:
	}
	return errors.Join(err, s.Close())
}
