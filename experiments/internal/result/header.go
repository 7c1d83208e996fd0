package result

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
	"github.com/raftwave/raftwave/internal/exact"
)

// Backend is where a run's cluster is.
type Backend string

// The backends, as --on names them.
const (
	Virtual Backend = "virtual"
	Local   Backend = "local"
	Docker  Backend = "docker"
	Attach  Backend = "attach"
)

// Header is run.json: what a run was asked to do.
type Header struct {
	Version     int       `json:"version"`
	Scenario    string    `json:"scenario"`
	Description string    `json:"description,omitempty"`
	App         string    `json:"app,omitempty"` // empty for the key-value store
	Seed        uint64    `json:"seed"`
	On          Backend   `json:"on"`
	Raftwave    string    `json:"raftwave"` // the program's version
	Raft        string    `json:"hashicorp_raft"`
	Started     time.Time `json:"started"`
	// Exact is set if Build gives the same records again, byte for byte.
	Exact bool        `json:"exact"`
	Build exact.Build `json:"build,omitzero"`

	Points    int       `json:"points"` // of the whole sweep
	Shard     Shard     `json:"shard,omitzero"`
	Precision Precision `json:"precision,omitzero"`
	RaftLog   bool      `json:"raft_log,omitzero"` // each point keeps Raft's own log
	// Fingerprint is the same for the shards of one sweep.
	Fingerprint string `json:"fingerprint"`
	// ShardFingerprints has one for each shard of the sweep, or just one if it is whole.
	// The first release did not write them.
	ShardFingerprints []string `json:"shard_fingerprints,omitempty"`
}

// Precision makes a point run until its failure rate is known well enough.
// The zero value leaves the workload as the scenario has it.
type Precision struct {
	// Relative is the half-width of the interval, as a share of the rate.
	Relative    float64 `json:"relative"`
	MaxRequests int     `json:"max_requests"`
}

// Shard is every Count-th point, starting with point number Index. The zero
// value is the whole sweep.
type Shard struct {
	Index int `json:"index"` // from 1
	Count int `json:"count"`
}

// ParseShard reads i/n.
func ParseShard(text string) (Shard, error) {
	i, n, _ := strings.Cut(text, "/")
	index, _ := strconv.Atoi(strings.TrimSpace(i))
	count, _ := strconv.Atoi(strings.TrimSpace(n))
	if index < 1 || index > count {
		return Shard{}, fmt.Errorf("%q is not a shard; write i/n with i from 1 to n, as in 1/4", text)
	}
	return Shard{index, count}, nil
}

// Own returns the indices, from 0, of the points that this folder holds.
func (h *Header) Own() []int {
	var own []int
	for i := range h.Points {
		if h.Shard.Count == 0 || i%h.Shard.Count == h.Shard.Index-1 {
			own = append(own, i)
		}
	}
	return own
}

func (h *Header) validate() error {
	const mostPoints = 1 << 20
	switch {
	case h.Version < 1:
		return errors.New("it has no version")
	case h.Points < 1 || h.Points > mostPoints:
		return fmt.Errorf("it claims %d points", h.Points)
	case h.Shard != Shard{} && (h.Shard.Index < 1 || h.Shard.Index > h.Shard.Count):
		return fmt.Errorf("it claims to be shard %d/%d", h.Shard.Index, h.Shard.Count)
	}
	return nil
}

// Fingerprint identifies a sweep by a hash of its points' JSON. It must not change
// between releases, since --resume and the merging of shards compare it. So every
// new field that a point reaches is tagged omitzero, and is zero at its default.
func Fingerprint(points []scenario.Point) (string, error) {
	hash := sha256.New()
	for i := range points {
		if err := json.NewEncoder(hash).Encode(&points[i]); err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(hash.Sum(nil)[:12]), nil
}
