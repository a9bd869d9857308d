package message

import (
	"bufio"
	"bytes"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/emiago/sipgo/sip"
)

const invite = "INVITE tel:5550100;phone-context=example.org SIP/2.0\r\n" +
	"v: SIP / 2.0 / UDP [2001:db8::1]:5070 ;BRANCH=z9hG4bK1;oc-algo=\"loss,rate\";rport, SIP/2.0/TCP b.example.org\r\n" +
	"f: \"Doe; <J>, \\\"X\\\"\" <sip:j@example.org;user=phone>;Tag=1\r\n" +
	"t: sip:k@example.org;tag=2\r\n" +
	"i: id\r\n" +
	"CSeq: 7   INVITE\r\n" +
	"k: 100rel,\r\n timer\r\n" +
	"Supported: precondition\r\n" +
	"x: 1800 ; refresher = uas\r\n" +
	"Contact: <sip:j@h>;pub-gruu=\"sip:j@example.org;gr=urn:x\";expires=99999999999\r\n" +
	"l: 4\r\n\r\n\x00\r\n\xff"

func TestReadsWhatNetworksWrite(t *testing.T) {
	head, body, _ := strings.Cut(invite, "\r\n\r\n")
	for name, text := range map[string]string{
		"as it is":          invite,
		"leading CRLF":      "\r\n\r\n" + invite,
		"LF only":           strings.ReplaceAll(head, "\r\n", "\n") + "\n\n" + body,
		"bytes past length": invite + "more",
	} {
		t.Run(name, func(t *testing.T) {
			m, err := Parse([]byte(text))
			if err != nil {
				t.Fatal(err)
			}
			host, port := m.Via().HostPort()
			contact := ParseAddress(m.First("Contact"))
			expires, _ := ParseSeconds(contact.Params.Get("expires"))
			got := []string{
				m.Via().Branch(), m.Via().Transport, host, m.FromTag(), m.ToTag(), ParseAddress(m.Get("From")).URI, m.CallID(),
				strings.Join(m.List("Supported"), " "), m.Params("Session-Expires").Get("refresher"),
				contact.Params.Get("pub-gruu"), FormatSeconds(expires), User(m.Target()), string(m.Body()),
			}
			want := []string{
				"z9hG4bK1", "UDP", "[2001:db8::1]", "1", "2", "sip:j@example.org;user=phone", "id",
				"100rel timer precondition", "uas", "sip:j@example.org;gr=urn:x", "4294967295", "5550100", body,
			}
			if !slices.Equal(got, want) || port != 5070 || m.CSeq() != 7 || len(m.List("Via")) != 2 {
				t.Errorf("got %q, port %d, CSeq %d\nwant %q", got, port, m.CSeq(), want)
			}
		})
	}
}

func TestMalformedRequestsCanBeAnswered(t *testing.T) {
	for _, test := range []struct{ old, replacement, cause string }{
		{"i: id\r\n", "", "no Call-ID"},
		{"7   INVITE", "7 BYE", "method of CSeq"},
		{"7   INVITE", "x INVITE", "malformed CSeq"},
		{"l: 4", "l: 400", "shorter than Content-Length"},
		{"l: 4", "l: -4", "invalid syntax"},
		{"i: id\r\n", "nonsense\r\ni: id\r\n", "no value"},
		{"org SIP/2.0", "org SIP/3.0", "version"},
		{"i: id\r\n", strings.Repeat("i: id\r\n", 300), "more than 256"},
	} {
		data := []byte(strings.Replace(invite, test.old, test.replacement, 1))
		if _, err := Parse(data); err == nil || !strings.Contains(err.Error(), test.cause) {
			t.Errorf("got %v, want %q", err, test.cause)
		}
		if request := Salvage(data); request == nil || request.Via().Branch() != "z9hG4bK1" {
			t.Errorf("%s: nothing to answer", test.cause)
		}
	}
	for _, text := range []string{"hello", "SIP/2.0 200 OK\r\nVia: SIP/2.0/UDP h\r\n\r\n", "ACK sip:h SIP/2.0\r\nVia: SIP/2.0/UDP h\r\n\r\n"} {
		if Salvage([]byte(text)) != nil {
			t.Errorf("%q would be answered", text)
		}
	}
}

