package tcp

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"gvisor.dev/gvisor/pkg/buffer"
	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/faketime"
	"gvisor.dev/gvisor/pkg/tcpip/header"
	"gvisor.dev/gvisor/pkg/tcpip/link/channel"
	"gvisor.dev/gvisor/pkg/tcpip/network/ipv4"
	"gvisor.dev/gvisor/pkg/tcpip/network/ipv6"
	"gvisor.dev/gvisor/pkg/tcpip/stack"
	gtcp "gvisor.dev/gvisor/pkg/tcpip/transport/tcp"
	"gvisor.dev/gvisor/pkg/waiter"

	"github.com/imsue/imsue/internal/base/clock"
)

const tick = 10 * time.Millisecond

// A lab joins our stack to gVisor's, in virtual time. gVisor verifies the checksums.
type lab struct {
	recorder
	t      *testing.T
	ends   Ends
	random *rand.Rand
	clock  *clock.Clock
	ours   *Stack
	conn   *Conn

	theirs     *stack.Stack
	theirClock *faketime.ManualClock
	link       *channel.Endpoint
	network    tcpip.NetworkProtocolNumber

	// faults is the share of segments that are lost, the share that are doubled, and the share that are late.
	faults float64
	// synLost keeps a handshake from failing, by sparing all but one of its segments.
	synLost bool
}

func newLab(t *testing.T, seed uint64, ends Ends, faults float64) *lab {
	l := &lab{
		t: t, ends: ends, random: rand.New(rand.NewPCG(seed, 0)), clock: clock.New(time.Unix(0, 0)), faults: faults,
		theirClock: faketime.NewManualClock(), link: channel.New(1024, 1500, ""), network: ipv6.ProtocolNumber,
	}
	if ends.Local.Addr().Is4() {
		l.network = ipv4.ProtocolNumber
	}
	l.ours = NewStack(l.clock, l, -l.random.Uint32N(50000)) // the sequence numbers wrap around
	l.theirs = stack.New(stack.Options{
		Clock: l.theirClock, SecureRNG: rand.NewChaCha8([32]byte{byte(seed)}),
		NetworkProtocols:   []stack.NetworkProtocolFactory{ipv4.NewProtocol, ipv6.NewProtocol},
		TransportProtocols: []stack.TransportProtocolFactory{gtcp.NewProtocol},
	})
	t.Cleanup(l.theirs.Destroy)
	l.must(l.theirs.CreateNIC(1, l.link))
	own := tcpip.ProtocolAddress{Protocol: l.network, AddressWithPrefix: full(ends.Remote).Addr.WithPrefix()}
	l.must(l.theirs.AddProtocolAddress(1, own, stack.AddressProperties{}))
	l.theirs.SetRouteTable([]tcpip.Route{{Destination: header.IPv4EmptySubnet, NIC: 1}, {Destination: header.IPv6EmptySubnet, NIC: 1}})
	return l
}

func full(address netip.AddrPort) tcpip.FullAddress {
	return tcpip.FullAddress{NIC: 1, Addr: tcpip.AddrFromSlice(address.Addr().AsSlice()), Port: address.Port()}
}

func (l *lab) must(err tcpip.Error) {
	if l.t.Helper(); err != nil {
		l.t.Fatal(err)
	}
}

func (l *lab) Accept(c *Conn) User {
	l.conn = c
	return l
}

func (l *lab) Transmit(_ Ends, segment []byte) { l.carry(bytes.Clone(segment), l.inject) }

func (l *lab) carry(segment []byte, arrive func([]byte)) {
	isSyn := header.TCP(segment).Flags()&syn != 0
	if l.random.Float64() < l.faults && (!isSyn || !l.synLost) {
		l.synLost = l.synLost || isSyn
		return
	}
	for again := true; again; again = l.random.Float64() < l.faults {
		delay := tick
		if l.random.Float64() < l.faults {
			delay *= time.Duration(2 + l.random.IntN(30))
		}
		l.clock.After(delay, func() { arrive(segment) })
	}
}

