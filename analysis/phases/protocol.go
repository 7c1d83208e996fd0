// Package phases gives the failure rate of any consensus protocol whose normal
// case can be written as a list of one-to-many, many-to-one and many-to-many
// phases.
//
// It follows Li, Xu, Wang, Zhou, Zhang and Crowcroft's modular framework (2025,
// arXiv 2502.12069), and theorem and equation numbers are that paper's. The
// primary never fails, a faulty backup is silent from the start, and all
// failures are independent. Logarithms are to base 10.
package phases

import (
	"slices"
	"strings"

	"github.com/raftwave/raftwave/analysis"
)

// Faults is the kind of fault that a protocol tolerates, which fixes f.
type Faults string

// The kinds of fault, for n backups.
const (
	Crash     Faults = "crash"     // f = ⌊n/2⌋
	Byzantine Faults = "byzantine" // f = ⌊n/3⌋
)

// backupsPerFault is how many more backups it takes to tolerate one more fault.
func (k Faults) backupsPerFault() int {
	if k == Byzantine {
		return 3
	}
	return 2
}

// pattern is who sends to whom in a phase, by the paper's letter.
type pattern byte

const (
	oneToMany  pattern = 'A' // a backup must hear the primary
	manyToOne  pattern = 'B' // a backup must be heard by the primary
	manyToMany pattern = 'C' // a backup must hear n - f - 1 of the others taking part
)

// phase is one communication component. A backup is active in it if it was
// active in the phase that it builds on and its messages get through.
type phase struct {
	pattern pattern
	on      int    // the phase built on; 0 is the start, where every non-faulty backup is active
	quorum  quorum // the fewest active backups with which the instance goes on
}

// quorum is the count perBackup·n + perFault·f + plus.
type quorum struct{ perBackup, perFault, plus int }

// Protocol is a communication structure. Make one with Named or Parse.
type Protocol struct {
	faults Faults
	phases []phase // phases[0] is the start; each builds on an earlier one, so they form a tree
}

type builtIn struct {
	name      string
	faults    Faults
	structure string
}

// HotStuff has the eight phases of section VII and Table II; Table I lists ten.
var builtIns = []builtIn{
	{"raft", Crash, "A B"},
	{"paxos", Crash, "A B A3 B"},
	{"pbft", Byzantine, "A C C:f+1 B:f+1"},
	{"hotstuff", Byzantine, "A B A2 B A2 B A2 B:f+1"},
	{"hotstuff-revised", Byzantine, "A B A3 B A5 B A7 B:f+1"},
}

// Names returns the names that Named knows.
func Names() []string {
	names := make([]string, len(builtIns))
	for i, known := range builtIns {
		names[i] = known.name
	}
	return names
}

// Named returns one of the paper's protocols.
func Named(name string) (Protocol, error) {
	i := slices.Index(Names(), name)
	if i < 0 {
		return Protocol{}, analysis.BadParameter("protocol", "%q is not known; use one of %s", name, strings.Join(Names(), ", "))
	}
	return Parse(builtIns[i].structure, builtIns[i].faults)
}

// ManyToMany reports whether backups send to each other in any phase, so that
// the links between them matter.
func (p Protocol) ManyToMany() bool {
	return slices.ContainsFunc(p.phases, func(ph phase) bool { return ph.pattern == manyToMany })
}
