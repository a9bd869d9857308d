package socket

import (
	"bufio"
	"bytes"
	"container/list"
	"errors"
	"net"
	"time"

	"github.com/imsue/imsue/internal/wire"
)

const (
	maxStreams = 10000
	// maxSpare is how many connections that nothing needs are kept for the next large request.
	maxSpare = 1000
	// A connection inside ESP serves one UE, and not a fleet.
	streamQueue, protectedQueue = 16384, 64
	usualMessage                = 2048
	dialTimeout                 = 4 * time.Second // well inside Timer B, so that UDP can still be tried
	writeTimeout                = 10 * time.Second
	// A connection that a peer has opened gets this long for its first message, and for each later one.
	firstMessageTimeout, idleTimeout = 32 * time.Second, 2 * time.Hour
	acceptPause                      = 100 * time.Millisecond
)

var (
	errTooManyStreams = errors.New("too many TCP connections")
	errStreamStalled  = errors.New("the TCP peer does not read")
	errStreamClosed   = errors.New("the TCP connection was closed")
)

// A stream is one connection. It has a goroutine that reads and, while there is
// something to send, one that writes, so that a slow peer never holds up a loop.
type stream struct {
	flow wire.Flow
	// SIP.mu guards these.
	conn           net.Conn // nil while it is being made
	queue          [][]byte
	writing, ended bool
	// spare is its place in SIP.spare, while it has one.
	spare *list.Element
}

func (s *SIP) accept(listener net.Listener, transport wire.Transport) {
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of descriptors, as a rule
			time.Sleep(acceptPause)
			continue
		}
		s.adopt(wire.Flow{Transport: transport, Local: addressOf(conn.LocalAddr()), Remote: addressOf(conn.RemoteAddr())}, conn)
	}
}

// accepted marks a connection that the peer has opened.
type accepted struct{ net.Conn }

// adopt serves a connection that the peer has opened.
func (s *SIP) adopt(flow wire.Flow, conn net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_ = conn.SetReadDeadline(time.Now().Add(firstMessageTimeout))
	if _, err := s.open(flow, func() (net.Conn, error) { return accepted{conn}, nil }); err != nil {
		_ = conn.Close()
	}
}

// disconnect closes the connection of a flow, if it has one.
func (s *SIP) disconnect(flow wire.Flow) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if st := s.streams[flow]; st != nil {
		s.end(st)
	}
}

// end closes a connection on purpose. It needs s.mu.
func (s *SIP) end(st *stream) {
	if s.streams[st.flow] == st {
		delete(s.streams, st.flow)
	}
	if s.need(st); !st.ended && st.conn != nil {
		s.workers.Go(func() { _ = st.conn.Close() }) // TLS may wait for its peer
	}
	st.ended = true
}

// Spare implements wire.Sparer.
func (s *SIP) Spare(flow wire.Flow) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if st := s.streams[flow]; st != nil && st.spare == nil {
		if st.spare = s.spare.PushBack(st); s.spare.Len() > maxSpare {
			s.end(s.spare.Front().Value.(*stream))
		}
	}
}

// need undoes Spare. It needs s.mu.
func (s *SIP) need(st *stream) {
	if st.spare != nil {
		s.spare.Remove(st.spare)
		st.spare = nil
	}
}

func (s *SIP) sendOnStream(flow wire.Flow, data []byte) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	st := s.streams[flow]
	if st == nil {
		if st, err = s.open(flow, func() (net.Conn, error) { return s.dial(flow) }); err != nil {
			return err
		}
	}
	if len(st.queue) >= streamQueue || flow.Association != 0 && len(st.queue) >= protectedQueue {
		return errStreamStalled
	}
	st.queue = append(st.queue, data)
	s.need(st)
	s.startWriting(st)
	return nil
}

// startWriting needs s.mu.
func (s *SIP) startWriting(st *stream) {
	if st.conn != nil && !st.writing && len(st.queue) > 0 {
		st.writing = true
		s.workers.Go(func() { s.write(st) })
	}
}

func (s *SIP) write(st *stream) {
	for {
		s.mu.Lock()
		batch := st.queue
		st.queue, st.writing = nil, len(batch) > 0
		s.mu.Unlock()
		if len(batch) == 0 {
			return
		}
		_ = st.conn.SetWriteDeadline(time.Now().Add(writeTimeout))
		for i, data := range batch {
			if _, err := st.conn.Write(data); err != nil {
				_ = st.conn.Close() // and so the reader retires it
				s.handBack(st, batch[i:], err)
				return
			}
		}
		_ = st.conn.SetWriteDeadline(time.Time{})
	}
}

func (s *SIP) dial(flow wire.Flow) (net.Conn, error) {
	dialer := net.Dialer{Timeout: dialTimeout, LocalAddr: &net.TCPAddr{IP: flow.Local.Addr().AsSlice()}, Control: s.options.Device.bind}
	switch {
	case flow.Association != 0:
		return s.protector.dial(flow)
	case flow.Transport == wire.TLS:
		return s.dialTLS(&dialer, flow)
	default:
		return dialer.DialContext(s.closing, "tcp", flow.Remote.String())
	}
}

// open needs s.mu.
func (s *SIP) open(flow wire.Flow, connect func() (net.Conn, error)) (*stream, error) {
	if s.closing.Err() != nil {
		return nil, net.ErrClosed
	}
	if flow.Association == 0 && len(s.streams) >= maxStreams { // the others are two for each association
		return nil, errTooManyStreams
	}
	st := &stream{flow: flow}
	s.streams[flow] = st
	s.workers.Go(func() {
		conn, err := connect()
		if err != nil {
			s.retire(st, err)
			return
		}
		s.mu.Lock()
		wanted := !st.ended
		if st.conn = conn; wanted {
			s.startWriting(st)
		}
		s.mu.Unlock()
		if wanted {
			s.read(st)
		}
		_ = conn.Close()
		if s.retire(st, errStreamClosed) {
			s.undelivered(flow, nil, errStreamClosed)
		}
	})
	return st, nil
}

func (s *SIP) read(st *stream) {
	messages := bufio.NewScanner(st.conn)
	messages.Buffer(make([]byte, usualMessage), 2*maxDatagram)
	messages.Split(s.options.Split)
	for messages.Scan() {
		if _, theirs := st.conn.(accepted); theirs {
			_ = st.conn.SetReadDeadline(time.Now().Add(idleTimeout))
		}
		s.mu.Lock()
		s.need(st)
		s.mu.Unlock()
		s.options.Receive(wire.Packet{Flow: st.flow, Data: bytes.Clone(messages.Bytes()), Arrived: time.Now()}, nil)
	}
}

// retire forgets a stream, and hands back what it had not sent. It reports whether the end came unasked.
func (s *SIP) retire(st *stream, cause error) (unasked bool) {
	s.mu.Lock()
	unsent := st.queue
	unasked, st.ended, st.queue = !st.ended, true, nil
	s.end(st)
	s.mu.Unlock()
	s.handBack(st, unsent, cause)
	return unasked
}

func (s *SIP) handBack(st *stream, unsent [][]byte, cause error) {
	for _, data := range unsent {
		s.undelivered(st.flow, data, cause)
	}
}