func (l *lab) inject(segment []byte) {
	from, to := full(l.ends.Local).Addr, full(l.ends.Remote).Addr
	packet := make([]byte, header.IPv6MinimumSize)
	if l.network == ipv4.ProtocolNumber {
		packet = packet[:header.IPv4MinimumSize]
		ip := header.IPv4(packet)
		ip.Encode(&header.IPv4Fields{TotalLength: uint16(len(ip) + len(segment)), TTL: 64, Protocol: uint8(gtcp.ProtocolNumber), SrcAddr: from, DstAddr: to})
		ip.SetChecksum(^ip.CalculateChecksum())
	} else {
		header.IPv6(packet).Encode(&header.IPv6Fields{
			PayloadLength: uint16(len(segment)), TransportProtocol: gtcp.ProtocolNumber, HopLimit: 64, SrcAddr: from, DstAddr: to,
		})
	}
	if packet = append(packet, segment...); len(packet) > mtu {
		l.t.Errorf("a packet of %d bytes", len(packet))
	}
	in := stack.NewPacketBuffer(stack.PacketBufferOptions{Payload: buffer.MakeWithData(packet)})
	defer in.DecRef()
	l.link.InjectInbound(l.network, in)
	l.settle()
}

// settle waits until the goroutines of gVisor have nothing to do.
func (l *lab) settle() {
	l.theirs.Pause()
	l.theirs.Resume()
}

func (l *lab) step() {
	l.clock.Replay(l.clock.Now().Add(tick))
	l.ours.Acknowledge()
	l.theirClock.Advance(tick)
	l.settle()
	for packet := l.link.Read(); packet != nil; packet = l.link.Read() {
		if view := stack.PayloadSince(packet.TransportHeader()); packet.TransportProtocolNumber == gtcp.ProtocolNumber {
			l.carry(view.ToSlice(), func(segment []byte) { l.ours.Input(l.ends, segment) })
		}
		packet.DecRef()
	}
}

func (l *lab) until(what string, done func() bool) {
	l.t.Helper()
	for limit := l.clock.Now().Add(10 * time.Minute); !done(); l.step() {
		if l.clock.Now().After(limit) {
			l.t.Fatalf("no %s; the connection has ended with %v", what, l.cause)
		}
	}
}

func (l *lab) wait(d time.Duration) {
	for range d / tick {
		l.step()
	}
}

func (l *lab) bind() tcpip.Endpoint {
	endpoint, err := l.theirs.NewEndpoint(gtcp.ProtocolNumber, l.network, new(waiter.Queue))
	l.must(err)
	l.t.Cleanup(endpoint.Abort)
	endpoint.SocketOptions().SetReceiveBufferSize(16<<10, true)
	l.must(endpoint.Bind(full(l.ends.Remote)))
	return endpoint
}

// dial opens a connection to gVisor, and returns its end.
func (l *lab) dial(listener tcpip.Endpoint) (peer tcpip.Endpoint) {
	l.conn = l.ours.Dial(l.ends, l)
	l.until("connection", func() bool {
		peer, _, _ = listener.Accept(nil)
		return peer != nil
	})
	l.t.Cleanup(peer.Abort)
	return peer
}

func (l *lab) listen() tcpip.Endpoint {
	listener := l.bind()
	l.must(listener.Listen(4))
	return listener
}

// accept has gVisor open a connection, and returns its end.
func (l *lab) accept() tcpip.Endpoint {
	peer := l.bind()
	_ = peer.Connect(full(l.ends.Local)) // it has only started
	l.until("connection", func() bool { return l.conn != nil && peer.Readiness(waiter.WritableEvents) != 0 })
	return peer
}

// exchange sends random bytes both ways. The peer starts to read late, so that its window closes.
func (l *lab) exchange(peer tcpip.Endpoint, size int) {
	l.t.Helper()
	data := make([]byte, 2*size)
	_, _ = rand.NewChaCha8([32]byte{byte(l.random.Uint32())}).Read(data)
	var atPeer bytes.Buffer
	out, in, readsFrom := data[:size], bytes.NewReader(data[size:]), l.clock.Now().Add(3*time.Second)
	l.received = nil
	l.until("end of the data", func() bool {
		if n := min(len(out), 1+l.random.IntN(4000)); l.cause == nil {
			l.conn.Write(out[:n])
			out = out[n:]
		}
		_, _ = peer.Write(in, tcpip.WriteOptions{})
		if l.clock.Now().After(readsFrom) {
			_, _ = peer.Read(&atPeer, tcpip.ReadOptions{})
		}
		return atPeer.Len() >= size && len(l.received) >= size && l.conn.Held() == 0
	})
	if !bytes.Equal(atPeer.Bytes(), data[:size]) || !bytes.Equal(l.received, data[size:]) || l.cause != nil {
		l.t.Errorf("the streams differ: %d bytes went out, and %d came in; %v", atPeer.Len(), len(l.received), l.cause)
	}
}

