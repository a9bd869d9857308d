package tcp

import (
	"bytes"
	"errors"
	"net/netip"
	"slices"
	"testing"
	"time"

	"gvisor.dev/gvisor/pkg/tcpip/header"
	"gvisor.dev/gvisor/pkg/tcpip/seqnum"

	"github.com/imsue/imsue/internal/base/clock"
)

var (
	ends4 = Ends{netip.MustParseAddrPort("192.0.2.1:6000"), netip.MustParseAddrPort("192.0.2.2:6001")}
	ends6 = Ends{netip.MustParseAddrPort("[2001:db8::1]:6000"), netip.MustParseAddrPort("[2001:db8::2]:6001")}
)

// A recorder is a User.
type recorder struct {
	received []byte
	cause    error
	unsent   [][]byte
}

func (r *recorder) Receive(data []byte) error {
	r.received = append(r.received, data...)
	return nil
}

func (r *recorder) Ended(cause error, unsent [][]byte) { r.cause, r.unsent = cause, unsent }

// A script plays the peer segment by segment. The sequence numbers are those of the figures in RFC 9293 3.5.
type script struct {
	recorder
	*Stack
	conn *Conn
	sent []segment
	at   []time.Duration
}

func newScript() *script {
	s := &script{}
	s.Stack = NewStack(clock.New(time.Unix(0, 0)), s, 100)
	return s
}

// openScript has a connection whose next numbers are 101 for us, and 301 for the peer.
func openScript() *script {
	s := newScript()
	s.conn = s.Dial(ends4, s)
	s.play(segment{flags: syn | ack, sequence: 300, acknowledged: 101, window: maxWindow, maxSize: 1000})
	s.sent, s.at = nil, nil
	return s
}

func (s *script) Accept(c *Conn) User {
	s.conn = c
	return s
}

func (s *script) Transmit(_ Ends, data []byte) {
	out, _ := parse(bytes.Clone(data))
	s.sent, s.at = append(s.sent, out), append(s.at, s.clock.Now().Sub(time.Unix(0, 0)))
}

// play returns the answers to a segment.
func (s *script) play(in segment) []segment {
	before := len(s.sent)
	s.Input(ends4, in.encode(make([]byte, mtu), Ends{ends4.Remote, ends4.Local}))
	s.Acknowledge()
	return s.sent[before:]
}

func (s *script) wait(d time.Duration) { s.clock.Replay(s.clock.Now().Add(d)) }

func isOne(got []segment, flags header.TCPFlags, sequence, acknowledged seqnum.Value) bool {
	return len(got) == 1 && got[0].flags == flags && got[0].sequence == sequence && got[0].acknowledged == acknowledged
}

func TestSegmentsThatABlindAttackerCouldSendAreChallenged(t *testing.T) {
	for name, test := range map[string]struct {
		in         segment
		challenged bool
	}{
		"RFC 5961 3.2, a reset in the window":    {segment{flags: rst, sequence: 302}, true},
		"RFC 5961 3.2, a reset outside it":       {segment{flags: rst, sequence: 300}, false},
		"RFC 5961 4.2, a SYN":                    {segment{flags: syn, sequence: 301}, true},
		"RFC 5961 5.2, an ACK of the future":     {segment{flags: ack, sequence: 301, acknowledged: 102, data: []byte("x")}, true},
		"RFC 5961 5.2, an ACK of the far past":   {segment{flags: ack, sequence: 301, acknowledged: 1<<32 - 70000, data: []byte("x")}, true},
		"RFC 9293 3.10.7.4, a FIN far ahead":     {segment{flags: fin | ack, sequence: 70000, acknowledged: 101}, true},
		"RFC 9293 3.10.7.4, data without an ACK": {segment{sequence: 301, data: []byte("x")}, false},
	} {
		s := openScript()
		got := s.play(test.in)
		if s.cause != nil || s.received != nil || test.challenged && !isOne(got, ack, 101, 301) || !test.challenged && len(got) > 0 {
			t.Errorf("%s: got %+v, %q and %v", name, got, s.received, s.cause)
		}
		if again := s.play(test.in); len(again) > 0 {
			t.Errorf("%s: a second challenge at once", name)
		}
		if s.play(segment{flags: rst, sequence: 301}); !errors.Is(s.cause, ErrClosed) {
			t.Errorf("%s: the true reset gave %v", name, s.cause)
		}
	}
}

