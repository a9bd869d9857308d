package capture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

var (
	epoch = time.Unix(1_700_000_000, 0).UTC()

	up4     = between("192.0.2.1:7000", "192.0.2.9:7100")
	up6     = between("[2001:db8::1]:7000", "[2001:db8::9]:7100")
	tunnel4 = between("198.51.100.1:2152", "198.51.100.2:2152")
	tunnel6 = between("[2001:db8:1::1]:2152", "[2001:db8:1::2]:2152")
)

func between(source, destination string) flow {
	return flow{netip.MustParseAddrPort(source), netip.MustParseAddrPort(destination)}
}

// request returns a message that differs for each n.
func request(n int) []byte {
	body := fmt.Sprintf("<n>%d</n>", n)
	return fmt.Appendf(nil, "MESSAGE sip:b@ims.test SIP/2.0\r\nVia: SIP/2.0/UDP a\r\nCSeq: %d MESSAGE\r\nContent-Length: %d\r\n\r\n%s", n, len(body), body)
}

func serialize(header gopacket.SerializableLayer, payload []byte) []byte {
	buffer := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(buffer, options, header, gopacket.Payload(payload)); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

type ipHeader interface {
	gopacket.NetworkLayer
	gopacket.SerializableLayer
}

func (f flow) header(protocol layers.IPProtocol) ipHeader {
	source, destination := f.source.Addr().AsSlice(), f.destination.Addr().AsSlice()
	if f.source.Addr().Is4() {
		return &layers.IPv4{Version: 4, TTL: 64, Protocol: protocol, SrcIP: source, DstIP: destination}
	}
	return &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: protocol, SrcIP: source, DstIP: destination}
}

func (f flow) ip(protocol layers.IPProtocol, payload []byte) []byte {
	return serialize(f.header(protocol), payload)
}

func (f flow) datagram(data []byte) []byte {
	udp := &layers.UDP{SrcPort: layers.UDPPort(f.source.Port()), DstPort: layers.UDPPort(f.destination.Port())}
	_ = udp.SetNetworkLayerForChecksum(f.header(layers.IPProtocolUDP))
	return serialize(udp, data)
}

func (f flow) segment(tcp layers.TCP, data []byte) []byte {
	tcp.SrcPort, tcp.DstPort = layers.TCPPort(f.source.Port()), layers.TCPPort(f.destination.Port())
	_ = tcp.SetNetworkLayerForChecksum(f.header(layers.IPProtocolTCP))
	return serialize(&tcp, data)
}

func (f flow) udp(data []byte) []byte { return f.ip(layers.IPProtocolUDP, f.datagram(data)) }

func (f flow) tcp(sequence int, data []byte) []byte {
	return f.ip(layers.IPProtocolTCP, f.segment(layers.TCP{Seq: uint32(sequence)}, data))
}

// syn makes first the sequence number of the first byte.
func (f flow) syn(first int) []byte {
	return f.ip(layers.IPProtocolTCP, f.segment(layers.TCP{SYN: true, Seq: uint32(first - 1)}, nil))
}

func (f flow) ack(sequence int) []byte {
	return f.ip(layers.IPProtocolTCP, f.segment(layers.TCP{ACK: true, Ack: uint32(sequence)}, nil))
}

// gtp is a datagram with the PDU session container of N3, and another extension header.
func (f flow) gtp(inner []byte) []byte {
	return f.datagram(serialize(&layers.GTPv1U{
		Version: 1, ProtocolType: 1, MessageType: 255, TEID: 7, ExtensionHeaderFlag: true,
		GTPExtensionHeaders: []layers.GTPExtensionHeader{{Type: 0x85, Content: []byte{0x10, 5}}, {Type: 0x40, Content: []byte{8, 0x68}}},
	}, inner))
}

func (f flow) fragments(id int, protocol layers.IPProtocol, payload []byte, size int) (packets [][]byte) {
	for offset := 0; offset < len(payload); offset += size {
		part, more := payload[offset:min(offset+size, len(payload))], offset+size < len(payload)
		if ip, ok := f.header(protocol).(*layers.IPv4); ok {
			if ip.Id, ip.FragOffset = uint16(id), uint16(offset/8); more {
				ip.Flags = layers.IPv4MoreFragments
			}
			packets = append(packets, serialize(ip, part))
			continue
		}
		header := &layers.IPv6Fragment{NextHeader: protocol, FragmentOffset: uint16(offset / 8), MoreFragments: more, Identification: uint32(id)}
		packets = append(packets, f.ip(layers.IPProtocolIPv6Fragment, serialize(header, part)))
	}
	return packets
}

// nullESP is RFC 4303 2 with an IV and an ICV of any size.
func nullESP(spi uint32, iv, icv int, protocol layers.IPProtocol, payload []byte) []byte {
	padding := []byte{1, 2, 3}[:(6-len(payload)%4)%4]
	return slices.Concat(binary.BigEndian.AppendUint32(nil, spi), []byte{0, 0, 0, 1}, bytes.Repeat([]byte{0x5a}, iv),
		payload, padding, []byte{byte(len(padding)), byte(protocol)}, bytes.Repeat([]byte{0xa5}, icv))
}

// A recording is a pcap file whose frames are 1 ms apart.
type recording struct {
	bytes.Buffer
	writer *pcapgo.Writer
	now    time.Time
	snap   int
}

func recordLink(link layers.LinkType, frames ...[]byte) *recording {
	r := &recording{now: epoch, snap: 1 << 18}
	r.writer = pcapgo.NewWriterNanos(r)
	_ = r.writer.WriteFileHeader(uint32(r.snap), link)
	return r.add(frames...)
}

func record(packets ...[]byte) *recording { return recordLink(layers.LinkTypeRaw, packets...) }

func (r *recording) add(frames ...[]byte) *recording {
	for _, frame := range frames {
		r.now = r.now.Add(time.Millisecond)
		kept := frame[:min(len(frame), r.snap)]
		_ = r.writer.WritePacket(gopacket.CaptureInfo{Timestamp: r.now, CaptureLength: len(kept), Length: len(frame)}, kept)
	}
	return r
}

func (r *recording) wait(d time.Duration) *recording {
	r.now = r.now.Add(d)
	return r
}

func (r *recording) snapAt(length int) *recording {
	r.snap = length
	return r
}

func newReader(t testing.TB, file io.Reader) *Reader {
	t.Helper()
	r, err := NewReader(file)
	check(t, err)
	return r
}

func readAll(t testing.TB, r *Reader) (messages []Message) {
	t.Helper()
	for {
		m, err := r.Next()
		if errors.Is(err, io.EOF) {
			return messages
		}
		check(t, err)
		messages = append(messages, m)
	}
}

// A sighting is a request's number, and its frame.
type sighting struct{ request, frame int }

// expect reads to the end. Of the summary it compares what went wrong.
func expect(t *testing.T, r *Reader, trouble Summary, want ...sighting) []Message {
	t.Helper()
	messages := readAll(t, r)
	if !slices.EqualFunc(messages, want, func(m Message, s sighting) bool { return m.Frame == s.frame && bytes.Equal(m.Data, request(s.request)) }) {
		t.Errorf("want the requests and frames %v, but got %d:", want, len(messages))
		for _, m := range messages {
			t.Errorf("frame %d: %.200q", m.Frame, m.Data)
		}
		t.FailNow()
	}
	got := r.Summary()
	got.Frames, got.Start, got.End = 0, time.Time{}, time.Time{}
	equal(t, got, trouble)
	return messages
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
