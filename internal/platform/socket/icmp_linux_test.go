package socket

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/esp"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/loop"
	"github.com/imsue/imsue/internal/platform/wire"
)

// A party is a SIP on a loopback address, with a loop.
type party struct {
	*SIP
	loop    *loop.Loop
	packets chan wire.Packet
}

func newParty(t *testing.T, address string) *party {
	t.Helper()
	p := &party{packets: make(chan wire.Packet, 1024)}
	var err error
	p.SIP, err = ListenSIP(Options{
		Address: netip.AddrPortFrom(netip.MustParseAddr(address), 0), Split: message.SplitStream, ViaPort: message.ViaPort,
		Dropped: func(event.Dropped) {}, Receive: func(packet wire.Packet, _ *loop.Loop) { p.packets <- packet },
	})
	if err != nil {
		t.Skip(err) // not every host has IPv6
	}
	if p.loop, err = loop.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.loop.Close(); p.Close() })
	return p
}

// closedPort is one that no other program can take meanwhile: its socket hears only itself.
func closedPort(t *testing.T, address netip.Addr) netip.AddrPort {
	t.Helper()
	u, err := bindUDP(netip.AddrPortFrom(address, 0), nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(u.close)
	port := netip.AddrPortFrom(address, u.port)
	if err := unix.Connect(u.descriptor, socketAddress(port)); err != nil {
		t.Fatal(err)
	}
	return port
}

func TestAClosedPortHandsBackItsOwnDatagramsAndNoOthers(t *testing.T) {
	const rounds = 20
	for _, address := range []string{"127.0.0.1", "::1"} {
		t.Run(address, func(t *testing.T) {
			a, b := newParty(t, address), newParty(t, address)
			a.Serve(a.loop)
			b.Serve(b.loop)
			open, closed := wire.Flow{Local: a.Address(), Remote: b.Address()}, wire.Flow{Local: a.Address(), Remote: closedPort(t, a.Address().Addr())}
			lost := []byte("lost" + strings.Repeat(".", 2000))
			a.loop.Post(func() { // so that each error is still pending at the next send
				for _, sender := range []wire.Sender{a.SIP, a.Outbox(a.loop)} {
					for range rounds {
						sender.Send(closed, lost)
						sender.Send(open, []byte("arrives"))
					}
				}
			})
			for range 2 * rounds {
				await(t, b.packets)
				if p := await(t, a.packets); p.Flow != closed || !errors.Is(p.Err, wire.ErrRefused) || len(p.Data) < 500 || !bytes.HasPrefix(lost, p.Data) {
					t.Fatalf("got %v, %v, %.20q", p.Flow, p.Err, p.Data)
				}
			}
		})
	}
}

func TestOnlySomeICMPErrorsAreFailures(t *testing.T) {
	for name, test := range map[string]struct {
		origin, kind, code uint8
		errno              unix.Errno
		want               error
	}{
		"host unreachable":     {unix.SO_EE_ORIGIN_ICMP, 3, 1, unix.EHOSTUNREACH, unix.EHOSTUNREACH},
		"protocol unreachable": {unix.SO_EE_ORIGIN_ICMP, 3, 2, unix.ENOPROTOOPT, wire.ErrNoESP},
		"fragmentation needed": {unix.SO_EE_ORIGIN_ICMP, 3, 4, unix.EMSGSIZE, nil},
		"time exceeded":        {unix.SO_EE_ORIGIN_ICMP, 11, 0, unix.EHOSTUNREACH, nil},
		"IPv6 no route":        {unix.SO_EE_ORIGIN_ICMP6, 1, 0, unix.ENETUNREACH, unix.ENETUNREACH},
		"IPv6 time exceeded":   {unix.SO_EE_ORIGIN_ICMP6, 3, 0, unix.EHOSTUNREACH, nil},
		"IPv6 unknown header":  {unix.SO_EE_ORIGIN_ICMP6, 4, 1, unix.EPROTO, wire.ErrNoESP},
	} {
		if got := failureOf(unix.SockExtendedErr{Errno: uint32(test.errno), Origin: test.origin, Type: test.kind, Code: test.code}); !errors.Is(got, test.want) {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

func TestAnESPPacketIsKnownOnlyByALongQuote(t *testing.T) {
	var log sentLog
	packet, flow := bytes.Repeat([]byte("sealed"), 200), wire.Flow{Association: 7}
	log.add(packet, flow, []byte("REGISTER"))
	if _, start := log.find(packet[:8]); start != nil {
		t.Error("the SPI and the sequence number were enough")
	}
	if got, start := log.find(packet[:548]); got != flow || string(start) != "REGISTER" {
		t.Errorf("got %v, %q", got, start)
	}
}

const okResponse = "SIP/2.0 200 OK\r\nVia: SIP/2.0/TCP pcscf.invalid:PORT;branch=z9hG4bK1;received=127.0.0.1;rport=1\r\n" +
	"From: <sip:a@h>;tag=1\r\nTo: <sip:b@h>;tag=2\r\nCall-ID: c\r\nCSeq: 1 INVITE\r\nContent-Length: 0\r\n\r\n"

func TestAResponseWhoseConnectionHasClosedGoesToThePortInVia(t *testing.T) {
	a, b := newParty(t, "127.0.0.1"), newParty(t, "127.0.0.1")
	a.Serve(a.loop)
	b.Serve(b.loop)
	conn, err := net.Dial("tcp", a.Address().String())
	if err != nil {
		t.Fatal(err)
	}
	_ = conn.Close()
	_, port, _ := net.SplitHostPort(b.Address().String())
	response := strings.Replace(okResponse, "PORT", port, 1)
	a.Send(await(t, a.packets).Flow, []byte(response))
	if got := await(t, b.packets); string(got.Data) != response {
		t.Errorf("got %+v", got)
	}
}

func TestInsideESPAResponseReconnectsToTheProtectedServerPort(t *testing.T) {
	parties := [2]*party{newParty(t, "127.0.0.1"), newParty(t, "127.0.0.1")}
	var sides [2]esp.Side
	for i, p := range parties {
		protector, err := p.EnableESP()
		if err != nil {
			t.Skip(err)
		}
		p.Serve(p.loop)
		sides[i], _ = protector.Reserve(p.Address().Addr(), 0)
	}
	var associations [2]esp.Association
	for i, p := range parties {
		associations[i] = esp.Association{Local: p.Address().Addr(), Remote: p.Address().Addr(), Own: sides[i], Peer: sides[1-i], Suite: esp.Suites[0]}
		if err := p.protectors[0].Install(associations[i]); err != nil {
			t.Fatal(err)
		}
	}
	response := strings.Replace(okResponse, "PORT", "5060;long="+strings.Repeat("x", 60000), 1)
	parties[0].Send(wire.ProtectedFromClient(associations[0]), []byte(response))
	if got := await(t, parties[1].packets); string(got.Data) != response || got.Flow != wire.ProtectedFromClient(associations[1]) {
		t.Errorf("got %d bytes on %+v", len(got.Data), got.Flow)
	}
}
