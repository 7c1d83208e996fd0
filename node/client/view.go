package client

import (
	"context"
	"slices"
	"sync"

	"github.com/raftwave/raftwave/node"
)

// Unreachable is the role, in a [View], of a node that did not answer.
const Unreachable node.Role = "unreachable"

// View is every member's status, taken at about one time and ordered by name.
// Of one that is Unreachable only the name and the error are known.
type View []node.Status

// View asks the dialled node, and through it all the others. It fails only if
// the dialled node does not answer.
func (c *Conn) View(ctx context.Context) (View, error) {
	own, err := c.Node("").Status(ctx, "")
	if err != nil {
		return nil, err
	}
	view := make(View, len(own.Members))
	var asking sync.WaitGroup
	for i, name := range slices.Sorted(slices.Values(own.Members)) {
		asking.Go(func() {
			var err error
			if view[i], err = c.Node(name).Status(ctx, ""); err != nil {
				view[i] = node.Status{Name: name, Role: Unreachable, Error: err.Error()}
			}
		})
	}
	asking.Wait()
	return view, nil
}

// Leader returns the node that leads in the highest term, or "".
func (v View) Leader() string {
	var best node.Status
	for _, s := range v {
		if s.Role == node.Leader && s.Term >= best.Term {
			best = s
		}
	}
	return best.Name
}

// Names returns the members that have one of the roles, or all if none is given.
func (v View) Names(roles ...node.Role) []string {
	var names []string
	for _, s := range v {
		if len(roles) == 0 || slices.Contains(roles, s.Role) {
			names = append(names, s.Name)
		}
	}
	return names
}
