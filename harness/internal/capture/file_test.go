package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/gopacket/gopacket/layers"
)

func zipped(data []byte) []byte {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, _ = w.Write(data)
	_ = w.Close()
	return file.Bytes()
}

// blocks writes pcapng in either byte order, which pcapgo does not.
type blocks struct{ binary.ByteOrder }

func (b blocks) block(kind uint32, fields ...any) []byte {
	var body []byte
	for _, field := range fields {
		body, _ = binary.Append(body, b.ByteOrder, field)
	}
	body = append(body, make([]byte, -len(body)&3)...)
	head, _ := binary.Append(nil, b.ByteOrder, []uint32{kind, uint32(len(body) + 12)})
	return slices.Concat(head, body, head[4:])
}

func (b blocks) section() []byte {
	return b.block(0x0a0d0d0a, uint32(0x1a2b3c4d), []uint16{1, 0}, int64(-1))
}

func (b blocks) describe(link uint16, options ...any) []byte {
	return b.block(1, append([]any{[]uint16{link, 0, 0, 0}}, options...)...)
}

func (b blocks) packet(id uint32, ticks uint64, data []byte) []byte {
	return b.block(6, []uint32{id, uint32(ticks >> 32), uint32(ticks), uint32(len(data)), uint32(len(data))}, data)
}

func twoSections() []byte {
	little, big := blocks{binary.LittleEndian}, blocks{binary.BigEndian}
	simple, old := up4.udp(request(4)), up4.udp(request(5))
	return slices.Concat(
		little.section(), little.describe(101), little.describe(1, []uint16{9, 1}, []byte{9, 0, 0, 0}),
		little.packet(0, 1_000_001, up4.udp(request(1))),
		little.block(4, uint32(0)), // names
		little.packet(1, 2_000_000_002, ethernet(layers.EthernetTypeIPv6, up6.udp(request(2)))),
		little.block(0xbad, uint32(32473)),
		big.section(), big.describe(101, []uint16{9, 1}, []byte{0x80 | 10, 0, 0, 0}, []uint16{14, 8}, int64(100)),
		big.packet(0, 3*1024+512, up4.udp(request(3))),
		big.block(3, uint32(len(simple)), simple),
		big.block(2, []uint16{0, 9}, []uint32{0, 4 * 1024, uint32(len(old)), uint32(len(old))}, old),
		big.block(5, []uint32{0, 0, 0}, []uint16{3, 8}, []uint32{0, 60 * 1024}),
	)
}

func TestSectionsAndInterfaces(t *testing.T) {
	for _, file := range [][]byte{twoSections(), zipped(twoSections())} {
		r := newReader(t, iotest.OneByteReader(bytes.NewReader(file)))
		var times []int64
		for _, m := range expect(t, r, Summary{}, sighting{1, 1}, sighting{2, 2}, sighting{3, 4}, sighting{4, 5}, sighting{5, 6}) {
			times = append(times, m.Time.UnixNano())
		}
		equal(t, times, []int64{1_000_001_000, 2_000_000_002, 103.5e9, 103.5e9, 104e9})
		equal(t, r.Summary(), Summary{Frames: 6, Start: time.Unix(1, 1000).UTC(), End: time.Unix(160, 0).UTC()})
	}
}

func TestWhatIsNoCaptureIsRefused(t *testing.T) {
	for file, want := range map[string]string{
		"":                             "is empty",
		string(zipped(nil)):            "is empty",
		"ab":                           "not a pcap or pcapng capture",
		"INVITE sip:a SIP/2.0":         "only pieces of SIP messages, such as at line 1",
		"snoop\x00\x00\x00":            `neither text nor a pcap or pcapng capture, as it begins with "snoo"`,
		string(zipped([]byte("PK.."))): `begins with "PK.."`,
		"\x1f\x8b\x08":                 "cut short within its gzip header",
		"\xd4\xc3\xb2\xa1\x02":         "cut short within its pcap header",
		"\n\r\r\n":                     "cut short within its pcapng header",
		"\n\r\r\n and some text":       "no byte order",
	} {
		if _, err := NewReader(strings.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", file, err, want)
		}
	}
}

func TestFileCutAnywhereIsReadThatFar(t *testing.T) {
	b := blocks{binary.LittleEndian}
	one, two := up4.udp(request(1)), up4.udp(request(2))
	pcapng := slices.Concat(b.section(), b.describe(101), b.packet(0, 0, one))
	for _, c := range []struct{ first, whole []byte }{
		{record(one).Bytes(), record(one, two).Bytes()},
		{pcapng, slices.Concat(pcapng, b.packet(0, 0, two))},
	} {
		for end := len(c.first) + 1; end < len(c.whole); end += 3 {
			expect(t, newReader(t, bytes.NewReader(c.whole[:end])), Summary{Damage: "the file is cut short after frame 1"}, sighting{1, 1})
		}
		whole := zipped(c.whole)
		expect(t, newReader(t, bytes.NewReader(whole[:len(whole)-4])), Summary{Damage: "the file is cut short after frame 2"}, sighting{1, 1}, sighting{2, 2})
		failing := io.MultiReader(bytes.NewReader(c.first), iotest.ErrReader(errors.New("bad disk")))
		expect(t, newReader(t, failing), Summary{Damage: "the file cannot be read beyond frame 1: bad disk"}, sighting{1, 1})
	}
}

func TestDamageIsNamed(t *testing.T) {
	b := blocks{binary.LittleEndian}
	for want, damage := range map[string][]byte{
		"a block has a length of 0":                            make([]byte, 16),
		"the two lengths of a block differ":                    append(b.block(4)[:8], 0, 0, 0, 0),
		"a packet is from interface 1, which is not described": b.packet(1, 0, nil),
		"a block is too short for what it holds":               b.block(6, []uint32{0, 0, 0, 99, 99}),
		"a packet is larger than 1048576 bytes":                b.packet(0, 0, make([]byte, maxRecord)),
		"an interface has a time resolution of 10^-64 s":       b.describe(1, []uint16{9, 1}, []byte{64}),
	} {
		file := slices.Concat(b.section(), b.describe(101), b.packet(0, 0, up4.udp(request(1))), damage)
		expect(t, newReader(t, bytes.NewReader(file)), Summary{Damage: "the file cannot be read beyond frame 1: " + want}, sighting{1, 1})
	}
}