func TestStreamsWithGVisorSurviveLossDuplicationAndReordering(t *testing.T) {
	for seed := range uint64(48) {
		ends, weDial, faults := []Ends{ends4, ends6}[seed%2], seed/2%2 == 0, []float64{0, 0.02, 0.05, 0.1}[seed/4%4]
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if l := newLab(t, seed, ends, faults); weDial {
				l.exchange(l.dial(l.listen()), 100000)
			} else {
				l.exchange(l.accept(), 100000)
			}
		})
	}
}

func TestGVisorRefusesAClosedPort(t *testing.T) {
	l := newLab(t, 1, ends4, 0)
	l.ours.Dial(l.ends, l).Write([]byte("INVITE"))
	if l.wait(5 * tick); !errors.Is(l.cause, ErrRefused) || len(l.unsent) != 1 {
		t.Errorf("got %v, and %q back", l.cause, l.unsent)
	}
}

func TestGVisorTakesOurReset(t *testing.T) {
	l := newLab(t, 1, ends4, 0)
	peer := l.accept()
	l.exchange(peer, 10)
	l.conn.Reset(ErrClosed)
	l.wait(5 * tick)
	if _, err := peer.Read(new(bytes.Buffer), tcpip.ReadOptions{}); fmt.Sprint(err) != fmt.Sprint(&tcpip.ErrConnectionReset{}) {
		t.Errorf("the peer got %v", err)
	}
}

func TestGVisorEndsAConnectionAndTheNextOpensAtOnce(t *testing.T) {
	for name, end := range map[string]func(tcpip.Endpoint){"FIN": tcpip.Endpoint.Close, "RST": tcpip.Endpoint.Abort} {
		l := newLab(t, 1, ends4, 0)
		listener := l.listen()
		peer := l.dial(listener)
		_, _ = peer.Write(bytes.NewReader([]byte("last")), tcpip.WriteOptions{})
		end(peer)
		if l.wait(5 * tick); !errors.Is(l.cause, ErrClosed) || string(l.received) != "last" {
			t.Errorf("%s: got %q and %v", name, l.received, l.cause)
		}
		l.cause = nil
		start := l.clock.Now()
		if peer = l.dial(listener); l.clock.Now().Sub(start) > 5*tick {
			t.Errorf("%s: the next took %s", name, l.clock.Now().Sub(start))
		}
		l.exchange(peer, 3000)
	}
}

func TestAConnectionThatGVisorStillHasGivesWayToANewOne(t *testing.T) {
	l := newLab(t, 1, ends4, 0)
	listener := l.listen()
	l.exchange(l.dial(listener), 10)
	l.faults = 1
	l.conn.Reset(ErrClosed)
	l.faults, l.cause = 0, nil
	l.exchange(l.dial(listener), 3000)
}

func TestKeepAlivesWithGVisor(t *testing.T) {
	l := newLab(t, 1, ends4, 0)
	peer := l.accept()
	if l.wait(160 * time.Second); l.cause != nil {
		t.Fatalf("while the peer answers: %v", l.cause)
	}
	peer.SocketOptions().SetKeepAlive(true)
	l.must(peer.SetSockOpt(new(tcpip.KeepaliveIntervalOption(time.Second))))
	l.must(peer.SetSockOpt(new(tcpip.KeepaliveIdleOption(time.Second))))
	l.wait(14 * time.Second)
	l.exchange(peer, 10)

	l.faults = 1
	start := l.clock.Now()
	l.until("end", func() bool { return l.cause != nil })
	if took := l.clock.Now().Sub(start); !errors.Is(l.cause, ErrTimeout) || took < 145*time.Second || took > 151*time.Second {
		t.Errorf("got %v after %s", l.cause, took)
	}
}
