package capture

import (
	"bytes"
	"net/netip"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/imsue/imsue/internal/format/pcap"
)

func TestOurOwnCaptureIsRead(t *testing.T) {
	at := time.Unix(1_700_000_000, 123).UTC()
	from, to := netip.MustParseAddrPort("[::1]:7000"), netip.MustParseAddrPort("[::2]:5060")
	data := []byte("OPTIONS sip:a SIP/2.0\r\n\r\n")
	var file bytes.Buffer
	w, err := pcap.NewWriter(&file)
	check(t, err)
	check(t, w.Write(pcap.Message{Time: at, Source: from, Destination: to, Data: []byte{0x80, 0}, Protocol: pcap.RTP}))
	check(t, w.Write(pcap.Message{Time: at, Source: from, Destination: to, TCP: true, Data: data}))
	check(t, w.End(at.Add(time.Minute)))

	r, err := NewReader(&file)
	check(t, err)
	got, err := r.Next()
	check(t, err)
	if want := (Message{Frame: 2, Time: at, Source: from, Destination: to, TCP: true, Exported: true, Data: data}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if _, err := r.Next(); err == nil || !reflect.DeepEqual(r.Summary(), Summary{Frames: 2, Start: at, End: at.Add(time.Minute)}) {
		t.Errorf("the end is %v, with %+v", err, r.Summary())
	}
}

func ethernet(kind layers.EthernetType, payload []byte) []byte {
	return serialize(&layers.Ethernet{SrcMAC: make([]byte, 6), DstMAC: make([]byte, 6), EthernetType: kind}, payload)
}

func TestLinkTypes(t *testing.T) {
	for f, kind := range map[flow]layers.EthernetType{up4: layers.EthernetTypeIPv4, up6: layers.EthernetTypeIPv6} {
		ip, protocol := f.udp(request(1)), []byte{byte(kind >> 8), byte(kind)}
		tagged := serialize(&layers.Dot1Q{VLANIdentifier: 5, Type: kind}, ip)
		for name, file := range map[string]*recording{
			"Ethernet":          recordLink(1, ethernet(kind, ip)),
			"Ethernet with FCS": recordLink(1, append(ethernet(kind, ip), 1, 2, 3, 4)),
			"VLAN":              recordLink(1, ethernet(0x8100, tagged)),
			"QinQ":              recordLink(1, ethernet(0x88a8, serialize(&layers.Dot1Q{Type: 0x8100}, tagged))),
			"cooked v1":         recordLink(113, slices.Concat(make([]byte, 14), protocol, ip)),
			"cooked v1, VLAN":   recordLink(113, slices.Concat(make([]byte, 14), []byte{0x81, 0}, tagged)),
			"cooked v2":         recordLink(276, slices.Concat(protocol, make([]byte, 18), ip)),
			"raw":               recordLink(101, ip),
			"BSD loopback":      recordLink(0, serialize(&layers.Loopback{Family: layers.ProtocolFamilyIPv6Darwin}, ip)),
			"OpenBSD loopback":  recordLink(108, slices.Concat([]byte{0, 0, 0, 2}, ip)),
			"exported IP":       recordLink(252, slices.Concat([]byte("\x00\x0c\x00\x04ip\x00\x00\x00\x00\x00\x00"), ip)),
		} {
			t.Run(name+", "+kind.String(), func(t *testing.T) {
				equal(t, readAll(t, newReader(t, file)), []Message{
					{Frame: 1, Time: epoch.Add(time.Millisecond), Source: f.source, Destination: f.destination, Data: request(1)},
				})
			})
		}
	}
}

func TestUnknownLinkTypeIsCounted(t *testing.T) {
	expect(t, newReader(t, recordLink(layers.LinkTypeIEEE802_11, up4.udp(request(1)))), Summary{UnknownLink: 1})
}

func TestExportedSegments(t *testing.T) {
	two, long := slices.Concat(request(1), request(2)), slices.Concat(request(4), []byte("more\r\n"))
	var file bytes.Buffer
	w, err := pcap.NewWriter(&file)
	check(t, err)
	for _, data := range [][]byte{two, two, slices.Concat(request(3), request(4)[:40]), long, long} {
		check(t, w.Write(pcap.Message{Time: epoch, Source: up4.source, Destination: up4.destination, TCP: true, Data: data}))
	}
	var got [][]byte
	for _, m := range readAll(t, newReader(t, &file)) {
		got = append(got, m.Data)
	}
	equal(t, got, [][]byte{request(1), request(2), request(3), long, long})
}
