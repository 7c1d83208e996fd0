// Package topology describes every link of a site, and adds up the frames that
// were counted on them.
package topology

import (
	"fmt"

	"github.com/raftwave/raftwave/transport"
)

// Pair names a directed link. In a fault, an empty end stands for any node.
type Pair struct {
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
}

// DirectedLink is one link that differs from the default.
type DirectedLink struct {
	Pair
	Link transport.Link `json:"link"`
}

// Network is every link of a cluster before any fault.
type Network struct {
	Default transport.Link `json:"default"`
	Links   []DirectedLink `json:"links,omitempty"` // the later entry wins
}

// Validate reports the first invalid link.
func (n Network) Validate() error {
	if err := n.Default.Validate(); err != nil {
		return fmt.Errorf("the default link: %w", err)
	}
	for _, d := range n.Links {
		if err := d.Link.Validate(); err != nil {
			return fmt.Errorf("the link from %s to %s: %w", d.From, d.To, err)
		}
	}
	return nil
}

// Lookup returns a function that finds a link in constant time.
func (n Network) Lookup() func(from, to string) transport.Link {
	links := make(map[Pair]*transport.Link, len(n.Links))
	for i := range n.Links {
		links[n.Links[i].Pair] = &n.Links[i].Link
	}
	return func(from, to string) transport.Link {
		if l := links[Pair{from, to}]; l != nil {
			return *l
		}
		return n.Default
	}
}

// ForNode returns the network with only the links from and to one node.
func (n Network) ForNode(node string) Network {
	part := Network{Default: n.Default}
	for _, d := range n.Links {
		if d.From == node || d.To == node {
			part.Links = append(part.Links, d)
		}
	}
	return part
}

// With returns the network with some links replaced or added.
func (n Network) With(changes []DirectedLink) Network {
	last := make(map[Pair]int, len(changes))
	for i, d := range changes {
		last[d.Pair] = i
	}
	out := Network{Default: n.Default}
	for _, d := range n.Links {
		if _, changed := last[d.Pair]; !changed {
			out.Links = append(out.Links, d)
		}
	}
	for i, d := range changes {
		if last[d.Pair] == i {
			out.Links = append(out.Links, d)
		}
	}
	return out
}

// Lossless returns the network with only its delays and jitter.
func (n Network) Lossless() Network {
	delayOnly := func(l transport.Link) transport.Link { return transport.Link{Delay: l.Delay, Jitter: l.Jitter} }
	out := Network{Default: delayOnly(n.Default)}
	for _, d := range n.Links {
		out.Links = append(out.Links, DirectedLink{d.Pair, delayOnly(d.Link)})
	}
	return out
}