func TestStampVia(t *testing.T) {
	source := netip.MustParseAddrPort("192.0.2.1:4000")
	for via, want := range map[string][2]string{
		"SIP/2.0/UDP 192.0.2.1;branch=b":         {"SIP/2.0/UDP 192.0.2.1;branch=b", "192.0.2.1:5060"},
		"SIP/2.0/UDP name.invalid:5070;branch=b": {"SIP/2.0/UDP name.invalid:5070;branch=b;received=192.0.2.1", "192.0.2.1:5070"},
		"SIP/2.0/UDP 192.0.2.1;rport;branch=b":   {"SIP/2.0/UDP 192.0.2.1;branch=b;received=192.0.2.1;rport=4000", "192.0.2.1:4000"},
	} {
		m := NewRequest(sip.BYE, sip.Uri{})
		m.Add("Via", via+", SIP/2.0/UDP second")
		back := m.StampVia(source)
		if !slices.Equal(m.List("Via"), []string{want[0], "SIP/2.0/UDP second"}) || back.String() != want[1] {
			t.Errorf("%s: got %q, back to %s", via, m.List("Via"), back)
		}
	}
}

func TestTextCannotAddAHeader(t *testing.T) {
	m := NewRequest(sip.BYE, sip.Uri{Host: "h"})
	m.Add("Subject", "a\r\nEvil: 1\nEvil: 2")
	if lines := bytes.Count(m.Bytes(), []byte("\n")); lines != 4 {
		t.Errorf("%d lines in %q", lines, m.Bytes())
	}
}

func TestPartOfAMultipartBody(t *testing.T) {
	m := NewRequest(sip.INVITE, sip.Uri{})
	m.SetBody(`multipart/mixed;boundary="b"`, []byte("--b\r\nContent-Type: text/plain\r\n\r\nx\r\n--b\r\nContent-Type: Application/SDP\r\n\r\nv=0\r\n--b--"))
	if got := string(m.Part("application/sdp")); got != "v=0" {
		t.Errorf("got %q", got)
	}
}

func TestStreamIsFramedByBytes(t *testing.T) {
	messages := bufio.NewScanner(iotest.OneByteReader(strings.NewReader("\r\n\r\n" + invite + invite + "\r\n" + invite)))
	messages.Split(SplitStream)
	var got []string
	for messages.Scan() {
		got = append(got, messages.Text())
	}
	if !slices.Equal(got, []string{invite, invite, invite}) {
		t.Errorf("got %q", got)
	}
	if _, _, err := SplitStream([]byte("A\r\nl: 70000\r\n\r\n"), false); err == nil {
		t.Error("a message above the limit is waited for")
	}
}

// Whatever is taken can be answered, and the answer is a message.
func FuzzParse(f *testing.F) {
	f.Add([]byte(invite))
	f.Add([]byte("SIP/2.0 200 OK\nVia: SIP/2.0/UDP h\nf: a\nt: b\ni: c\nCSeq: 1 BYE\n\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if advance, token, _ := SplitStream(data, false); advance > len(data) || len(token) > advance {
			t.Fatalf("framing took %d of %d bytes", advance, len(data))
		}
		m, err := Parse(data)
		if err != nil {
			if request := Salvage(data); request != nil {
				request.StampVia(netip.MustParseAddrPort("192.0.2.1:1"))
			}
			return
		}
		m.Part("application/sdp")
		if _, err := Parse(NewResponse(m, sip.StatusOK, "tag").Bytes()); err != nil {
			t.Errorf("the response to %q: %v", data, err)
		}
	})
}
