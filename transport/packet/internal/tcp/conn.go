package tcp

import (
	"syscall"
	"time"
)

// Stack is the host that a connection runs on.
type Stack interface {
	Send(Segment)
	// TimedOut is called at each expiry of the retransmission timer.
	TimedOut()
}

type state uint8

// The closing states of RFC 9293 follow from finReceived and the sender's fin.
const (
	synSent state = iota
	synReceived
	established
	timeWait
	closed
)

// Conn is one end of a connection.
type Conn struct {
	stack Stack
	now   time.Duration
	state state
	err   error // why it was aborted
	// orphan is set once the application has closed it.
	orphan bool

	sender
	receiver
	recovery
	timers
	rtt   rttEstimator
	cubic cubic
}

// Connect sends a SYN with the given initial sequence number.
func Connect(stack Stack, now time.Duration, isn Seq) *Conn {
	c := newConn(stack, now, isn)
	c.sendSYN(false)
	return c
}

// Accept answers a SYN.
func Accept(stack Stack, now time.Duration, isn Seq, syn *Segment) *Conn {
	c := newConn(stack, now, isn)
	c.state = synReceived
	c.synchronize(syn)
	c.sendSYN(false)
	return c
}

func newConn(stack Stack, now time.Duration, isn Seq) *Conn {
	c := &Conn{
		stack: stack, now: now,
		sender:   sender{una: isn, next: isn + 1, sendLimit: sendBuffer(initialWindow)},
		receiver: receiver{receiveLimit: initialReceiveBuffer, peerMSS: 536},
		recovery: recovery{rack: rack{steps: 1}},
		timers:   timers{xmitAt: Never, ackAt: Never, idleAt: Never},
		rtt:      rttEstimator{rto: initialRTO},
		cubic:    cubic{cwnd: initialWindow, ssthresh: noThreshold},
	}
	c.arm(retransmitTimer, initialRTO)
	return c
}

// Connecting reports whether the handshake is still going on.
func (c *Conn) Connecting() bool { return c.state < established }

// Closed reports whether the connection has ended, so that its ports are free.
func (c *Conn) Closed() bool { return c.state == closed }

// YieldsTo reports whether the connection is in TIME-WAIT, and the SYN is of a later one.
func (c *Conn) YieldsTo(syn *Segment) bool { return c.state == timeWait && syn.Seq > c.expected }

// Err returns why the connection was aborted, or nil.
func (c *Conn) Err() error { return c.err }

// Receive handles a segment from the peer.
func (c *Conn) Receive(now time.Duration, s *Segment) {
	c.now = now
	switch {
	case c.state == closed:
	case c.state == synSent:
		c.receiveSYNACK(s)
	case s.Flags&RST != 0:
		c.receiveReset(s)
	case c.state == synReceived && s.Flags&SYN != 0:
		c.echo = s.val
		c.sendSYN(true)
	case c.state == synReceived && s.Ack != c.next:
		c.refuse(s)
	case s.Flags&SYN != 0:
		c.challenge()
	case c.acceptable(s):
		if c.state == synReceived {
			c.establish(s)
		}
		c.receiveAck(s)
		c.receiveData(s)
		if c.state != closed {
			c.push()
			c.acknowledge()
			c.finishClosing()
		}
	}
}

func (c *Conn) sendSYN(resent bool) {
	c.send(Segment{Seq: c.una, Flags: SYN, Resent: resent})
}

func (c *Conn) receiveSYNACK(s *Segment) {
	switch {
	case s.Flags&ACK == 0:
	case s.Ack != c.next:
		c.refuse(s)
	case s.Flags&RST != 0:
		c.Abort(syscall.ECONNREFUSED)
	case s.Flags&SYN != 0:
		c.synchronize(s)
		c.establish(s)
		c.sendAck()
	}
}

func (c *Conn) synchronize(syn *Segment) {
	c.expected, c.echo = syn.Seq+1, syn.val
}

func (c *Conn) establish(s *Segment) {
	if c.backoffs > 1 {
		c.cubic.cwnd = 1 // RFC 6298, section 5.7
	}
	c.state, c.una, c.windowEnd, c.backoffs = established, c.next, c.next+Seq(s.window), 0
	c.rtt.sample(c.sinceEcho(s), c.una, c.next)
	c.lastSent, c.lastData, c.lastHeard, c.usage.since = c.now, c.now, c.now, c.now
	c.xmitAt, c.idleAt = Never, wheel(c.now, keepAlive)
}

func (c *Conn) sinceEcho(s *Segment) time.Duration {
	return time.Duration(timestampAt(c.now)-s.echo) * time.Millisecond
}

// receiveReset follows RFC 5961: only a reset at the exact place is believed.
func (c *Conn) receiveReset(s *Segment) {
	switch {
	case s.Seq == c.expected || s.Seq == c.expected-1 && c.finReceived || s.Seq == c.highestReceived():
		c.Abort(syscall.ECONNRESET)
	case s.Seq > c.expected && s.Seq <= c.advertised:
		c.challenge()
	}
}

func (c *Conn) refuse(s *Segment) {
	if reset, ok := Refusal(s); ok {
		c.stack.Send(reset)
	}
}

// CloseWrite sends a FIN after the data that has been written.
func (c *Conn) CloseWrite(now time.Duration) {
	if c.now = now; c.state == established && !c.fin {
		c.fin = true
		c.push()
	}
}

// Close gives the connection up. What was written is still sent, unless there
// is unread data, which makes it a reset.
func (c *Conn) Close(now time.Duration) {
	c.now, c.orphan = now, true
	switch {
	case c.Connecting():
		c.Abort(nil)
	case c.state == established && c.unread > 0:
		c.reset(nil)
	default:
		c.CloseWrite(now)
		c.finishClosing()
	}
	c.inOrder, c.unread = nil, 0
}

// finishClosing moves on once the FIN is acknowledged.
func (c *Conn) finishClosing() {
	switch {
	case c.state != established || !c.finAcked():
	case c.finReceived && !c.finFirst:
		c.Abort(nil)
	case c.finReceived:
		c.state, c.idleAt = timeWait, wheel(c.now, linger)
	case c.orphan:
		c.idleAt = wheel(c.now, linger)
	}
}

// Reset aborts the connection, and tells the peer.
func (c *Conn) Reset(now time.Duration) {
	if c.now = now; c.state != closed {
		c.reset(nil)
	}
}

func (c *Conn) reset(err error) {
	c.send(Segment{Seq: c.next, Flags: RST})
	c.Abort(err)
}

// Abort ends the connection and tells the peer nothing. Data that has arrived
// in order can still be read.
func (c *Conn) Abort(err error) {
	if c.state != closed {
		c.state, c.err = closed, err
		c.xmitAt, c.ackAt, c.idleAt = Never, Never, Never
		c.buffer, c.flight, c.outOfOrder = nil, nil, nil
	}
}

// send adds what every segment carries.
func (c *Conn) send(s Segment) {
	s.val, s.echo, s.window = timestampAt(c.now), c.echo, initialReceiveBuffer
	if c.state != synSent {
		c.attachAck(&s)
	}
	c.stack.Send(s)
}
