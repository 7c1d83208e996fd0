package node

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"
	"unicode"

	"github.com/hashicorp/raft"
)

// App is a replicated application: a state machine, and the commands that a
// workload sends to it.
type App struct {
	// Name identifies the application in results and data folders.
	Name string

	// NewFSM returns the state machine in its initial state. Each node calls it
	// at every start, so it must share no state with earlier ones. If the state
	// machine is an io.Closer, it is closed when the node stops or crashes.
	//
	// Apply must be deterministic, in the state that it leaves and in its
	// result. A result is a []byte, an error, or a value that JSON can encode.
	// Equal states must give equal snapshots, apart from the order of a map.
	NewFSM func() raft.FSM

	// Command returns the data of the log entry for a request: 1 to
	// [MaxCommandBytes] bytes that depend on the request alone. It is called
	// from many goroutines.
	Command func(Request) []byte

	// NewModel returns the application's specification in its initial state.
	// It is optional; without it, linearizability is reported as not checked.
	NewModel func() Model
}

// Request is one arrival of a scenario's workload.
type Request struct {
	ID    uint64 // from 1, in order of arrival
	Write bool   // false for the share that workload.reads gives
	Key   int    // uniform from 0 to workload.keys-1
	Size  int    // workload.size, in bytes
	Run   string // differs between runs, so that those on one cluster can use separate keys
}

// Model is a sequential specification. It is given each request that took
// effect, one at a time, and returns the result that Apply must have returned.
type Model func(Request) any

// Querier is a state machine that answers reads of its own state, outside the
// log. Query is never called at the same time as Apply or Restore.
type Querier interface {
	Query(query json.RawMessage) (json.RawMessage, error)
}

// Validate reports a field that is missing.
func (a App) Validate() error {
	switch {
	case strings.TrimSpace(a.Name) == "" || strings.ContainsFunc(a.Name, func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }):
		return fmt.Errorf(`node.App: the Name is %q; give printable text, such as "counter"`, a.Name)
	case a.NewFSM == nil || a.Command == nil:
		return errors.New("node.App: NewFSM or Command is nil; give both")
	}
	return nil
}

// encodeResult turns what Apply returned into the Result of a [Reply].
func encodeResult(result any) []byte {
	switch r := result.(type) {
	case nil:
		return nil
	case []byte:
		return r
	case error:
		return []byte("error: " + r.Error())
	}
	text, err := json.Marshal(result)
	if err != nil {
		return fmt.Appendf(nil, "a %T", result)
	}
	return text
}

// Abbreviate returns a command or a result as it stands in an [Entry]: quoted,
// and if it is long, cut short and followed by its checksum.
func Abbreviate(commandOrResult any) string {
	const most = 32
	data := encodeResult(commandOrResult)
	if len(data) <= most {
		return strconv.Quote(string(data))
	}
	return fmt.Sprintf("%q... (%d bytes, CRC %08x)", data[:most/2], len(data), crc32.ChecksumIEEE(data))
}
