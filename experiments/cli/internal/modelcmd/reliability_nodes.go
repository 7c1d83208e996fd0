package modelcmd

import (
	"github.com/raftwave/raftwave/analysis/reliability"
	"github.com/raftwave/raftwave/transport/radio"
)

// nodeFlags describe the nodes around a leader and their links to it, for the
// reliability and phases models.
type nodeFlags struct {
	size                  *param[int]
	linkLoss, nodeFailure *param[radio.Probability]
	// Each of these has a value for every node, and takes the place of a shared one.
	eachLinkLoss, eachUplinkLoss, eachNodeFailure *param[radio.Probability]
}

// newNodeFlags declares the flags, in which a node is called by the given noun.
func newNodeFlags(m *model, noun, defaultSize string, fewest, most int) nodeFlags {
	return nodeFlags{
		size:            m.count(noun+"s", defaultSize, fewest, most, "number of "+noun+"s, n; there are n + 1 nodes in all"),
		linkLoss:        m.probability("link-loss", "0", "chance that a message is lost, one way"),
		nodeFailure:     m.probability("node-failure", "0", "chance that a "+noun+" is down"),
		eachLinkLoss:    m.probability("each-link-loss", "", "a loss for each "+noun+", for unequal links").list(),
		eachUplinkLoss:  m.probability("each-uplink-loss", "", "a loss for each "+noun+"'s replies, if they fare otherwise").list(),
		eachNodeFailure: m.probability("each-node-failure", "", "a node failure for each "+noun).list(),
	}
}

// lists returns the flags with a value for every node that the user gave.
func (f nodeFlags) lists() (given []*param[radio.Probability]) {
	for _, list := range []*param[radio.Probability]{f.eachLinkLoss, f.eachUplinkLoss, f.eachNodeFailure} {
		if list.given() {
			given = append(given, list)
		}
	}
	return given
}

// shared returns a node as the flags with one value for all describe it.
func (f nodeFlags) shared(r *row) reliability.Follower {
	return reliability.Follower{NodeFailure: f.nodeFailure.at(r), DownLoss: f.linkLoss.at(r), UpLoss: f.linkLoss.at(r)}
}

// each returns every node of a row, of which the lists may describe at most so many.
func (f nodeFlags) each(r *row, most int) ([]reliability.Follower, error) {
	size, err := f.listedSize(r, most)
	if err != nil {
		return nil, err
	}
	if f.eachNodeFailure.given() {
		if err := replacedBy(r, f.nodeFailure, f.eachNodeFailure); err != nil {
			return nil, err
		}
	}
	nodes := make([]reliability.Follower, size)
	for i := range nodes {
		loss := nthOr(f.eachLinkLoss, i, f.linkLoss.at(r))
		nodes[i] = reliability.Follower{
			NodeFailure: nthOr(f.eachNodeFailure, i, f.nodeFailure.at(r)),
			DownLoss:    loss,
			UpLoss:      nthOr(f.eachUplinkLoss, i, loss),
		}
	}
	return nodes, nil
}

// listedSize returns the number of nodes, on which all lists must agree.
func (f nodeFlags) listedSize(r *row, most int) (int, error) {
	size, source, lists := f.size.at(r), f.size.name, f.lists()
	if !f.size.given() && len(lists) > 0 {
		size, source = len(lists[0].all()), lists[0].name
		f.size.omit(r)
	}
	if size > most {
		return 0, badFlag(source, "%d unequal %s are too many; give at most %d", size, f.size.name, most)
	}
	for _, list := range lists {
		if len(list.all()) != size {
			return 0, badFlag(list.name, "it has %d values, but --%s makes %d %s; give a value for each", len(list.all()), source, size, f.size.name)
		}
	}
	return size, nil
}

// replacedBy leaves a flag out of the row because another has taken its place.
// If the user gave both, one would be ignored, so that is refused.
func replacedBy[T, U comparable](r *row, replaced *param[T], by *param[U]) error {
	if replaced.given() {
		return badFlag(replaced.name, "--%s takes its place; give only one of them", by.name)
	}
	replaced.omit(r)
	return nil
}

func nthOr(list *param[radio.Probability], i int, shared radio.Probability) radio.Probability {
	if list.given() {
		return list.all()[i]
	}
	return shared
}
