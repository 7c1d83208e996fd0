package tcp

import (
	"errors"
	"io"
	"math"
	"slices"
	"syscall"
	"testing"
	"time"
)

func TestPacketSizes(t *testing.T) {
	w := dial(t, delayed(10*ms))
	w.run(50 * ms)
	w.lose(0)
	w.client.write(mss + 100)
	w.run(15 * ms)
	sizes := func(e *end) (all []int) {
		for _, l := range e.log {
			all = append(all, l.Size())
		}
		return all
	}
	if got := sizes(w.client); !slices.Equal(got, []int{60, 52, 1500, 152}) {
		t.Errorf("a SYN, an ACK and two segments took %v bytes", got)
	}
	if got := sizes(w.server); !slices.Equal(got, []int{60, 64}) {
		t.Errorf("a SYN-ACK and a SACK took %v bytes", got)
	}
}

func TestSYNIsResentUntilConnectGivesUp(t *testing.T) {
	w := dial(t, cut)
	w.run(time.Hour)
	gaps := []time.Duration{1, 1, 1, 1, 1, 2, 4, 8, 16, 32}
	if len(w.client.log) != len(gaps)+1 || !errors.Is(w.client.Err(), syscall.ETIMEDOUT) {
		t.Fatalf("%d SYNs, and then: %v", len(w.client.log), w.client.Err())
	}
	for i, gap := range gaps {
		wantTimer(t, "a SYN", w.client.log[i+1].at-w.client.log[i].at, gap*time.Second)
	}
}

func TestAClosedPortRefuses(t *testing.T) {
	w := dial(t, delayed(10*ms))
	w.server.listens = false
	if w.run(20 * ms); !errors.Is(w.client.Err(), syscall.ECONNREFUSED) {
		t.Errorf("after one round trip: %v", w.client.Err())
	}
}

func TestAPartitionBacksOffAndTimesOut(t *testing.T) {
	w := connected(t, 10*ms)
	w.fate = cut
	w.client.write(100)
	w.run(15 * time.Minute)
	log := w.client.log
	// The probe comes no later than the timeout would, which is 200 ms above the round trip.
	wantTimer(t, "the loss probe", log[1].at-log[0].at, 220*ms)
	for i, rto := 2, 220*ms; i < len(log); i, rto = i+1, min(2*rto, maxRTO) {
		wantTimer(t, "a retransmission", log[i].at-log[i-1].at, rto)
	}
	if w.client.Closed() || w.client.timeouts != len(log)-2 {
		t.Errorf("after 15 minutes: %v, with %d timeouts for %d segments", w.client.Err(), w.client.timeouts, len(log))
	}
	if w.run(3 * time.Minute); !errors.Is(w.client.Err(), syscall.ETIMEDOUT) {
		t.Errorf("after 18 minutes: %v", w.client.Err())
	}
}

func TestRACKResendsAfterAQuarterOfARoundTrip(t *testing.T) {
	w := connected(t, 40*ms)
	began := w.now
	w.lose(0)
	w.client.write(100)
	w.client.write(100)
	w.run(time.Second)
	resends := w.client.resends()
	if len(resends) != 1 || len(resends[0].Data) != 100 || w.client.timeouts != 0 {
		t.Fatalf("%d timeouts, and the resends %v", w.client.timeouts, resends)
	}
	wantTimer(t, "the retransmission", resends[0].at-began, 100*ms+timerSlack)
	if c := w.client.cubic; c.ssthresh != 7 || c.cwnd != 7 {
		t.Errorf("the window is %d and ssthresh %d, want 0.7 of 10", c.cwnd, c.ssthresh)
	}
}

func TestAProbeRecoversALostTailWithoutATimeout(t *testing.T) {
	w := connected(t, 10*ms)
	began := w.now
	w.lose(0, 1, 2)
	w.client.write(3 * mss)
	w.run(150 * ms)
	resends := w.client.resends()
	if len(resends) != 3 || resends[0].Seq != w.client.log[2].Seq || len(w.client.flight) > 0 {
		t.Fatalf("want the last segment and then the others; got %d resends, and %d are still out", len(resends), len(w.client.flight))
	}
	wantTimer(t, "the probe", resends[0].at-began, 40*ms+timerSlack)
}

func TestARetransmissionTakesSmallSegmentsAlong(t *testing.T) {
	w := connected(t, 10*ms)
	w.lose(0, 1)
	for range 3 {
		w.client.write(100)
	}
	w.run(time.Second)
	if resends := w.client.resends(); len(resends) != 1 || len(resends[0].Data) != 200 {
		t.Errorf("want one retransmission of 200 bytes, got %v", resends)
	}
}

func TestSmallWritesMergeWhileTheWindowIsShut(t *testing.T) {
	w := connected(t, 10*ms)
	for range initialWindow + 5 {
		w.client.write(10)
	}
	w.run(time.Second)
	if log := w.client.log; len(log) != initialWindow+1 || len(log[initialWindow].Data) != 50 {
		t.Errorf("15 writes went in %d segments, the last of %d bytes", len(log), len(log[len(log)-1].Data))
	}
}

func TestANeedlessRecoveryIsUndone(t *testing.T) {
	for name, held := range map[string]func(n int) bool{
		"reordering":    func(n int) bool { return n == 1 },
		"a delay spike": func(n int) bool { return true },
	} {
		w, n := connected(t, 10*ms), 0
		w.fate = func(from *end, s *Segment) []time.Duration {
			if n++; from == w.client && (held(n) || s.Resent) {
				return []time.Duration{400 * ms}
			}
			return []time.Duration{10 * ms}
		}
		w.client.write(5 * mss)
		w.run(2 * time.Second)
		if c := w.client.cubic; len(w.client.resends()) == 0 || c.cwnd < initialWindow || c.ssthresh != noThreshold {
			t.Errorf("after %s and %d resends the window is %d and ssthresh %d", name, len(w.client.resends()), c.cwnd, c.ssthresh)
		}
	}
}