func TestASegmentWithoutAConnectionIsReset(t *testing.T) {
	s := newScript()
	if got := s.play(segment{flags: ack, sequence: 300, acknowledged: 77}); !isOne(got, rst, 77, 0) {
		t.Errorf("an ACK: %+v", got)
	}
	if got := s.play(segment{flags: fin, sequence: 300, data: []byte("abc")}); !isOne(got, rst|ack, 0, 304) {
		t.Errorf("a FIN: %+v", got)
	}
	if got := s.play(segment{flags: rst, sequence: 300}); len(got) > 0 {
		t.Errorf("a reset: %+v", got)
	}
}

func TestSimultaneousOpen(t *testing.T) {
	s := newScript()
	c := s.Dial(ends4, s)
	if got := s.play(segment{flags: syn, sequence: 300}); !isOne(got, syn|ack, 100, 301) {
		t.Errorf("got %+v", got)
	}
	if got := s.play(segment{flags: syn | ack, sequence: 300, acknowledged: 101}); !isOne(got, ack, 101, 301) {
		t.Errorf("got %+v", got)
	}
	if s.play(segment{flags: ack, sequence: 301, acknowledged: 101}); !c.WasOpen() {
		t.Error("the connection is not open")
	}
}

func TestAnUnansweredSynIsRepeatedAndGivenUp(t *testing.T) {
	s := newScript()
	s.Dial(ends4, s).Write([]byte("INVITE"))
	s.wait(dialTimeout)
	if !slices.Equal(s.at, []time.Duration{0, time.Second, 3 * time.Second}) || !errors.Is(s.cause, ErrTimeout) || len(s.unsent) != 1 {
		t.Errorf("sent at %v; got %v, and %q back", s.at, s.cause, s.unsent)
	}
}

func TestTheTimeoutDoublesUntilTheConnectionEnds(t *testing.T) {
	s := openScript()
	s.conn.Write(make([]byte, 10000))
	s.conn.Write([]byte("beyond the first window"))
	if len(s.sent) != initialSegments {
		t.Fatalf("%d segments at first", len(s.sent))
	}
	s.wait(stallTimeout)
	for i, want := range []time.Duration{200, 600, 1400, 3000} {
		if i += initialSegments; s.at[i].Truncate(time.Millisecond) != want*time.Millisecond || s.sent[i].sequence != 101 {
			t.Errorf("%d was sent at %s", s.sent[i].sequence, s.at[i])
		}
	}
	if !errors.Is(s.cause, ErrTimeout) || len(s.unsent) != 1 || s.clock.Pending()+len(s.conns) > 0 {
		t.Errorf("got %v, and %d messages back", s.cause, len(s.unsent))
	}
}

func TestDuplicateAndPartialAcknowledgmentsRepairLossAtOnce(t *testing.T) {
	s := openScript()
	s.conn.Write(make([]byte, 6000))
	duplicate := segment{flags: ack, sequence: 301, acknowledged: 101, window: maxWindow}
	if got := len(s.play(duplicate)) + len(s.play(duplicate)); got > 0 {
		t.Error("two duplicates were enough")
	}
	if got := s.play(duplicate); !isOne(got, ack, 101, 301) {
		t.Errorf("the third: %+v", got)
	}
	if got := s.play(segment{flags: ack, sequence: 301, acknowledged: 2101, window: maxWindow}); !isOne(got, ack, 2101, 301) {
		t.Errorf("the partial one: %+v", got)
	}
}

func TestAClosedWindowIsProbed(t *testing.T) {
	s := openScript()
	s.play(segment{flags: ack, sequence: 301, acknowledged: 101})
	s.conn.Write([]byte("abc"))
	if s.wait(300 * time.Millisecond); !isOne(s.sent, ack, 100, 301) {
		t.Errorf("got %+v", s.sent)
	}
	if got := s.play(segment{flags: ack, sequence: 301, acknowledged: 101, window: 2}); len(got) != 1 || string(got[0].data) != "ab" {
		t.Errorf("got %+v", got)
	}
}

func TestAnAnswerCarriesTheAcknowledgment(t *testing.T) {
	s := openScript()
	s.Input(ends4, segment{flags: ack, sequence: 301, acknowledged: 101, window: maxWindow, data: []byte("ping")}.encode(make([]byte, mtu), ends4))
	s.conn.Write([]byte("pong"))
	if s.Acknowledge(); !isOne(s.sent, ack|psh, 101, 305) {
		t.Errorf("got %+v", s.sent)
	}
}

