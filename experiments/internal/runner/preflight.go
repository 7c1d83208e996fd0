package runner

import (
	"context"
	"slices"

	"github.com/raftwave/raftwave/experiments/internal/cluster"
	"github.com/raftwave/raftwave/experiments/internal/driver"
	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/predict"
	"github.com/raftwave/raftwave/experiments/internal/result"
)

// preflight fails now if the backend cannot run a later point. For one on TCP it
// starts one node as that point would, since nothing less proves it.
func (s *Sweep) preflight(ctx context.Context) error {
	i := slices.IndexFunc(s.points, func(j *job) bool { return j.point.OnTCP() })
	switch on := s.folder.Header.On; {
	case on == result.Virtual:
		return nil
	case slices.ContainsFunc(s.points, func(j *job) bool { return j.point.HasMAC() && !j.point.OnTCP() }):
		return errclass.BadInput(cluster.ErrNoSharedChannel)
	case i < 0:
		return nil
	case on == result.Attach:
		return errclass.BadInput(cluster.ErrNoPrivateNetwork)
	case i == 0 && predict.Impossible(s.points[0].point) == "":
		return nil // its own start comes first
	}
	p := s.points[i].point
	links, err := driver.NewLinks(p)
	if err != nil {
		return err
	}
	defer links.Close()
	c, err := s.start(ctx, p.Nodes[:1], links.Network)
	if err != nil {
		return err
	}
	return c.Close()
}
