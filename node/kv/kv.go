// Package kv is the built-in application: a replicated key-value store.
package kv

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/internal/pb"
)

// Name is the application's name. A run checks an application of this name key
// by key, and needs no [node.Model] for it.
const Name = "raftwave-kv"

// Limits on a command.
const (
	MaxKeyBytes   = 1 << 10
	MaxValueBytes = 64 << 10
)

// App returns the store. A workload's write stores the request's ID in the
// first 8 bytes of the value, big-endian, so every value is unique.
func App() node.App {
	return node.App{
		Name:   Name,
		NewFSM: func() raft.FSM { return &store{items: map[string]*Item{}} },
		Command: func(r node.Request) []byte {
			c := Command{Op: Get, Key: Key(r.Run, r.Key)}
			if r.Write {
				c.Op, c.Value = Put, make([]byte, r.Size)
				binary.BigEndian.PutUint64(c.Value, r.ID)
			}
			return c.Encode()
		},
	}
}

// Key returns the name of a workload's key: the run's name and seven digits.
func Key(run string, key int) string {
	var digits [7]byte
	for i := len(digits) - 1; i >= 0; i, key = i-1, key/10 {
		digits[i] = byte('0' + key%10)
	}
	return run + string(digits[:])
}

// Op is what a command does.
type Op int32

// The operations. A get goes through the log too, which makes it linearizable.
const (
	Put Op = iota + 1
	Get
	DeletePrefix
)

// Command is one call to the store. Its result is what the key held before, or
// nil if it had no value. So a put is also a read, and a history of puts alone
// shows a lost write.
type Command struct {
	Op    Op
	Key   string
	Value []byte
}

// Validate reports a command past the limits, as [node.ErrInvalid].
func (c Command) Validate() error {
	switch {
	case c.Op < Put || c.Op > DeletePrefix:
		return fmt.Errorf("%w: there is no operation %d", node.ErrInvalid, c.Op)
	case c.Key == "" || len(c.Key) > MaxKeyBytes:
		return fmt.Errorf("%w: the key has %d bytes; give 1 to %d", node.ErrInvalid, len(c.Key), MaxKeyBytes)
	case len(c.Value) > MaxValueBytes:
		return fmt.Errorf("%w: the value has %d bytes; give at most %d", node.ErrInvalid, len(c.Value), MaxValueBytes)
	}
	return nil
}

// Encode returns the command as [node.Node.Submit] takes it.
func (c Command) Encode() []byte {
	// Marshal fails only on bad UTF-8 in a string field, and there is none.
	data, _ := proto.Marshal(&pb.Command{Op: pb.Command_Op(c.Op), Key: []byte(c.Key), Value: c.Value})
	return data
}

// Decode is the inverse of [Command.Encode].
func Decode(data []byte) (Command, error) {
	var c pb.Command
	if err := proto.Unmarshal(data, &c); err != nil {
		return Command{}, fmt.Errorf("%w: %w", node.ErrInvalid, err)
	}
	return Command{Op(c.Op), string(c.Key), c.Value}, nil
}

// Item is what the store holds under one key.
type Item struct {
	Value  []byte `json:"value"`
	Writes uint64 `json:"writes"` // how many puts it has taken
}

// keysPerQuery keeps an answer with the largest keys and values, in JSON,
// within the limit on a gRPC message.
const keysPerQuery = 128

// Values returns what one node's own copy holds under those keys that exist.
// Many keys take several calls, between which the node may apply more entries.
func Values(ctx context.Context, m node.Member, keys []string) (map[string]Item, error) {
	all := map[string]Item{}
	for page := range slices.Chunk(keys, keysPerQuery) {
		query, _ := json.Marshal(page) // strings cannot fail
		answer, err := m.Query(ctx, query)
		var items map[string]Item
		if err == nil {
			err = json.Unmarshal(answer, &items)
		}
		if err != nil {
			return nil, err
		}
		maps.Copy(all, items)
	}
	return all, nil
}
