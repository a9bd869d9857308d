package message

import (
	"bytes"
	"testing"

	"github.com/emiago/sipgo/sip"
)

func TestWhatWasReadOutlastsARelease(t *testing.T) {
	const text = "SIP/2.0 200 OK\r\nVia: SIP/2.0/UDP a;branch=z9hG4bK1\r\nFrom: <sip:a@b>;tag=1\r\nTo: <sip:c@d>\r\n" +
		"Call-ID: x\r\nCSeq: 1 BYE\r\nContent-Length: 4\r\n\r\nbody"
	m, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	clone, from := m.Clone(), m.Get("From")
	m.Release()
	next := NewRequestTo(sip.OPTIONS, "sip:e")
	next.Add("From", "<sip:f@g>")
	if got := string(next.Bytes()); got != "OPTIONS sip:e SIP/2.0\r\nFrom: <sip:f@g>\r\nContent-Length: 0\r\n\r\n" || next.Branch() != "" {
		t.Errorf("the next message is %q, with the branch %q", got, next.Branch())
	}
	if string(clone.Bytes()) != text || from != "<sip:a@b>;tag=1" {
		t.Errorf("the clone is %q, and From %q", clone.Bytes(), from)
	}
}

func TestRestoreUndoesBytes(t *testing.T) {
	m := NewRequestTo(sip.INVITE, "urn:service:sos")
	m.Add("Via", "SIP/2.0/UDP a;branch=z9hG4bK1")
	m.Add("Recv-Info", "")
	m.Add("Subject", "one: two")
	m.SetBody("text/plain", []byte("a\r\n\r\nb"))
	restored := Restore(m.Bytes())
	if !bytes.Equal(restored.Bytes(), m.Bytes()) || restored.Method != sip.INVITE || restored.Get("Subject") != "one: two" {
		t.Errorf("restored as %q", restored.Bytes())
	}
}

func TestBranchFollowsTheTopmostVia(t *testing.T) {
	m := NewRequestTo(sip.BYE, "sip:a")
	for _, step := range []struct {
		change func()
		want   string
	}{
		{func() { m.Add("Via", "SIP/2.0/UDP a;branch=1") }, "1"},
		{func() { m.Push("Via", "SIP/2.0/UDP b;branch=2") }, "2"},
		{func() { m.Pop("Via") }, "1"},
		{func() { m.Set("Via", "SIP/2.0/UDP c;branch=3") }, "3"},
	} {
		if step.change(); m.Branch() != step.want {
			t.Errorf("the branch is %q, not %q", m.Branch(), step.want)
		}
	}
}

func TestNoValueStartsAHeaderOfItsOwn(t *testing.T) {
	for value, want := range map[string]string{"a\r\nX: b": "a  X: b", "a\nX: b": "a X: b", "a\rX: b": "a X: b"} {
		m := NewRequestTo(sip.BYE, "sip:a")
		m.Add("Subject", value)
		if got := string(m.Bytes()); got != "BYE sip:a SIP/2.0\r\nSubject: "+want+"\r\nContent-Length: 0\r\n\r\n" {
			t.Errorf("%q is sent as %q", value, got)
		}
	}
}
