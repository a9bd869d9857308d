package socket

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/imsue/imsue/internal/platform/loop"
	"github.com/imsue/imsue/internal/platform/wire"
)

// sharedPort serves one port from three loops. The function that it returns sends a datagram there, and tells which loop read it.
func sharedPort(t *testing.T, address netip.Addr, by Steering) (s *SIP, readerOf func(text string) int) {
	t.Helper()
	loops, readers := make([]*loop.Loop, 3), make(chan *loop.Loop, 1)
	s, err := ListenSIP(Options{Address: netip.AddrPortFrom(address, 0), Receive: func(_ wire.Packet, on *loop.Loop) { readers <- on }})
	if err != nil {
		t.Skip(err) // not every host has IPv6
	}
	t.Cleanup(s.Close)
	for i := range loops {
		if loops[i], err = loop.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(loops[i].Close)
	}
	if err := errors.Join(s.ShareWith(loops[1]), s.ShareWith(loops[2]), s.Steer(by)); err != nil {
		t.Fatal(err)
	}
	s.Serve(loops[0])
	peer, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(s.Address()))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = peer.Close() })
	return s, func(text string) int {
		if _, err := peer.Write([]byte(text)); err != nil {
			t.Fatal(err)
		}
		select {
		case on := <-readers:
			return slices.Index(loops, on)
		case <-time.After(10 * time.Second):
			t.Fatalf("no loop has read %q", text)
			return 0
		}
	}
}

func TestEachLoopReadsTheDatagramsOfItsOwnUEs(t *testing.T) {
	const firstIMSI, firstLabel = 1010999999990, 95 // both carry over into further digits
	for _, address := range []string{"127.0.0.1", "::1"} {
		t.Run(address, func(t *testing.T) {
			by := Steering{FirstLabel: firstLabel, FirstUser: fmt.Sprintf("%015d", firstIMSI), Neighbours: 2}
			_, readerOf := sharedPort(t, netip.MustParseAddr(address), by)
			for n := range 200 {
				for _, text := range []string{
					fmt.Sprintf("ACK sip:%015d@192.0.2.1 SIP/2.0\r\n", firstIMSI+n),
					fmt.Sprintf("SUBSCRIBE sip:a1_%d@192.0.2.1 SIP/2.0\r\nVia: SIP/2.0/UDP h;branch=z9hG4bK1.a\r\n", firstIMSI+n),
					fmt.Sprintf("SIP/2.0 200 OK%s\r\nVia: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK%d.7a;rport\r\n", strings.Repeat("!", n), firstLabel+n),
				} {
					if got := readerOf(text); got != n/2%3 {
						t.Fatalf("loop %d, not %d, has read %q", got, n/2%3, text)
					}
				}
			}
			for _, text := range []string{"", "\r\n\r\n", "SIP/2.0 200 OK", "SIP/2.0 200 " + strings.Repeat("x", 9000)} {
				if got := readerOf(text); got != 0 {
					t.Errorf("loop %d has read %.20q, which names no UE", got, text)
				}
			}
		})
	}
}

func TestSharedPortCannotBeBoundAgain(t *testing.T) {
	s, _ := sharedPort(t, netip.MustParseAddr("127.0.0.1"), Steering{Neighbours: 1})
	if _, err := bindUDP(s.Address(), nil); !errors.Is(err, unix.EADDRINUSE) {
		t.Errorf("a second bind ends with %v", err)
	}
}
