package stream

import (
	"bytes"
	"net/netip"
	"testing"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/imsue/imsue/internal/platform/simnet"
	"github.com/imsue/imsue/internal/platform/wire"
	"github.com/imsue/imsue/media/codec"
	"github.com/imsue/imsue/media/negotiation"
)

// A bench is a stream whose peer keeps what it gets.
type bench struct {
	*simnet.Network
	stream    *Stream
	agreement negotiation.Agreement
	packets   []rtp.Packet
	reports   [][]rtcp.Packet

	settings Settings
	troubles []Trouble
	tape     []byte
}

func (*bench) DigitReceived(byte)          {}
func (b *bench) TroubleChanged(t Trouble)  { b.troubles = append(b.troubles, t) }
func (b *bench) OpenTape(codec.Codec) Tape { return b }
func (b *bench) Append(data []byte)        { b.tape = append(b.tape, data...) }
func (*bench) Close()                      {}

func newBench(t *testing.T, format codec.Format) *bench {
	b := &bench{Network: simnet.New(1)}
	address := netip.MustParseAddr("192.0.2.1")
	peer, _ := b.OpenMedia(address, func(p wire.MediaPacket) {
		channel, data := p.Channel, p.Data
		var packet rtp.Packet
		if report, err := rtcp.Unmarshal(data); channel == wire.RTCP && err == nil {
			b.reports = append(b.reports, report)
		} else if channel == wire.RTP && packet.Unmarshal(data) == nil {
			b.packets = append(b.packets, packet)
		} else {
			t.Errorf("unreadable packet %x", data)
		}
	})
	b.stream, _ = Open(new(b.Env("")), &b.settings, b, address)
	b.agreement = negotiation.Agreement{
		Format: format, SendType: 97, ReceiveType: 97, Events: true, EventSendType: 101, EventReceiveType: 101, PacketTime: codec.FrameTime, Send: true, Receive: true,
		RTPTo: netip.AddrPortFrom(address, peer.Port()), RTCPTo: netip.AddrPortFrom(address, peer.Port()+1),
	}
	return b
}

func (b *bench) runFor(d time.Duration, send, reports bool) {
	b.agreement.Send, b.agreement.RTCP = send, reports
	b.stream.Apply(b.agreement)
	b.Run(d - time.Millisecond)
}

func (b *bench) receive(channel wire.Channel, data []byte) {
	buffer := bytes.Clone(data)
	b.stream.receive(wire.MediaPacket{Channel: channel, Arrived: b.Clock.Now(), Data: buffer})
	clear(buffer) // a socket reads the next packet into it
}

func (b *bench) deliver(sequence uint16, timestamp uint32, payload []byte) {
	data, _ := (&rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: 97, SequenceNumber: sequence, Timestamp: timestamp}, Payload: payload}).Marshal()
	b.receive(wire.RTP, data)
}

func TestSendsTheClipAndKeepsTimeAcrossAPause(t *testing.T) {
	format := codec.Format{Codec: codec.AMRWB, Modes: 0b111}
	b := newBench(t, format)
	b.runFor(time.Second, true, false)
	b.runFor(time.Second, false, false)
	b.runFor(time.Second, true, false)
	if len(b.packets) != 100 {
		t.Fatalf("%d packets", len(b.packets))
	}
	first := b.packets[0]
	for i, p := range b.packets {
		frames := i + i/50*50
		if p.SequenceNumber-first.SequenceNumber != uint16(i) || p.Timestamp-first.Timestamp != uint32(320*frames) ||
			p.Marker != (i%50 == 0) || !bytes.Equal(p.Payload, format.Pack(nil, codec.Clip(codec.AMRWB, 2)[i:i+1])) {
			t.Fatalf("packet %d: %v", i, p)
		}
	}
}

func TestFollowsAModeRequest(t *testing.T) {
	format := codec.Format{Codec: codec.AMR, OctetAligned: true}
	b := newBench(t, format)
	b.runFor(time.Second, true, false)
	b.deliver(1, 0, []byte{3 << 4, codec.NoData<<3 | 4})
	b.Run(codec.FrameTime)
	if frames, _, _ := format.Unpack(b.packets[50].Payload); frames[0].Type != 3 {
		t.Errorf("mode %d", frames[0].Type)
	}
}

func TestCountsLoss(t *testing.T) {
	for name, test := range map[string]struct {
		sequence       []uint16
		received, lost uint64
	}{
		"wrap-around":             {[]uint16{65534, 65535, 0, 2}, 4, 1},
		"reordering":              {[]uint16{2, 1, 4, 3}, 4, 0},
		"a duplicate hides none":  {[]uint16{1, 3, 3, 1}, 2, 1},
		"a restart is not a loss": {[]uint16{1, 3, 20000, 20001}, 4, 1},
	} {
		b := newBench(t, codec.Format{Codec: codec.PCMA})
		b.runFor(time.Second, false, false)
		for _, n := range test.sequence {
			b.deliver(n, 0, make([]byte, 160))
		}
		if stats := b.stream.Stats(); stats.PacketsReceived != test.received || stats.PacketsLost != test.lost {
			t.Errorf("%s: %+v", name, stats)
		}
	}
}

func TestJitter(t *testing.T) {
	b := newBench(t, codec.Format{Codec: codec.PCMA})
	b.runFor(time.Second, false, false)
	for i := range 500 { // 15 and 25 ms apart, so each is 5 ms off
		b.deliver(uint16(i), uint32(160*i), make([]byte, 160))
		b.Run(time.Duration(15+i%2*10) * time.Millisecond)
	}
	if got := b.stream.Stats().Jitter; (got - 5*time.Millisecond).Abs() > time.Microsecond {
		t.Errorf("got %s", got)
	}
}

func TestRTCPStartsAndStops(t *testing.T) {
	b := newBench(t, codec.Format{Codec: codec.PCMA})
	b.runFor(time.Minute, true, false)
	before := len(b.reports)
	b.deliver(1, 0, nil)
	b.deliver(4, 0, nil)
	b.runFor(time.Minute, true, true)
	during := len(b.reports)
	b.runFor(time.Minute, true, false)
	b.stream.Close()
	b.Run(time.Second)
	if before != 0 || during < 12 || during > 30 || len(b.reports) != during || b.Clock.Pending() != 0 {
		t.Fatalf("%d reports before, %d while on, %d at the end", before, during, len(b.reports))
	}
	compound := rtcp.CompoundPacket(b.reports[0])
	report, ok := compound[0].(*rtcp.SenderReport)
	if !ok || compound.Validate() != nil || report.OctetCount != 160*report.PacketCount || report.PacketCount < 3000 ||
		report.Reports[0].TotalLost != 2 || report.Reports[0].FractionLost != 128 {
		t.Errorf("the first report: %v", compound)
	}
}
