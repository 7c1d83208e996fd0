package cli

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/node"
	"github.com/raftwave/raftwave/node/client"
	"github.com/raftwave/raftwave/node/kv"
)

func TestAFailedCommandTellsItsFate(t *testing.T) {
	f := liveFlags{limit: 3 * time.Second}
	for _, c := range []struct {
		op      kv.Op
		err     error
		want    string
		unknown bool
	}{
		{kv.Put, node.ErrNotLeader, "within 3s, so nothing was done", false},
		{kv.Put, errors.Join(client.ErrUnreachable, node.ErrNotLeader), "no node answers", false},
		{kv.Put, context.DeadlineExceeded, "deadline", true},
		{kv.Get, context.DeadlineExceeded, "deadline", false},
	} {
		got := f.explainOutcome(c.op, c.err).Error()
		if !strings.Contains(got, c.want) || strings.Contains(got, "may or may not") != c.unknown {
			t.Errorf("%v after %v: %s", c.op, c.err, got)
		}
	}
}

func TestValueOnStandardInputHasALimit(t *testing.T) {
	largest := strings.Repeat("v", kv.MaxValueBytes)
	if value, err := readStoreValue(strings.NewReader(largest)); string(value) != largest || err != nil {
		t.Errorf("the largest value gives %d bytes, %v", len(value), err)
	}
	if _, err := readStoreValue(strings.NewReader(largest + "v")); err == nil {
		t.Error("a larger one was taken")
	}
}

func TestBinaryValueSurvivesJSON(t *testing.T) {
	text, err := json.Marshal(newStoreDocument("k", []byte{0xff, 0}, true, node.Reply{}))
	if err != nil || !strings.Contains(string(text), `"found":true,"value_base64":"/wA="`) {
		t.Errorf("%s, %v", text, err)
	}
}
