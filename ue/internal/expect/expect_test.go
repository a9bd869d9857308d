package expect

import (
	"regexp"
	"strings"
	"testing"

	"github.com/imsue/imsue/ims/message"
)

const invite = `INVITE sip:bob@Example.org;transport=udp SIP/2.0
v: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1
f: "Smith, Al" <sip:%61lice@example.org>;tag=A1
To: <sip:bob@example.org>
Call-ID: Abc
CSeq: 1 INVITE
Record-Route: <sip:p.example.org;lr>
P-Asserted-Identity: <sip:alice@example.org>, <tel:+1-555-000-0001>
Supported: 100rel
Supported: Timer
Session-Expires: 1800;refresher=uac
Authorization: Digest username="a,b", qop=auth
P-Charging-Vector: icid-value=7;orig-ioi=home
Content-Type: application/sdp
Content-Length: 17

v=0
a=sendonly
`

func pattern(t *testing.T, text string) *regexp.Regexp {
	t.Helper()
	p, err := Pattern(text)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func apply(t *testing.T, c Check) Finding {
	t.Helper()
	data := []byte(strings.ReplaceAll(invite, "\n", "\r\n"))
	m, err := message.Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	return c.Apply(m, data)
}

func TestIsComparesParsedValues(t *testing.T) {
	for _, c := range []struct {
		subject   Subject
		is, isNot string
	}{
		{Subject{Header: "From"}, "sip:alice@EXAMPLE.org", "sip:Alice@example.org"}, // RFC 3261 19.1.4
		{Subject{Header: "From"}, `"Smith, Al" <sip:alice@example.org>`, `Al <sip:alice@example.org>`},
		{Subject{Header: "From"}, "<sip:alice@example.org>;TAG=A1", "<sip:alice@example.org>;tag=A2"},
		{Subject{Header: "P-Asserted-Identity"}, "tel:+15550000001", "tel:+1555000000"},
		{Subject{Header: "Supported"}, "timer", "time"},
		{Subject{Header: "Supported"}, "100rel,timer", "100rel, timer, path"},
		{Subject{Header: "Session-Expires"}, "1800", "180"},
		{Subject{Header: "Call-ID"}, "Abc", "abc"},
		{Subject{Header: "CSeq"}, "1  INVITE", "2 INVITE"},
		{Subject{Header: "Session-Expires", Param: "refresher"}, "UAC", "uas"},
		{Subject{Header: "Authorization", Param: "username"}, "a,b", "a"},
		{Subject{Header: "Record-Route", Param: "lr"}, "", "on"},
		{Subject{Header: "P-Charging-Vector", Param: "icid-value"}, "7", "home"},
		{Subject{URI: true}, "sip:bob@example.org;transport=UDP", "sip:bob@example.org"},
		{Subject{Body: true}, "v=0\na=sendonly", "v=0"},
	} {
		if f := apply(t, Check{Subject: c.subject, Is: &c.is}); !f.Holds {
			t.Errorf("the %s is not %q: %s", c.subject, c.is, f.Found)
		}
		if f := apply(t, Check{Subject: c.subject, Is: &c.isNot}); f.Holds {
			t.Errorf("the %s is %q", c.subject, c.isNot)
		}
	}
}

func TestACheckSaysWhatItFound(t *testing.T) {
	interval := Subject{Header: "Session-Expires"}
	for _, c := range []struct {
		check Check
		want  Finding
	}{
		{Check{Subject: Subject{Header: "Privacy"}}, Finding{Found: "no Privacy header"}},
		{Check{Subject: Subject{Header: "To", Param: "tag"}}, Finding{Found: "To: <sip:bob@example.org>"}},
		{Check{Subject: interval, AtLeast: new(1801)}, Finding{Found: "Session-Expires: 1800;refresher=uac"}},
		{Check{Subject: interval, AtMost: new(1799)}, Finding{Found: "Session-Expires: 1800;refresher=uac"}},
		{Check{Subject: interval, AtLeast: new(1800), AtMost: new(1800), Matches: pattern(t, `^(\d+)`)}, Finding{true, "1800", "Session-Expires: 1800;refresher=uac"}},
		{Check{Subject: Subject{Body: true}, Matches: pattern(t, `^a=(send\w+)$`)}, Finding{true, "sendonly", "a=sendonly"}},
		{Check{Subject: Subject{Body: true}, Contains: new("AMR")}, Finding{Found: "no such text in the body"}},
		{Check{Contains: new("ck=")}, Finding{Found: "no such text in the message"}},
	} {
		if got := apply(t, c.check); got != c.want {
			t.Errorf("%s: got %+v, want %+v", &c.check, got, c.want)
		}
	}
}

func TestAKindTellsRequestsFromResponses(t *testing.T) {
	for text, want := range map[string][4]bool{ // INVITE, 183 and 486 to INVITE, and 403 to REGISTER
		"invite": {true}, "183 INVITE": {false, true}, "4xx INVITE": {false, false, true}, "4XX": {false, false, true, true}, "403": {3: true},
	} {
		k, err := ParseKind(text)
		if got := [4]bool{k.Covers("INVITE", 0), k.Covers("INVITE", 183), k.Covers("INVITE", 486), k.Covers("REGISTER", 403)}; err != nil || got != want {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "200 OK", "180 Ringing", "INVITE 200", "700", "INVTE", "486 Busy Here"} {
		if _, err := ParseKind(text); err == nil {
			t.Errorf("%q is taken for a kind of message", text)
		}
	}
}

func TestStatusesJudgeAnOutcome(t *testing.T) {
	for _, c := range []struct {
		list         string
		status       int
		failed, want bool
	}{
		{"403, 6xx", 603, true, true}, {"403, 6xx", 404, true, false},
		{"4xx", 0, true, false}, {"none", 0, true, true}, {"none", 408, true, false}, {"none", 0, false, false},
		{"2xx", 202, false, true}, {"2xx", 202, true, false}, {"failure", 202, true, true}, {"failure", 200, false, false},
	} {
		list, err := ParseStatuses(c.list)
		if err != nil || list.Accept(c.status, c.failed) != c.want {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
