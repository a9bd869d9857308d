package tcp

import (
	"time"

	"gvisor.dev/gvisor/pkg/tcpip/seqnum"
)

const (
	initialRTO, maxRTO = time.Second, time.Minute
	// minMargin is the least that a timeout adds to the round trip, as in Linux. It covers a delayed acknowledgment.
	minMargin = 200 * time.Millisecond

	// dialTimeout is well inside SIP's Timer B, so that UDP can still be tried.
	dialTimeout = 4 * time.Second
	// stallTimeout is how long data or a SYN-ACK may go unacknowledged: R2 of RFC 9293 3.8.3.
	stallTimeout = 100 * time.Second
	// The keep-alives are those of the kernel's connections, as package net sets them.
	probeInterval, probes = 15 * time.Second, 9
)

// patience is how long the connection waits for progress, and how long until it next sends for that.
func (c *Conn) patience() (limit, retry time.Duration) {
	switch {
	case c.state == synSent:
		return dialTimeout, c.rtt.timeout
	case c.state == synReceived || c.queued > 0:
		return stallTimeout, c.rtt.timeout
	default:
		return (1 + probes) * probeInterval, probeInterval
	}
}

func (c *Conn) setTimer() {
	limit, retry := c.patience()
	c.stack.clock.Set(&c.timer, min(retry, c.stack.clock.Until(c.progressed.Add(limit))), c.expire)
}

func (c *Conn) timeOut() {
	switch limit, _ := c.patience(); {
	case c.stack.clock.Now().Sub(c.progressed) >= limit:
		c.Reset(ErrTimeout)
		return
	case c.state != established:
		c.rtt.backOff()
		c.sendSyn()
	case c.queued == 0:
		c.probe()
	case c.window == 0:
		c.rtt.backOff()
		c.next = c.unacknowledged
		c.probe()
	default:
		c.rtt.backOff()
		c.congestion.timeOut(c.unacknowledged.Size(c.highest), c.segmentSize)
		c.next = c.unacknowledged
		c.send()
	}
	c.setTimer()
}

// probe draws an acknowledgment, with the peer's window, by a sequence number that is too old (RFC 9293 3.8.4).
func (c *Conn) probe() { c.transmit(segment{flags: ack, sequence: c.unacknowledged - 1}) }

// An estimator works out the retransmission timeout (RFC 6298). It times one segment at a time.
type estimator struct {
	timeout, smoothed, variation time.Duration
	// sent is when the segment that is being timed left, and zero if there is none.
	sent time.Time
	end  seqnum.Value
}

func (e *estimator) start(end seqnum.Value, now time.Time) {
	if e.sent.IsZero() {
		e.sent, e.end = now, end
	}
}

// abandon is for a retransmission, whose acknowledgment could be for either copy.
func (e *estimator) abandon() { e.sent = time.Time{} }

func (e *estimator) backOff() {
	e.abandon()
	e.timeout = min(2*e.timeout, maxRTO)
}

func (e *estimator) acknowledge(sequence seqnum.Value, now time.Time) {
	if !e.sent.IsZero() && e.end.LessThanEq(sequence) {
		if sample := max(now.Sub(e.sent), 1); e.smoothed == 0 {
			e.smoothed, e.variation = sample, sample/2
		} else {
			e.smoothed, e.variation = (7*e.smoothed+sample)/8, (3*e.variation+(e.smoothed-sample).Abs())/4
		}
		e.abandon()
		e.timeout = min(e.smoothed+max(4*e.variation, minMargin), maxRTO)
	}
}
