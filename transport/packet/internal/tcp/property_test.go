package tcp

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"
	"time"
)

// application writes a stream in pieces of any size, and reads at its own pace.
type application struct {
	*end
	rng       *rand.Rand
	out, in   []byte
	written   int
	readErr   error
	stallsTil time.Duration
}

func (a *application) step(buffer []byte) {
	now := a.wire.now
	if a.Conn == nil || a.Connecting() {
		return
	}
	if a.written < len(a.out) && a.Writable() {
		n, _ := a.Write(now, a.out[a.written:min(len(a.out), a.written+1+a.rng.IntN(1<<a.rng.IntN(18)))])
		a.written += n
	}
	if a.written == len(a.out) {
		a.CloseWrite(now)
	}
	if a.rng.IntN(300) == 0 {
		a.stallsTil = now + time.Duration(a.rng.Int64N(int64(5*time.Second)))
	}
	for a.readErr == nil && now >= a.stallsTil && a.Readable() {
		var n int
		n, a.readErr = a.Read(now, buffer[:1+a.rng.IntN(len(buffer))])
		if a.in = append(a.in, buffer[:n]...); n == 0 && a.readErr == nil {
			a.wire.t.Fatal("the connection ended with neither a FIN nor an error")
		}
	}
}

// checkInvariants holds after every event.
func checkInvariants(t *testing.T, c *Conn) {
	if c == nil || c.state != established {
		return
	}
	var recount scoreboard
	at := c.una
	for i := range c.flight {
		if p := &c.flight[i]; p.seq != at || p.end <= p.seq || p.sacked && p.lost {
			t.Fatalf("packet %d of the flight is %+v, and the one before ends at %d", i, *p, at)
		}
		recount.count(&c.flight[i], 1)
		at = c.flight[i].end
	}
	held := 0
	for _, s := range c.received {
		held += int(s.end - s.seq)
	}
	switch {
	case at != c.next || recount.sackedOut != c.sackedOut || recount.lostOut != c.lostOut || recount.resent != c.resent:
		t.Fatalf("the scoreboard's totals are wrong: %+v", c.scoreboard)
	case len(c.flight) > 0 && c.xmitAt == Never:
		t.Fatal("packets are out, and no timer runs")
	case c.cubic.cwnd < 1:
		t.Fatalf("the congestion window is %d", c.cubic.cwnd)
	case len(c.buffer) > c.sendLimit || c.sendLimit > maxSendBuffer:
		t.Fatalf("the send buffer holds %d of %d bytes", len(c.buffer), c.sendLimit)
	case c.unread+held > c.receiveLimit+1 || c.receiveLimit > maxReceiveBuffer || len(c.outOfOrder) > held:
		t.Fatalf("the receive buffer holds %d and %d of %d bytes", c.unread, held, c.receiveLimit)
	}
}

func TestAStreamArrivesWholeOrEndsWithAnError(t *testing.T) {
	const seeds = 400
	var whole, broken int
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 0))
			pick := func(of ...float64) float64 { return of[rng.IntN(len(of))] }
			loss, duplicate, reorder := pick(0, 0.01, 0.1, 0.3, 0.6, 0.9), pick(0, 0, 0.1, 0.9), pick(0, 0, 0.05, 0.5)
			delay, late := time.Duration(pick(0, 1, 20, 300))*ms, time.Duration(pick(1, 50, 2000))*ms
			w := dial(t, func(*end, *Segment) (copies []time.Duration) {
				for more := true; more; more = len(copies) < 3 && rng.Float64() < duplicate {
					if d := delay; rng.Float64() >= loss {
						if rng.Float64() < reorder {
							d += time.Duration(rng.Int64N(int64(late)))
						}
						copies = append(copies, d)
					}
				}
				return copies
			})
			apps, buffer := [2]*application{{end: w.client, rng: rng}, {end: w.server, rng: rng}}, make([]byte, 1<<15)
			for i, a := range apps {
				a.out = make([]byte, rng.IntN(1<<rng.IntN(21)))
				_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(i)}).Read(a.out)
			}
			w.after = func() {
				for _, a := range apps {
					a.step(buffer)
					checkInvariants(t, a.Conn)
				}
			}
			over := func(a *application) bool { return a.Conn == nil || a.Closed() && a.readErr != nil }
			for !over(apps[0]) || !over(apps[1]) {
				if w.run(time.Second); w.now > 100*time.Hour {
					t.Fatal("the connection hangs")
				}
				w.after()
			}
			for i, a := range apps {
				sent, ended := apps[1-i].out, errors.Is(a.readErr, io.EOF)
				switch {
				case !bytes.HasPrefix(sent, a.in) || ended && len(a.in) < len(sent):
					t.Errorf("%d of %d bytes were read, changed or cut short, and then: %v", len(a.in), len(sent), a.readErr)
				case ended:
					whole++
				case loss <= 0.1:
					t.Errorf("at %v loss the stream ended with: %v", loss, a.readErr)
				default:
					broken++
				}
			}
		})
	}
	if whole < seeds || broken < seeds/10 {
		t.Errorf("%d streams arrived and %d broke, so one of the two ends is hardly tested", whole, broken)
	}
}
