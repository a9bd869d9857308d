package message

import (
	"testing"

	"github.com/emiago/sipgo/sip"
)

func referWith(value string) *Message {
	m := NewRequestTo(sip.REFER, "sip:a@b")
	m.Add("r", value)
	return m
}

func TestReferTo(t *testing.T) {
	for value, want := range map[string]ReferTo{
		"sip:carol@example.com;x=1":                                             {URI: "sip:carol@example.com"},
		`"C, D" <sip:c@d;method=INVITE;user=phone>`:                             {URI: "sip:c@d;user=phone"},
		"<sip:c@d?Route=%3Csip:x%3E&Call-ID=chosen>":                            {URI: "sip:c@d"},
		"<tel:+1555?replaces=a+b%40c%3Bfrom-tag%3D2%3Bto-tag%3D1%3Bearly-only>": {"tel:+1555", Replaces{"a+b@c", "1", "2", true}},

		"": {}, "<sip:a@b>, <sip:c@d>": {}, "<sip:c@d;method=BYE>": {}, "<sip:c@d?Replaces=a%3Bto-tag%3D1>": {},
		"<sip:c@d?Replaces=a%0D%0AVia:x%3Bto-tag%3D1%3Bfrom-tag%3D2>": {}, "<sip:c@d?Replaces=%zz>": {},
	} {
		if got, err := referWith(value).ReferTo(); (err != nil) != (want == ReferTo{}) || err == nil && got != want {
			t.Errorf("%s: got %+v, %v", value, got, err)
		}
	}
}

func TestPartsSurviveTheirOwnBoundary(t *testing.T) {
	m, awkward := referWith(""), "a\r\n--part\r\n--partx--\r\n"
	m.SetParts(BodyPart{Type: "text/a", Content: []byte(awkward)}, BodyPart{Type: sipFragment, Content: []byte("SIP/2.0 486 Busy")})
	if got := string(m.Part("text/a")); got != awkward || m.Progress() != 486 {
		t.Errorf("got %q and %d", got, m.Progress())
	}
}

func FuzzReferTo(f *testing.F) {
	f.Add("<sip:c@d;method=INVITE?Replaces=a%40c%3Bto-tag%3D1%3Bfrom-tag%3D2>")
	f.Add("SIP/2.0 200 OK")
	f.Fuzz(func(t *testing.T, text string) {
		m := referWith(text)
		if m.SetBody(sipFragment, []byte(text)); m.Progress() > 699 {
			t.Errorf("the status is %d", m.Progress())
		}
		if to, err := m.ReferTo(); err == nil {
			if again, err := referWith(to.String()).ReferTo(); err == nil && again.Replaces != to.Replaces {
				t.Errorf("%+v came back as %+v", to, again)
			}
		}
	})
}
