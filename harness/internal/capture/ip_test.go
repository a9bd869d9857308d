package capture

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"
)

const udp, tcp = layers.IPProtocolUDP, layers.IPProtocolTCP

func TestWhatStartsLikeSIP(t *testing.T) {
	for data, want := range map[string]int{
		"SIP/2.0 200 OK\r\n\r\n":           1,
		"sip/3.0 oops":                     1,
		"\r\nOPTIONS sip:a SIP/2.0\r\n":    1,
		"invite  TEL:1":                    1,
		"INVITE <nobody> SIP/2.0\nVia":     1,
		"\r\n\r\n":                         0,
		"OPTIONS * HTTP/1.1\r\n":           0,
		"OPTIONS rtsp://a RTSP/1.0\r\n":    0,
		"<13>got INVITE sip:a SIP/2.0\r\n": 0,
		"Via: SIP/2.0/UDP a\r\n":           0,
		"\x80\x00INVITE sip:a SIP/2.0\r\n": 0,
	} {
		if got := len(readAll(t, newReader(t, record(up4.udp([]byte(data)))))); got != want {
			t.Errorf("%q gives %d messages, want %d", data, got, want)
		}
	}
}

func TestTunnelsAndExtensionHeaders(t *testing.T) {
	extension := func(next layers.IPProtocol) []byte { return []byte{byte(next), 0, 1, 4, 0, 0, 0, 0} }
	inner := up6.udp(request(1))
	for name, packet := range map[string][]byte{
		"hop by hop, routing, destination": up6.ip(0, slices.Concat(extension(43), extension(60), extension(udp), up6.datagram(request(1)))),
		"AH":                               up6.ip(51, slices.Concat([]byte{17, 4}, make([]byte, 22), up6.datagram(request(1)))),
		"a lone fragment":                  up6.fragments(1, udp, up6.datagram(request(1)), 1000)[0],
		"IP in IP":                         tunnel4.ip(41, inner),
		"GTP-U":                            tunnel4.udp(serialize(&layers.GTPv1U{Version: 1, ProtocolType: 1, MessageType: 255}, inner)),
		"GTP-U with a sequence number":     tunnel4.udp(serialize(&layers.GTPv1U{Version: 1, ProtocolType: 1, MessageType: 255, SequenceNumberFlag: true}, inner)),
		"GTP-U with extensions":            tunnel6.ip(60, slices.Concat(extension(udp), tunnel6.gtp(inner))),
		"GTP-U in the backhaul's ESP":      tunnel4.ip(50, nullESP(9, 0, 16, 4, tunnel4.ip(udp, tunnel4.gtp(inner)))),
	} {
		t.Run(name, func(t *testing.T) {
			m := expect(t, newReader(t, record(packet)), Summary{}, sighting{1, 1})[0]
			equal(t, flow{m.Source, m.Destination}, up6)
			equal(t, m.SPI, 0)
		})
	}
}

func TestFragmentsOfESPInFragmentsOfATunnelInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range 40 {
		inner, outer := []flow{up4, up6}[i%2], []flow{tunnel4, tunnel6}[i/2%2]
		var packets [][]byte
		for id, part := range inner.fragments(1, 50, nullESP(77, 0, 12, udp, inner.datagram(request(1))), 8*(1+random.IntN(10))) {
			packets = append(packets, outer.fragments(id, udp, outer.gtp(part), 8*(1+random.IntN(10)))...)
		}
		random.Shuffle(len(packets), func(a, b int) { packets[a], packets[b] = packets[b], packets[a] })
		m := expect(t, newReader(t, record(packets...)), Summary{}, sighting{1, len(packets)})[0]
		equal(t, flow{m.Source, m.Destination}, inner)
		equal(t, m.SPI, 77)
	}
}

func TestDatagrams(t *testing.T) {
	one := up4.udp(request(1))
	routed := bytes.Clone(one)
	routed[8]-- // the TTL
	parts, others := up4.fragments(1, udp, up4.datagram(request(1)), 64), up4.fragments(1, udp, up4.datagram(request(22)), 64)
	video := up4.fragments(2, udp, up4.datagram(bytes.Repeat([]byte{0x80}, 100)), 64)
	for name, c := range map[string]struct {
		file    *recording
		trouble Summary
		want    []sighting
	}{
		"seen again behind a router": {record(one, routed), Summary{Duplicates: 1}, []sighting{{1, 1}}},
		"seen again inside GTP-U":    {record(one, tunnel4.ip(udp, tunnel4.gtp(one))), Summary{Duplicates: 1}, []sighting{{1, 1}}},
		"seen again, earlier":        {record(one).wait(time.Second).add(video...).wait(-time.Second).add(one), Summary{Duplicates: 1}, []sighting{{1, 1}}},
		"retransmitted":              {record(one).wait(499 * time.Millisecond).add(one), Summary{}, []sighting{{1, 1}, {1, 2}}},
		"the next hop":               {record(one, tunnel4.udp(request(1))), Summary{}, []sighting{{1, 1}, {1, 2}}},
		"each fragment twice":        {record(parts[0], parts[0], parts[1], parts[1]), Summary{Duplicates: 2}, []sighting{{1, 3}}},
		"fragmented again":           {record(parts...).add(up4.fragments(1, udp, up4.datagram(request(1)), 40)...), Summary{Duplicates: 3}, []sighting{{1, 2}}},
		"fragments retransmitted":    {record(parts...).wait(time.Second).add(parts...), Summary{}, []sighting{{1, 2}, {1, 4}}},
		"an identification reused":   {record(parts[0]).add(others...), Summary{Gaps: 1}, []sighting{{22, 3}}},
		"a fragment lost":            {record(parts[0]), Summary{Gaps: 1}, nil},
		"a fragment too late":        {record(parts[0]).wait(time.Minute).add(parts[1]), Summary{Gaps: 2}, nil},
		"a fragment of RTP lost":     {record(video[0]), Summary{}, nil},
		"snapped":                    {record().snapAt(96).add(one, up4.udp(make([]byte, 200))), Summary{Snapped: 1}, nil},
		"snapped inside GTP-U":       {record().snapAt(128).add(tunnel4.ip(udp, tunnel4.gtp(one))), Summary{Snapped: 1}, nil},
		"snapped fragments":          {record().snapAt(76).add(parts...), Summary{Snapped: 1}, nil},
		"snapped before the SIP":     {record().snapAt(30).add(between("192.0.2.1:1", "192.0.2.9:5060").udp(request(1))), Summary{Snapped: 1}, nil},
		"quoted by an error of ICMP": {record(up4.ip(1, append([]byte{3, 3, 0, 0, 0, 0, 0, 0}, one...))), Summary{}, nil},
	} {
		t.Run(name, func(t *testing.T) { expect(t, newReader(t, c.file), c.trouble, c.want...) })
	}
}
