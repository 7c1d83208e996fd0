package grpcnet

import (
	"crypto/tls"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
)

// MaxMessageBytes is the limit on one message in either direction. A snapshot
// is sent in pieces and has none.
const MaxMessageBytes = 16 << 20

// A fixed flow-control window spares the pings by which gRPC would size it.
const (
	streamWindow = 4 << 20
	connWindow   = 16 << 20
)

// A connection whose other end vanished, as with a pulled plug, is dropped
// after pingAfter and pingTimeout. gRPC allows no shorter pingAfter.
const (
	pingAfter   = 10 * time.Second
	pingTimeout = 5 * time.Second
)

// redial finds a restarted node within a tenth of a second. gRPC's own
// back-off grows to minutes, which a run would measure as recovery time.
var redial = grpc.ConnectParams{
	Backoff:           backoff.Config{BaseDelay: 10 * time.Millisecond, Multiplier: 2, Jitter: 0.2, MaxDelay: 80 * time.Millisecond},
	MinConnectTimeout: 3 * time.Second,
}

// Access holds the credentials that a client sends and a server requires. The zero value is
// plain text with no token.
type Access struct {
	Token string
	TLS   *tls.Config
	// App is the application's name, which peers must share. It is empty for
	// the key-value store, since nodes of the first release send none.
	App string
}

func (a Access) credentials() credentials.TransportCredentials {
	if a.TLS == nil {
		return insecure.NewCredentials()
	}
	return credentials.NewTLS(a.TLS)
}

// CheckAddress reports an address that is not HOST:PORT.
func CheckAddress(address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf("%q is not an address; write HOST:PORT, as in 127.0.0.1:7400 or [::1]:7400", address)
	}
	return nil
}

// Dial returns a connection that is made at its first call and made again
// whenever it breaks. If callee has a name, any other node refuses the calls.
func Dial(address string, access Access, callee Identity) (*grpc.ClientConn, error) {
	if err := CheckAddress(address); err != nil {
		return nil, err
	}
	// passthrough looks the host up at each attempt: a container may come back
	// with another IP address.
	target := url.URL{Scheme: "passthrough", Path: "/" + address}
	return grpc.NewClient(target.String(),
		grpc.WithTransportCredentials(access.credentials()),
		grpc.WithPerRPCCredentials(newHeaders(access, callee)),
		grpc.WithConnectParams(redial),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingAfter, Timeout: pingTimeout}),
		grpc.WithIdleTimeout(0),
		grpc.WithNoProxy(),
		// What remains is gRPC's resending of a call that HTTP/2 proves unread.
		grpc.WithDisableRetry(),
		grpc.WithStaticStreamWindowSize(streamWindow),
		grpc.WithStaticConnWindowSize(connWindow),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(MaxMessageBytes), grpc.MaxCallSendMsgSize(MaxMessageBytes)),
	)
}

// NewServer returns a server that guards every service registered on it.
func NewServer(access Access, self Identity) *grpc.Server {
	return grpc.NewServer(
		grpc.Creds(access.credentials()),
		grpc.InTapHandle(guard(access, self)),
		// Stop waits for handshakes, so a silent caller must not get gRPC's two minutes.
		grpc.ConnectionTimeout(redial.MinConnectTimeout),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: pingAfter, Timeout: pingTimeout}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: pingAfter / 2, PermitWithoutStream: true}),
		grpc.StaticStreamWindowSize(streamWindow),
		grpc.StaticConnWindowSize(connWindow),
		grpc.MaxRecvMsgSize(MaxMessageBytes),
		grpc.MaxSendMsgSize(MaxMessageBytes),
		grpc.WaitForHandlers(true),
	)
}
