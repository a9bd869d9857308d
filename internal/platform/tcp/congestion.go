package tcp

import "gvisor.dev/gvisor/pkg/tcpip/seqnum"

const (
	// initialSegments is the first congestion window (RFC 6928).
	initialSegments = 10
	// duplicatesOfLoss is how many duplicate acknowledgments tell of a lost segment.
	duplicatesOfLoss = 3
)

// congestion is the control of RFC 5681, with the partial acknowledgments of RFC 6582.
// It does not inflate the window during a recovery, and so sends less than it might.
type congestion struct {
	window, threshold seqnum.Size
	// recovering is what is left to be acknowledged of the flight in which a segment was lost.
	recovering seqnum.Size
	duplicates uint8
	// timedOut is set if the recovery began with a timeout, after which the whole flight is sent again.
	timedOut bool
}

func (c *congestion) open(segmentSize seqnum.Size, synWasLost bool) {
	c.window, c.threshold = initialSegments*segmentSize, maxWindow
	if synWasLost {
		c.window = segmentSize
	}
}

// restart is for a connection that has been idle (RFC 5681 4.1).
func (c *congestion) restart(segmentSize seqnum.Size) {
	c.window = min(c.window, initialSegments*segmentSize)
}

// acknowledge reports whether the next segment is lost too.
func (c *congestion) acknowledge(size, segmentSize seqnum.Size) (isLost bool) {
	c.duplicates, c.recovering = 0, c.recovering-min(size, c.recovering)
	switch {
	case c.recovering > 0 && !c.timedOut:
		return true
	case c.window < c.threshold:
		c.window += min(size, segmentSize)
	case c.window < maxWindow:
		c.window += max(1, segmentSize*segmentSize/c.window)
	}
	return false
}

// duplicate reports whether the first segment of the flight now counts as lost.
func (c *congestion) duplicate(flight, segmentSize seqnum.Size) (isLost bool) {
	if c.recovering > 0 {
		return false
	}
	if c.duplicates++; c.duplicates < duplicatesOfLoss {
		return false
	}
	c.threshold = max(flight/2, 2*segmentSize)
	c.window, c.recovering, c.timedOut = c.threshold, flight, false
	return true
}

func (c *congestion) timeOut(flight, segmentSize seqnum.Size) {
	c.threshold = max(flight/2, 2*segmentSize)
	c.window, c.recovering, c.timedOut = segmentSize, flight, true
}
