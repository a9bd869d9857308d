package socket

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"net/netip"

	"github.com/imsue/imsue/internal/loop"
	"github.com/imsue/imsue/internal/wire"
)

// maxMediaPacket holds 240 ms of G.711, the most that the UE's SDP allows.
const maxMediaPacket = 2048

// Media opens media ports whose packets are delivered on Loop.
type Media struct{ Loop *loop.Loop }

type mediaPort struct {
	conns  [2]*net.UDPConn // by wire.Channel
	port   uint16
	closed bool // belongs to the loop
}

// OpenMedia implements wire.MediaNetwork.
func (m Media) OpenMedia(local netip.Addr, receive wire.MediaReceiver) (wire.MediaPort, error) {
	var err error
	for range 32 {
		var p *mediaPort
		if p, err = bindPair(local); err == nil {
			go p.read(wire.RTP, m.Loop, receive)
			go p.read(wire.RTCP, m.Loop, receive)
			return p, nil
		}
	}
	return nil, fmt.Errorf("no free pair of media ports: %w", err)
}

// bindPair takes any port from the kernel, and then the other one of its pair.
func bindPair(local netip.Addr) (*mediaPort, error) {
	first, err := listenUDP(netip.AddrPortFrom(local, 0))
	if err != nil {
		return nil, err
	}
	port := addressOf(first.LocalAddr()).Port()
	second, err := listenUDP(netip.AddrPortFrom(local, port^1))
	if err != nil {
		_ = first.Close()
		return nil, err
	}
	p := &mediaPort{port: port &^ 1}
	p.conns[port&1], p.conns[port&1^1] = first, second
	return p, nil
}

func (p *mediaPort) read(channel wire.Channel, owner *loop.Loop, receive wire.MediaReceiver) {
	buffer := make([]byte, maxMediaPacket)
	for {
		n, from, err := p.conns[channel].ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			continue
		}
		data := bytes.Clone(buffer[:n])
		owner.Offer(func() {
			if !p.closed {
				receive(channel, unmapped(from), data)
			}
		})
	}
}

func (p *mediaPort) Port() uint16 { return p.port }

func (p *mediaPort) Send(channel wire.Channel, to netip.AddrPort, data []byte) error {
	_, err := p.conns[channel].WriteToUDPAddrPort(data, to)
	return err
}

func (p *mediaPort) Close() {
	p.closed = true
	for _, conn := range p.conns {
		_ = conn.Close()
	}
}
