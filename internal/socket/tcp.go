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
	acceptPause  = 100 * time.Millisecond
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
}

func (s *SIP) accept() {
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of descriptors, as a rule
			time.Sleep(acceptPause)
			continue
		}
		flow := wire.Flow{Transport: wire.TCP, Local: addressOf(conn.LocalAddr()), Remote: addressOf(conn.RemoteAddr())}
		s.mu.Lock()
		_, err = s.open(flow, func() (net.Conn, error) { return conn, nil })
		s.mu.Unlock()
		if err != nil {
			_ = conn.Close()
		}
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
	dialer := net.Dialer{Timeout: dialTimeout, LocalAddr: &net.TCPAddr{IP: flow.Local.Addr().AsSlice()}}
	return dialer.DialContext(s.closing, "tcp", flow.Remote.String())
}

// open needs s.mu.
func (s *SIP) open(flow wire.Flow, connect func() (net.Conn, error)) (*stream, error) {
	if s.closing.Err() != nil {
		return nil, net.ErrClosed
	}
	if len(s.streams) >= maxStreams {
		return nil, errTooManyStreams
	}
	st := &stream{flow: flow, queue: make(chan []byte, streamQueue)}
	s.streams[flow] = st
	s.workers.Go(func() {
		conn, err := connect()
		if err == nil {
			err = s.exchange(st, conn)
		}
		s.retire(st, err)
	})
	return st, nil
}

// exchange reads and writes until the connection ends.
func (s *SIP) exchange(st *stream, conn net.Conn) error {
	defer conn.Close()
	defer context.AfterFunc(s.closing, func() { _ = conn.Close() })()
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
		s.options.Receive(wire.Packet{Flow: flow, Data: bytes.Clone(messages.Bytes())})
	}
}

// retire forgets a stream and hands back what it had not sent.
func (s *SIP) retire(st *stream, cause error) {
	s.mu.Lock()
	if s.streams[st.flow] == st {
		delete(s.streams, st.flow)
	}
	s.mu.Unlock()
	close(st.queue)
	for data := range st.queue {
		s.undelivered(st.flow, data, cause)
	}
}