// The first packet takes longer on the air than the timeout that the handshake gave.
func TestASpuriousTimeoutOnASlowLinkResendsOnePacket(t *testing.T) {
	const perByte = 400 * time.Microsecond
	busy := map[*end]time.Duration{}
	w := connected(t, 44*ms)
	w.fate = func(from *end, s *Segment) []time.Duration {
		busy[from] = max(busy[from], w.now) + time.Duration(s.Size())*perByte
		return []time.Duration{busy[from] - w.now + 20*ms}
	}
	w.client.write(20 * mss)
	if w.run(14 * time.Second); len(w.client.resends()) != 1 || len(w.client.buffer) > 0 {
		t.Errorf("%d resends, and %d bytes are left", len(w.client.resends()), len(w.client.buffer))
	}
}

func TestPRRSpreadsTheReductionOverARoundTrip(t *testing.T) {
	w := connected(t, 10*ms)
	w.lose(0)
	w.client.write(30 * mss)
	w.run(30 * ms)
	// Two SACKs each free a segment. The third starts recovery with 12 out, and the
	// last seven then leave ssthresh in flight, one of them the retransmission.
	if c := w.client; c.phase != fastRecovery || c.inFlight() != 7 || len(c.resends()) != 1 || len(c.log) != 10+2+5 {
		t.Errorf("phase %d, with %d in flight, %d resent and %d sent", c.phase, c.inFlight(), len(c.resends()), len(c.log))
	}
}

func TestAcknowledgementsRideOnAnswers(t *testing.T) {
	w := connected(t, 5*ms)
	for range 2 { // the first exchange shows that the server answers
		w.server.log = nil
		w.client.write(100)
		w.run(5 * ms)
		w.server.write(50)
		w.run(15 * ms)
	}
	if log := w.server.log; len(log) != 1 || len(log[0].Data) != 50 {
		t.Fatalf("the server sent %v, want only its answer", log)
	}
	w.run(100 * ms)
	w.server.log = nil
	w.client.write(100)
	arrives := w.now + 5*ms
	w.run(100 * ms)
	wantTimer(t, "an acknowledgement with no answer to ride on", w.server.log[0].at-arrives, minAckDelay)
}

func TestKeepAliveFindsADeadPeer(t *testing.T) {
	w := connected(t, 10*ms)
	if w.run(time.Hour); w.client.Closed() || len(w.client.log) < 200 {
		t.Fatalf("after an idle hour with %d segments: %v", len(w.client.log), w.client.Err())
	}
	w.fate = cut
	if w.run(9 * keepAlive); w.client.Closed() {
		t.Error("it gave up before nine probes")
	}
	if w.run(3 * keepAlive); !errors.Is(w.client.Err(), syscall.ETIMEDOUT) {
		t.Errorf("after nine probes: %v", w.client.Err())
	}
}

func TestCloseIsAFINOrWithUnreadDataAReset(t *testing.T) {
	for unread, want := range []error{io.EOF, syscall.ECONNRESET} {
		w := connected(t, 10*ms)
		w.after = nil
		w.client.write(unread)
		w.run(100 * ms)
		w.server.Close(w.now)
		w.run(100 * ms)
		if _, err := w.client.Read(w.now, make([]byte, 1)); !errors.Is(err, want) {
			t.Errorf("with %d bytes unread the peer reads %v, want %v", unread, err, want)
		}
		w.client.Close(w.now)
		if w.run(2 * linger); !w.client.Closed() || !w.server.Closed() {
			t.Errorf("with %d bytes unread the ends stay in states %d and %d", unread, w.client.state, w.server.state)
		}
	}
}

func TestAReaderThatStopsShutsTheWindowAndLosesNothing(t *testing.T) {
	w, chunk, written := connected(t, 10*ms), make([]byte, 1<<20), 0
	read := w.after
	w.after = func() { n, _ := w.client.Write(w.now, chunk); written += n }
	w.after()
	if w.run(time.Hour); w.client.Closed() || written > 1<<20 || w.server.unread > initialReceiveBuffer {
		t.Fatalf("%d bytes were written and %d wait to be read: %v", written, w.server.unread, w.client.Err())
	}
	// The update that opens the window is lost, so only a probe can find it.
	w.after, w.fate = read, cut
	read()
	w.fate = delayed(10 * ms)
	if w.run(2 * maxRTO); len(w.client.buffer) > 0 {
		t.Errorf("%d bytes are still not sent", len(w.client.buffer))
	}
}

func TestTheWindowFollowsTheCubicCurve(t *testing.T) {
	const before, rtt = 1000, 200 * ms
	c := cubic{cwnd: before, curve: curve{leastRTT: rtt}}
	c.reduce()
	c.cwnd = c.ssthresh
	k := math.Cbrt(before * (1 - cubicBeta) / cubicC) // RFC 9438, figure 2
	for now := time.Duration(0); now < 18*time.Second; now += rtt {
		if want := cubicC*math.Pow(now.Seconds()-k, 3) + before; math.Abs(float64(c.cwnd)-want) > 0.02*want {
			t.Fatalf("after %v the window is %d, want %.0f", now, c.cwnd, want)
		}
		for i, acks := 0, c.cwnd; i < acks; i++ {
			c.grow(now+rtt*time.Duration(i)/time.Duration(acks), 1)
		}
	}
}
