package grpcnet

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/raftwave/raftwave/node/internal/pb"
	"github.com/raftwave/raftwave/node/internal/raftrpc"
)

// deprecated are the fields that hashicorp/raft no longer reads.
var deprecated = []string{"Leader", "Candidate", "Peers"}

// fill gives every field its own value, so that one which the wire drops or
// swaps shows, also if a later hashicorp/raft adds it.
func fill(v reflect.Value, next *int64) {
	*next++
	switch {
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.Unix(*next, *next)))
	case v.Kind() == reflect.Bool:
		v.SetBool(*next%2 == 0)
	case v.CanInt():
		v.SetInt(*next)
	case v.CanUint():
		v.SetUint(uint64(*next))
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), next)
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(v.Index(0), next)
		fill(v.Index(1), next)
	default:
		for i := range v.NumField() {
			if !slices.Contains(deprecated, v.Type().Field(i).Name) {
				fill(v.Field(i), next)
			}
		}
	}
}

func TestEveryKindOfCallArrivesWhole(t *testing.T) {
	for _, kind := range [][2]raftrpc.Message{
		{&raft.AppendEntriesRequest{}, &raft.AppendEntriesResponse{}},
		{&raft.RequestVoteRequest{}, &raft.RequestVoteResponse{}},
		{&raft.RequestPreVoteRequest{}, &raft.RequestPreVoteResponse{}},
		{&raft.TimeoutNowRequest{}, &raft.TimeoutNowResponse{}},
		{&raft.InstallSnapshotRequest{}, &raft.InstallSnapshotResponse{}},
	} {
		for start := range int64(2) { // each flag is seen both set and clear
			req, reply := kind[0], kind[1]
			t.Run(fmt.Sprintf("%T", req), func(t *testing.T) {
				for _, m := range kind {
					fill(reflect.ValueOf(m).Elem(), new(start))
				}
				w := peersWith(t, func(_ context.Context, got raftrpc.Message, _ io.Reader) (raftrpc.Message, error) {
					if !reflect.DeepEqual(got, req) {
						t.Errorf("sent %+v, received %+v", req, got)
					}
					return reply, nil
				})
				got, err := w.Call(t.Context(), peerName, req, strings.NewReader(""))
				if err != nil || !reflect.DeepEqual(got, reply) {
					t.Errorf("answered %+v, received %+v, %v", reply, got, err)
				}
			})
		}
	}
}

func TestSnapshotLargerThanAMessage(t *testing.T) {
	// The period is a prime, so no two pieces are alike.
	period := make([]byte, 4099)
	_, _ = rand.NewChaCha8([32]byte{}).Read(period)
	data := bytes.Repeat(period, MaxMessageBytes/len(period)+1)
	w := peersWith(t, func(_ context.Context, _ raftrpc.Message, body io.Reader) (raftrpc.Message, error) {
		sum := crc32.NewIEEE()
		_, err := io.Copy(sum, body)
		return &raft.InstallSnapshotResponse{Success: sum.Sum32() == crc32.ChecksumIEEE(data)}, err
	})
	reply, err := w.Call(t.Context(), peerName, &raft.InstallSnapshotRequest{Size: int64(len(data))}, bytes.NewReader(data))
	must(t, err)
	if !reply.(*raft.InstallSnapshotResponse).Success {
		t.Error("the snapshot arrived changed")
	}
}

func TestSnapshotRefusedUnreadGivesTheReason(t *testing.T) {
	w := peersWith(t, func(context.Context, raftrpc.Message, io.Reader) (raftrpc.Message, error) {
		return nil, raftrpc.ErrDown
	})
	const size = 3 * streamWindow
	_, err := w.Call(t.Context(), peerName, &raft.InstallSnapshotRequest{Size: size}, bytes.NewReader(make([]byte, size)))
	if status.Convert(err).Message() != raftrpc.ErrDown.Error() {
		t.Errorf("got %v", err)
	}
}

