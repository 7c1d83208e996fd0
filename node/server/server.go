// Package server puts one node on the network: it serves the node's peers and
// its clients on one port, and relays calls that are meant for other members.
package server

import (
	"crypto/tls"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"time"

	"github.com/hashicorp/go-hclog"
	"google.golang.org/grpc"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/node/internal/grpcnet"
	"github.com/raftwave/raftwave/node/internal/pb"
	"github.com/raftwave/raftwave/node/kv"
)

// Config describes a node and its cluster.
type Config struct {
	Name  string
	Peers map[string]string // every member's address, by name
	// Token, if set, is demanded of every caller and shown to peers.
	Token string
	// TLS, if set, has the node's certificate and the authorities of its peers'.
	TLS *tls.Config

	// These are as in [node.Config].
	App      node.App
	Storage  node.Storage
	Host     node.Host
	Settings *node.Settings
	Logger   hclog.Logger
	OnCommit func(time.Duration)
}

type member = node.Member

// Server is a running node with its network.
type Server struct {
	node    *node.Node
	names   []string
	members map[string]member
	app     string
	peers   *grpcnet.Peers
	// relays are separate connections, so that clients do not queue behind a snapshot.
	relays map[string]*client.Conn
	grpc   *grpc.Server
}

// New starts the node. The caller keeps the storage and closes it after the server.
func New(cfg Config) (*Server, error) {
	s := &Server{app: cfg.App.Name, names: slices.Sorted(maps.Keys(cfg.Peers)), members: map[string]member{}}
	access := grpcnet.Access{Token: cfg.Token, TLS: cfg.TLS}
	if s.app != kv.Name {
		access.App = s.app
	}
	var err error
	if s.peers, err = grpcnet.NewPeers(cfg.Peers, access); err != nil {
		return nil, err
	}
	if s.relays, err = client.DialPeers(cfg.Peers, client.Options(access)); err != nil {
		return nil, errors.Join(err, s.peers.Close())
	}
	s.node, err = node.New(node.Config{
		Name: cfg.Name, Members: s.names, App: cfg.App, Storage: cfg.Storage, Peers: s.peers, Host: cfg.Host,
		Settings: cfg.Settings, Logger: cfg.Logger, OnCommit: cfg.OnCommit,
	})
	if err != nil {
		return nil, errors.Join(err, s.closeConns())
	}
	for name, conn := range s.relays {
		s.members[name] = conn.Node("")
	}
	s.members[cfg.Name] = s.node
	s.grpc = grpcnet.NewServer(access, grpcnet.Identity{Name: cfg.Name, Members: s.names})
	grpcnet.ServePeers(s.grpc, s.node)
	pb.RegisterStoreServer(s.grpc, storeService{Server: s})
	pb.RegisterControlServer(s.grpc, controlService{Server: s})
	return s, nil
}

// Node returns the node that is served.
func (s *Server) Node() *node.Node { return s.node }

// Serve answers calls until Close, and closes l.
func (s *Server) Serve(l net.Listener) error {
	if err := s.grpc.Serve(l); !errors.Is(err, grpc.ErrServerStopped) {
		return err
	}
	return nil
}

// Close stops the node and returns when no call is in progress.
func (s *Server) Close() error {
	// Raft cannot stop while it reads a snapshot from a peer, nor a call
	// return while Raft holds it, so the two are stopped together.
	stopped := make(chan error)
	go func() { stopped <- s.node.Close() }()
	s.grpc.Stop()
	return errors.Join(<-stopped, s.closeConns())
}

func (s *Server) closeConns() error {
	err := s.peers.Close()
	for _, conn := range s.relays {
		err = errors.Join(err, conn.Close())
	}
	return err
}

// member returns the node that a call is for; the empty name means this one.
func (s *Server) member(name string) (member, error) {
	if name == "" {
		return s.node, nil
	}
	if m := s.members[name]; m != nil {
		return m, nil
	}
	return nil, fmt.Errorf("%w: no node is called %q; the nodes are %q", node.ErrInvalid, name, s.names)
}
