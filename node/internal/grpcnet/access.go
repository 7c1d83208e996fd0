// Package grpcnet carries Raft's messages between nodes over gRPC, and holds
// what every connection to a node has in common: the token, TLS and the limit
// on a message.
package grpcnet

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"
)

const (
	tokenHeader   = "authorization"
	tokenScheme   = "Bearer "
	nodeHeader    = "raftwave-node-bin" // gRPC encodes such a header, so a name may be any text
	appHeader     = "raftwave-app-bin"
	membersHeader = "raftwave-members"
)

// Identity is a node's name and its cluster's members. Peers state whom they mean to
// call, since two names with one address would count one node twice in a quorum.
type Identity struct {
	Name    string
	Members []string
}

func (id Identity) membersDigest() string {
	sum := sha256.Sum256([]byte(strings.Join(slices.Sorted(slices.Values(id.Members)), "\n")))
	return hex.EncodeToString(sum[:8])
}

// headers go with every call on a connection.
type headers map[string]string

func newHeaders(access Access, callee Identity) headers {
	h := headers{}
	if access.Token != "" {
		h[tokenHeader] = tokenScheme + access.Token
	}
	if callee.Name != "" {
		h[nodeHeader], h[membersHeader], h[appHeader] = callee.Name, callee.membersDigest(), access.App
	}
	return h
}

func (h headers) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return h, nil
}

func (headers) RequireTransportSecurity() bool { return false }

// guard admits calls by their headers alone, so a caller without the token
// never has a message read, whatever the service.
func guard(access Access, self Identity) tap.ServerInHandle {
	// Digests are compared, so that the time does not tell the length either.
	want, members := sha256.Sum256([]byte(tokenScheme+access.Token)), self.membersDigest()
	return func(ctx context.Context, call *tap.Info) (context.Context, error) {
		got := sha256.Sum256([]byte(first(call.Header, tokenHeader)))
		switch meant := first(call.Header, nodeHeader); {
		case access.Token != "" && subtle.ConstantTimeCompare(got[:], want[:]) != 1:
			return ctx, status.Error(codes.Unauthenticated, "the token is missing or wrong")
		case meant == "":
		case meant != self.Name:
			return ctx, status.Errorf(codes.NotFound, "the node at that address is %q, not %q; mend the caller's --peer", self.Name, meant)
		case first(call.Header, membersHeader) != members:
			return ctx, status.Errorf(codes.NotFound, "%q has other members than its caller; give every node the same --peer names", self.Name)
		case first(call.Header, appHeader) != access.App:
			return ctx, status.Errorf(codes.NotFound, "%q runs another application than its caller; start every node from the same program", self.Name)
		}
		return ctx, nil
	}
}

func first(md metadata.MD, key string) string {
	if values := md[key]; len(values) > 0 {
		return values[0]
	}
	return ""
}
