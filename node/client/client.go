// Package client calls running nodes. Its traffic does not cross the emulated
// links.
package client

import (
	"crypto/tls"

	"google.golang.org/grpc"

	"github.com/raftwave/raftwave/node/internal/grpcnet"
	"github.com/raftwave/raftwave/node/internal/pb"
)

// Options say how to be let in. The zero value suits a node on loopback that
// has no token.
type Options struct {
	Token string
	TLS   *tls.Config // nil: plain text
}

// Conn is a connection to one node, and through it to the rest of its cluster.
// It outlives the node's restarts.
type Conn struct {
	conn    *grpc.ClientConn
	label   string // stands for the node in errors
	store   pb.StoreClient
	control pb.ControlClient
}

// Dial returns at once: the node need not be up yet.
func Dial(address string, opts Options) (*Conn, error) {
	conn, err := grpcnet.Dial(address, grpcnet.Access(opts), grpcnet.Identity{})
	if err != nil {
		return nil, err
	}
	return Over(conn, address), nil
}

// CheckAddress reports an address that is not HOST:PORT.
func CheckAddress(address string) error { return grpcnet.CheckAddress(address) }

// Over takes over a connection from package grpcnet. Errors call it label.
func Over(conn *grpc.ClientConn, label string) *Conn {
	return &Conn{conn, label, pb.NewStoreClient(conn), pb.NewControlClient(conn)}
}

// Close ends the connection, and the calls on it.
func (c *Conn) Close() error { return c.conn.Close() }

// Node is one member of the cluster, with the methods of a node.Node.
type Node struct {
	conn *Conn
	name string
}

// Node returns the member of that name, to which the dialled node relays
// calls. The empty name stands for the dialled node itself.
func (c *Conn) Node(name string) Node { return Node{c, name} }
