package socket_test

import (
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/imsue/imsue/internal/platform/socket"
	"github.com/imsue/imsue/internal/platform/wire"
)

// Each way of sending and reading has to show the far end the stream's own address and port.
func TestEachStreamHasItsOwnPorts(t *testing.T) {
	for name, test := range map[string]struct {
		streams int
		shared  bool
		address netip.Addr
	}{
		"a lone stream":                     {1, false, loopback},
		"many streams on one address":       {200, false, loopback},
		"many streams on one IPv6 address":  {200, false, netip.IPv6Loopback()},
		"a few with an address each":        {3, true, loopback},
		"many streams with an address each": {200, true, loopback},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := socket.SourceFor(netip.AddrPortFrom(test.address, 9)); err != nil {
				t.Skip(err)
			}
			type arrival struct {
				stream  int
				channel wire.Channel
				from    netip.AddrPort
				data    byte
			}
			media := &socket.Media{Loop: startLoop(t), Shared: test.shared}
			before := descriptors()
			arrivals, want := make(chan arrival, 2*test.streams), map[arrival]bool{}
			var ports []wire.MediaPort
			var addresses []netip.AddrPort
			_ = media.Loop.Do(func() {
				for i, address := 0, test.address; i < test.streams; i++ {
					port, err := media.OpenMedia(address, func(p wire.MediaPacket) { arrivals <- arrival{i, p.Channel, p.From, p.Data[0]} })
					if err != nil || port.Port()%2 != 0 {
						t.Errorf("no even port: %v", err)
						return
					}
					if ports, addresses = append(ports, port), append(addresses, netip.AddrPortFrom(address, port.Port())); test.shared {
						address = address.Next()
					}
				}
				for i, port := range ports {
					far := (i + 1) % len(ports)
					for _, channel := range []wire.Channel{wire.RTP, wire.RTCP} {
						of := func(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr(), a.Port()+uint16(channel)) }
						want[arrival{far, channel, of(addresses[i]), byte(i)}] = true
						if err := port.Send(channel, of(addresses[far]), []byte{byte(i)}); err != nil {
							t.Error(err)
						}
					}
				}
			})
			for len(want) > 0 {
				got := next(t, arrivals)
				if !want[got] {
					t.Fatalf("got %+v", got)
				}
				delete(want, got)
			}
			if used := descriptors() - before; test.shared && used > test.streams/2+3 {
				t.Errorf("%d descriptors for %d streams", used, test.streams)
			}
			_ = media.Loop.Do(func() {
				for _, port := range ports {
					port.Close()
				}
				if left := descriptors() - before; left > 0 || media.Loop.Clock().Pending() > 0 || media.Dropped() > 0 {
					t.Errorf("%d descriptors and %d timers are left, and %d packets were dropped", left, media.Loop.Clock().Pending(), media.Dropped())
				}
			})
		})
	}
}

func TestSlotsShortenWithManyStreams(t *testing.T) {
	slots := make(chan time.Duration, 1)
	media := &socket.Media{Loop: startLoop(t), Shared: true}
	var ports []wire.MediaPort
	address := loopback
	for _, step := range []struct {
		streams int
		slot    time.Duration
	}{{100, 10 * time.Millisecond}, {1100, 5 * time.Millisecond}, {100, 5 * time.Millisecond}} {
		_ = media.Loop.Do(func() {
			for ; len(ports) < step.streams; address = address.Next() {
				port, err := media.OpenMedia(address, func(wire.MediaPacket) {})
				if err != nil {
					t.Error(err)
					return
				}
				ports = append(ports, port)
			}
			for ; len(ports) > step.streams; ports = ports[1:] {
				ports[0].Close()
			}
			ended := 0
			media.Paced = func(time.Duration) {
				if ended++; ended == 2 {
					slots <- ports[0].Slot()
				}
			}
		})
		if got := next(t, slots); got != step.slot {
			t.Errorf("%d streams have slots of %v, want %v", step.streams, got, step.slot)
		}
	}
	_ = media.Loop.Do(func() {
		for _, port := range ports {
			port.Close()
		}
	})
}

// descriptors is 0 where the host does not tell.
func descriptors() int {
	entries, _ := os.ReadDir("/proc/self/fd")
	return len(entries)
}
