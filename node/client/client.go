// Package client calls running nodes. Its traffic does not cross the emulated
// links.
package client

import (
	"crypto/tls"

	"google.golang.org/grpc"

	"github.com/raftwave/raftwave/node/internal/grpcnet"
	"github.com/raftwave/raftwave/node/internal/pb"
)

// Options are a connection's credentials. The zero value suits a key-value
// node on loopback that has no token.
type Options struct {
	Token string
	TLS   *tls.Config // nil: plain text
	App   string      // the name of the application, unless it is the key-value store
}

// Conn is a connection to one node, and through it to the rest of its cluster.
// It outlives the node's restarts.
type Conn struct {
	conn    *grpc.ClientConn
	label   string // stands for the node in errors
	app     string
	store   pb.StoreClient
	control pb.ControlClient
}

// Dial returns at once: the node need not be up yet.
func Dial(address string, opts Options) (*Conn, error) {
	conn, err := grpcnet.Dial(address, grpcnet.Access(opts), grpcnet.Identity{})
	if err != nil {
		return nil, err
	}
	return newConn(conn, address, opts), nil
}

// CheckAddress reports an address that is not HOST:PORT.
func CheckAddress(address string) error { return grpcnet.CheckAddress(address) }

// DialPeers is [Dial] for each member of a cluster, given by name and address.
// A node refuses the calls if it has another name, members or application.
func DialPeers(members map[string]string, opts Options) (map[string]*Conn, error) {
	dialled, err := grpcnet.DialAll(members, grpcnet.Access(opts))
	conns := map[string]*Conn{}
	for name, conn := range dialled {
		conns[name] = newConn(conn, members[name], opts)
	}
	return conns, err
}

func newConn(conn *grpc.ClientConn, label string, opts Options) *Conn {
	return &Conn{conn, label, opts.App, pb.NewStoreClient(conn), pb.NewControlClient(conn)}
}

// Close ends the connection, and the calls on it.
func (c *Conn) Close() error { return c.conn.Close() }

// Node is one member of the cluster, as a [node.Member].
type Node struct {
	conn *Conn
	name string
}

// Node returns the member of that name, to which the dialled node relays
// calls. The empty name stands for the dialled node itself.
func (c *Conn) Node(name string) Node { return Node{c, name} }
