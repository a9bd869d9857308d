package socket

import (
	"net"
	"time"

	"github.com/imsue/imsue/internal/platform/wire"
)

// A timedRead is the Read of a connection that also says when the data arrived.
type timedRead func(buffer []byte) (n int, arrived time.Time, err error)

// untimed takes the time of reading for that of arrival.
func untimed(conn net.Conn) timedRead {
	return func(buffer []byte) (int, time.Time, error) {
		n, err := conn.Read(buffer)
		return n, time.Now(), err
	}
}

// stampOnStream has the next message of a flow stamped when the connection's writer gets to it.
// Without a connection it is stamped now, so that the handshake counts as the peer's time.
func (s *SIP) stampOnStream(flow wire.Flow, departure *wire.Departure) {
	if departure == nil {
		return
	}
	stamp(departure)
	s.mu.Lock()
	defer s.mu.Unlock()
	if st := s.streams[flow]; st != nil && st.conn != nil && len(st.departures) <= len(st.queue) { // a full queue takes no more
		st.departures = append(st.departures, departure)
	}
}

// depart is called with SIP.mu held, when the writer takes the queue.
func (st *stream) depart() {
	for _, departure := range st.departures {
		stamp(departure)
	}
	st.departures = nil
}