func TestSnapshotCutShortDoesNotLookComplete(t *testing.T) {
	reading, ended := make(chan struct{}), make(chan error, 1)
	w := peersWith(t, func(_ context.Context, _ raftrpc.Message, body io.Reader) (raftrpc.Message, error) {
		close(reading)
		_, err := io.ReadAll(body)
		ended <- err
		return nil, err
	})
	broken := errors.New("bad sector")
	body := io.MultiReader(strings.NewReader("half"), waitingReader(reading), iotest.ErrReader(broken))
	if _, err := w.Call(t.Context(), peerName, &raft.InstallSnapshotRequest{Size: 8}, body); !errors.Is(err, broken) {
		t.Errorf("the sender got %v", err)
	}
	if <-ended == nil {
		t.Error("the receiver saw a clean end")
	}
}

type waitingReader chan struct{}

func (r waitingReader) Read([]byte) (int, error) {
	<-r
	return 0, io.EOF
}

func accept(context.Context, raftrpc.Message, io.Reader) (raftrpc.Message, error) {
	return &raft.AppendEntriesResponse{Success: true}, nil
}

func TestMessageLimit(t *testing.T) {
	w := peersWith(t, accept)
	sized := func(n int) *raft.AppendEntriesRequest {
		return &raft.AppendEntriesRequest{Entries: []*raft.Log{{Data: make([]byte, n)}}}
	}
	_, err := w.Call(t.Context(), peerName, sized(MaxMessageBytes-100), nil)
	must(t, err)
	if _, err = w.Call(t.Context(), peerName, sized(MaxMessageBytes), nil); status.Code(err) != codes.ResourceExhausted {
		t.Errorf("the sender let it go: %v", err)
	}
	_, err = pb.NewPeerClient(w.conns[peerName]).Append(t.Context(), packAppend(sized(MaxMessageBytes)), grpc.MaxCallSendMsgSize(2*MaxMessageBytes))
	if status.Code(err) != codes.ResourceExhausted {
		t.Errorf("the receiver took it: %v", err)
	}
}

func TestMisaddressedPeerIsRefused(t *testing.T) {
	l := listen(t)
	serve(t, l, Access{}, Identity{"a", []string{"b", "a"}}, receiver(accept))
	at := l.Addr().String()
	for _, c := range []struct {
		members  map[string]string
		to, want string
	}{
		{map[string]string{"a": at, "b": at}, "a", ""},
		{map[string]string{"a": at, "b": at}, "b", `is "a", not "b"`},
		{map[string]string{"a": at, "c": at}, "a", "other members"},
		{map[string]string{"a": at, "b": at}, "c", "no peer"},
	} {
		_, err := newPeers(t, c.members, Access{}).Call(t.Context(), c.to, &raft.AppendEntriesRequest{}, nil)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("calling %s of %v: got %v, want %q", c.to, c.members, err, c.want)
		}
	}
}

func TestPeerOfAnotherApplicationIsRefused(t *testing.T) {
	l := listen(t)
	serve(t, l, Access{App: "zähler"}, Identity{"a", []string{"a"}}, receiver(accept))
	for app, refused := range map[string]bool{"zähler": false, "other": true, "": true} {
		peers := newPeers(t, map[string]string{"a": l.Addr().String()}, Access{App: app})
		_, err := peers.Call(t.Context(), "a", &raft.AppendEntriesRequest{}, nil)
		if refused != (err != nil) || refused && !strings.Contains(err.Error(), "another application") {
			t.Errorf("a peer that runs %q got %v", app, err)
		}
	}
}

func TestCheckAddress(t *testing.T) {
	for address, good := range map[string]bool{
		"pi0:7400": true, ":7400": true, "[::1]:0": true,
		"": false, "pi0": false, "7400": false, "pi0:": false, "pi0:70000": false, "http://pi0:7400": false, "::1:7400": false,
	} {
		if err := CheckAddress(address); (err == nil) != good {
			t.Errorf("%q: %v", address, err)
		}
	}
}
