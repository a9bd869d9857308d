package capture

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestStreams(t *testing.T) {
	a, b, c := request(1), request(2), request(3)
	n, f, down := len(a), up4, up4.reverse()
	sipfrag := []byte("ipfrag\r\n\r\nSIP/2.0 200 OK\r\n")
	huge := []byte("INFO sip:a SIP/2.0\r\nl: 9999999\r\n\r\n")
	tls := between("192.0.2.1:7000", "192.0.2.9:5061")
	for name, test := range map[string]struct {
		file    *recording
		trouble Summary
		want    []sighting
	}{
		"two in one segment": {record(f.tcp(0, slices.Concat(a, b))), Summary{}, []sighting{{1, 1}, {2, 1}}},
		"keep-alives": {
			record(f.syn(0), f.tcp(0, []byte("\r\n\r\n")), f.tcp(4, a), f.tcp(3+n, []byte{0}), f.tcp(4+n, slices.Concat([]byte("\r\n"), b, []byte("\r\n")))),
			Summary{}, []sighting{{1, 3}, {2, 5}},
		},
		"out of order":           {record(f.syn(0), f.tcp(50, a[50:]), f.tcp(n, b), f.tcp(0, a[:50])), Summary{}, []sighting{{1, 4}, {2, 4}}},
		"seen twice":             {record(f.syn(0), f.tcp(0, a), f.syn(0), f.tcp(0, a), f.tcp(n, b)), Summary{Duplicates: 1}, []sighting{{1, 2}, {2, 5}}},
		"overlapping":            {record(f.tcp(0, a[:60]), f.tcp(40, a[40:])), Summary{}, []sighting{{1, 2}}},
		"joined in a header":     {record(f.tcp(9, slices.Concat(a[9:], b[:10])), f.tcp(n+10, b[10:])), Summary{}, []sighting{{2, 2}}},
		"joined before sipfrag":  {record(f.tcp(0, slices.Concat(sipfrag, b))), Summary{}, []sighting{{2, 1}}},
		"the ports reused":       {record(f.syn(500), f.tcp(500, a), f.syn(0), f.tcp(0, b)), Summary{}, []sighting{{1, 2}, {2, 4}}},
		"reused, with no SYN":    {record(f.tcp(1<<30, a), f.tcp(0, b)), Summary{}, []sighting{{1, 1}, {2, 2}}},
		"a hole to the end":      {record(f.tcp(0, a[:50]), f.tcp(60, a[60:]), f.tcp(n, b), f.tcp(2*n, c)), Summary{Gaps: 1}, []sighting{{2, 3}, {3, 4}}},
		"the first segment lost": {record(f.syn(0), f.tcp(n, b)), Summary{Gaps: 1}, []sighting{{2, 2}}},
		"the last segment lost":  {record(f.tcp(0, a), down.ack(2*n)), Summary{Gaps: 1}, []sighting{{1, 1}}},
		"FIN acknowledged":       {record(f.tcp(0, a), down.ack(n+1)), Summary{}, []sighting{{1, 1}}},
		"ending in a message":    {record(f.tcp(0, a[:50])), Summary{Gaps: 1}, nil},
		"a hole, acknowledged": {
			record(f.tcp(0, a), f.tcp(2*n, c), down.ack(3*n), f.udp(request(4))), Summary{Gaps: 1}, []sighting{{1, 1}, {3, 2}, {4, 4}},
		},
		"a hole, acknowledged before": {
			record(f.tcp(0, a), down.ack(2*n), f.tcp(2*n, c), f.udp(request(4))), Summary{Gaps: 1}, []sighting{{1, 1}, {3, 3}, {4, 4}},
		},
		"a hole that grows old": {
			record(f.tcp(0, a), f.tcp(2*n, c), f.udp(request(4))).wait(11 * time.Second).add(f.udp(request(5))),
			Summary{Gaps: 1}, []sighting{{1, 1}, {4, 3}, {3, 2}, {5, 4}},
		},
		"snapped":              {record().snapAt(96).add(f.tcp(0, a)).snapAt(999).add(f.tcp(n, b)), Summary{Snapped: 1}, []sighting{{2, 2}}},
		"a body too long":      {record(f.tcp(0, slices.Concat(a, []byte("</more>"), b))), Summary{Gaps: 1}, []sighting{{1, 1}, {2, 1}}},
		"a message too large":  {record(f.tcp(0, slices.Concat(huge, b))), Summary{Gaps: 1}, []sighting{{2, 1}}},
		"HTTP that quotes SIP": {record(f.syn(0), f.tcp(0, []byte("HTTP/1.1 200 OK\r\n\r\n")), f.tcp(19, a), f.tcp(999, b)), Summary{}, nil},
		"HEP that carries SIP": {record(f.tcp(0, slices.Concat([]byte("HEP3\x01\x00"), a))), Summary{}, nil},
		"TLS":                  {record(tls.syn(0), tls.tcp(0, []byte{22, 3, 1, 0, 1, 1})), Summary{TLS: 1}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			for _, m := range expect(t, newReader(t, test.file), test.trouble, test.want...) {
				equal(t, m.Time.Sub(epoch)%time.Second, time.Duration(m.Frame)*time.Millisecond)
			}
		})
	}
}

func TestStreamCutShuffledAndRepeatedAtRandom(t *testing.T) {
	want := [][]byte{
		request(1), []byte("SIP/2.0 200 OK\r\nL : 16\r\n\r\nSIP/2.0 200 OK\r\n"), []byte("ACK sip:a SIP/2.0\nVia: a\n\n"),
		[]byte("MESSAGE sip:a SIP/2.0\r\ncontent-length:4\r\n\r\n\x00\r\n\xff"), request(2),
	}
	text := bytes.Join(want, []byte("\r\n"))
	random := rand.New(rand.NewPCG(2, 2))
	for round := range 200 {
		first, longest := math.MaxUint32-random.IntN(len(text)), 1+round
		wrap := []func([]byte) []byte{
			func(s []byte) []byte { return s },
			func(s []byte) []byte { return up6.ip(50, nullESP(77, 0, 12, tcp, s[40:])) },
		}[round%2]
		var packets [][]byte
		for start := 0; start < len(text); {
			end, again := min(len(text), start+1+random.IntN(longest)), random.IntN(start+1)
			packets = append(packets, wrap(up6.tcp(first+start, text[start:end])))
			if random.IntN(4) == 0 {
				packets = append(packets, wrap(up6.tcp(first+again, text[again:min(end, again+longest)])))
			}
			start = end
		}
		if round%3 > 0 {
			random.Shuffle(len(packets), func(a, b int) { packets[a], packets[b] = packets[b], packets[a] })
		}
		r := newReader(t, record(wrap(up6.syn(first))).add(packets...))
		got := readAll(t, r)
		if r.Summary().Gaps > 0 || !slices.EqualFunc(got, want, func(m Message, data []byte) bool {
			return bytes.Equal(m.Data, data) && m.TCP && m.SPI == uint32(77*(round%2))
		}) {
			t.Fatalf("round %d gives %d messages and %+v", round, len(got), r.Summary())
		}
	}
}