func TestAFinWaitsForTheDataBeforeIt(t *testing.T) {
	s := openScript()
	if got := s.play(segment{flags: ack | fin, sequence: 303, acknowledged: 101, data: []byte("cde")}); s.cause != nil || !isOne(got, ack, 101, 301) {
		t.Errorf("got %+v and %v", got, s.cause)
	}
	got := s.play(segment{flags: ack, sequence: 301, acknowledged: 101, data: []byte("abc")})
	if string(s.received) != "abcde" || !errors.Is(s.cause, ErrClosed) || !isOne(got, rst|ack, 101, 307) {
		t.Errorf("got %+v, %q and %v", got, s.received, s.cause)
	}
}

func TestSegmentsBehindAGapAreBounded(t *testing.T) {
	for _, size := range []int{1, 1000} {
		s := openScript()
		for i := range 5000 {
			s.play(segment{flags: ack, sequence: seqnum.Value(302 + 2*i), acknowledged: 101, data: make([]byte, size)})
		}
		if s.conn.Held() > int(receiveWindow) || len(s.conn.early) > maxEarly {
			t.Errorf("%d bytes in %d segments", s.conn.Held(), len(s.conn.early))
		}
	}
}

// FuzzInput plays steps of five bytes. Their numbers are near those of the connection, so that they get past
// its checks. Each byte of both streams tells its own place, so that one in the wrong place shows.
func FuzzInput(f *testing.F) {
	f.Add([]byte{0, 0, 0, 0, 9, 3, byte(syn | ack), 0, 0, 9, 3, byte(ack), 2, 0, 5, 3, byte(ack), 0, 255, 5, 1, 0, 0, 0, 9, 3, byte(ack | fin), 0, 0, 0})
	f.Add([]byte{3, byte(syn), 0, 0, 0, 3, byte(ack), 0, 0, 9, 0, 0, 0, 0, 200, 1, 0, 0, 0, 9, 2, 1, 2, 3, 4})
	stream := func(from seqnum.Value, size int) (data []byte) {
		for i := range size {
			data = append(data, byte(from)+byte(i))
		}
		return data
	}
	f.Fuzz(func(t *testing.T, steps []byte) {
		s := newScript()
		for step := range slices.Chunk(steps[:min(len(steps)/5, 200)*5], 5) {
			c, size := s.Find(ends4), int(step[4])
			s.sent, s.received = nil, nil
			switch kind := step[0] % 8; {
			case kind == 0 && c == nil:
				s.Dial(ends4, s)
			case kind == 0 && c.wasOpen:
				c.Write(stream(c.unacknowledged.Add(c.queued), 8*size))
			case kind == 0:
				c.Write(stream(c.highest.Add(c.queued), 8*size))
			case kind == 1:
				s.wait(time.Duration(size) * 100 * time.Millisecond)
			case kind == 2:
				newScript().Input(ends4, steps[:min(size, len(steps))]) // for the parser
			case c == nil:
				s.play(segment{flags: header.TCPFlags(step[1]), sequence: seqnum.Value(step[2])})
			default:
				expected := c.expected
				sequence := expected + seqnum.Value(int8(step[2]))
				s.play(segment{
					flags: header.TCPFlags(step[1]), sequence: sequence, acknowledged: c.highest + seqnum.Value(int8(step[3]))*seqnum.Value(kind),
					window: seqnum.Size(step[0]/8) * 100, maxSize: seqnum.Size(size), data: stream(sequence, size),
				})
				if !bytes.Equal(s.received, stream(expected, len(s.received))) {
					t.Fatalf("from %d on, the user got %v", expected, s.received)
				}
			}
			for _, out := range s.sent {
				if !bytes.Equal(out.data, stream(out.sequence, len(out.data))) {
					t.Fatalf("from %d on, the peer got %v", out.sequence, out.data)
				}
			}
			if s.clock.Pending() != len(s.conns) {
				t.Fatalf("%d timers for %d connections", s.clock.Pending(), len(s.conns))
			}
		}
		if s.wait(time.Hour); len(s.conns) > 0 {
			t.Error("a connection has outlived its peer")
		}
	})
}
