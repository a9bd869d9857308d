package message

import "testing"

func TestViaComesFirstAndStartsNoHeader(t *testing.T) {
	m := NewRequestTo("BYE", "sip:a@b")
	m.Add("Via", "old")
	const want = "BYE sip:a@b SIP/2.0\r\nVia: new  X: y\r\nVia: old\r\nContent-Length: 0\r\n\r\n"
	if got := m.BytesWithVia([]byte("new\r\nX: y")); string(got) != want || m.Get("Via") != "old" {
		t.Errorf("got %q, and the message has the Via %q", got, m.Get("Via"))
	}
}
