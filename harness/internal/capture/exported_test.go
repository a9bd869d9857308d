package capture

import (
	"bytes"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/imsue/imsue/internal/pcap"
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
	if _, err := r.Next(); err == nil || r.Summary() != (Summary{Frames: 2, Start: at, End: at.Add(time.Minute)}) {
		t.Errorf("the end is %v, with %+v", err, r.Summary())
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
