package socket

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"net"
	"time"

	"github.com/imsue/imsue/internal/wire"
)

const (
	maxStreams   = 10000
	streamQueue  = 1024
	dialTimeout  = 4 * time.Second // well inside Timer B, so that UDP can still be tried
	writeTimeout = 10 * time.Second
	// A connection that a peer has opened gets this long for its first message, and for each later one.
	firstMessageTimeout, idleTimeout = 32 * time.Second, 2 * time.Hour
	acceptPause                      = 100 * time.Millisecond
)

var (
	errTooManyStreams = errors.New("too many TCP connections")
	errStreamStalled  = errors.New("the TCP peer does not read")
	errStreamClosed   = errors.New("the TCP connection was closed")
)

// A stream is one connection. Its own goroutine writes, so that a slow peer
// never holds up a loop.
type stream struct {
	flow  wire.Flow
	queue chan []byte
	// ending is done when the connection has to close.
	ending context.Context
	end    context.CancelFunc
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
		delete(s.streams, flow)
		st.end()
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
	select {
	case st.queue <- data:
		return nil
	default:
		return errStreamStalled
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
	length := streamQueue
	if flow.Association != 0 {
		length /= 16 // it serves one UE, not a fleet
	}
	st := &stream{flow: flow, queue: make(chan []byte, length)}
	st.ending, st.end = context.WithCancel(s.closing)
	s.streams[flow] = st
	s.workers.Go(func() {
		conn, err := connect()
		if err != nil {
			s.retire(st, err)
			return
		}
		err = s.exchange(st, conn)
		unasked := st.ending.Err() == nil
		s.retire(st, err)
		if unasked {
			s.undelivered(flow, nil, err)
		}
	})
	return st, nil
}

// exchange reads and writes until the connection ends.
func (s *SIP) exchange(st *stream, conn net.Conn) error {
	defer conn.Close()
	defer context.AfterFunc(st.ending, func() { _ = conn.Close() })()
	ended := make(chan struct{})
	s.workers.Go(func() {
		defer close(ended)
		s.readStream(st.flow, conn)
	})
	for {
		select {
		case <-ended:
			return errStreamClosed
		case data := <-st.queue:
			_ = conn.SetWriteDeadline(time.Now().Add(writeTimeout))
			if _, err := conn.Write(data); err != nil {
				s.undelivered(st.flow, data, err)
				return err
			}
		}
	}
}

func (s *SIP) readStream(flow wire.Flow, conn net.Conn) {
	messages := bufio.NewScanner(conn)
	messages.Buffer(nil, 2*maxDatagram)
	messages.Split(s.options.Split)
	for messages.Scan() {
		if _, theirs := conn.(accepted); theirs {
			_ = conn.SetReadDeadline(time.Now().Add(idleTimeout))
		}
		s.options.Receive(wire.Packet{Flow: flow, Data: bytes.Clone(messages.Bytes()), Arrived: time.Now()}, nil)
	}
}

// retire forgets a stream and hands back what it had not sent.
func (s *SIP) retire(st *stream, cause error) {
	s.mu.Lock()
	if s.streams[st.flow] == st {
		delete(s.streams, st.flow)
	}
	s.mu.Unlock()
	st.end()
	close(st.queue)
	for data := range st.queue {
		s.undelivered(st.flow, data, cause)
	}
}
