package phases

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/raftwave/raftwave/analysis"
)

// MaxPhases is the most phases that a structure may have.
const MaxPhases = 32

var (
	phaseSyntax  = regexp.MustCompile(`^([abc])(\d*)(?::(.*))?$`)
	quorumSyntax = regexp.MustCompile(`^(?:\d{0,4}[nf]|\d{1,4})(?:[+-](?:\d{0,4}[nf]|\d{1,4})){0,2}$`)
	termSyntax   = regexp.MustCompile(`([+-]?)(\d*)([nf]?)`)

	allButF = quorum{perBackup: 1, perFault: -1}
)

// Parse reads a structure: phases separated by commas or spaces, such as
// "A, C, C:f+1, B:f+1" for PBFT. Each phase has up to three parts:
//
//   - A (primary to backups), B (backups to primary) or C (all to all);
//   - how many phases back the one that it builds on lies, by default 1; as far
//     back as its own position means the start, open to every non-faulty backup;
//   - after a colon, how many backups must come through it, by default n-f: a
//     sum of up to three terms in n, f and whole numbers, such as 2f+1.
func Parse(structure string, faults Faults) (Protocol, error) {
	if faults != Crash && faults != Byzantine {
		return Protocol{}, analysis.BadParameter("faults", "%q is not known; use %s or %s", faults, Crash, Byzantine)
	}
	words := strings.FieldsFunc(structure, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	if len(words) == 0 {
		return Protocol{}, analysis.BadParameter("structure", `there are no phases; list them, as in "A,B" for Raft`)
	}
	if len(words) > MaxPhases {
		return Protocol{}, analysis.BadParameter("structure", "there are %d phases; give at most %d", len(words), MaxPhases)
	}
	protocol := Protocol{faults: faults, phases: []phase{{quorum: allButF}}}
	for i, word := range words {
		next, err := parsePhase(strings.ToLower(word), i+1)
		if err != nil {
			return Protocol{}, analysis.BadParameter("structure", "phase %d, %q: %v", i+1, word, err)
		}
		protocol.phases = append(protocol.phases, next)
	}
	return protocol, nil
}

func parsePhase(word string, position int) (phase, error) {
	parts := phaseSyntax.FindStringSubmatch(word)
	if parts == nil {
		return phase{}, errors.New("not a phase; write A, B or C, then any steps back and :quorum with no spaces, as in A2:n-f")
	}
	back, err := numberOrOne(parts[2])
	if err != nil || back < 1 || back > position {
		return phase{}, fmt.Errorf("cannot build on the phase %s back; give at least 1, and at most %d for the start", parts[2], position)
	}
	parsed := phase{pattern: pattern(strings.ToUpper(parts[1])[0]), on: position - back, quorum: allButF}
	if strings.Contains(word, ":") {
		parsed.quorum, err = parseQuorum(parts[3])
	}
	return parsed, err
}

func parseQuorum(text string) (quorum, error) {
	if !quorumSyntax.MatchString(text) {
		return quorum{}, fmt.Errorf("%q is not a quorum; write one such as n-f, f+1, 2f+1 or 3, with no spaces", text)
	}
	var q quorum
	for _, term := range termSyntax.FindAllStringSubmatch(text, -1) {
		size, err := numberOrOne(term[2])
		if err != nil {
			return quorum{}, err
		}
		if term[1] == "-" {
			size = -size
		}
		switch term[3] {
		case "n":
			q.perBackup += size
		case "f":
			q.perFault += size
		default:
			q.plus += size
		}
	}
	return q, nil
}

func numberOrOne(digits string) (int, error) {
	if digits == "" {
		return 1, nil
	}
	return strconv.Atoi(digits)
}
