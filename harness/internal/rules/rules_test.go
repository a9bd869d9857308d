package rules

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/esp"
	"github.com/imsue/imsue/internal/platform/wire"
)

// receive makes a request with these further headers the view's latest message.
func (v *View) receive(t *testing.T, method, target string, headers ...string) *message.Message {
	t.Helper()
	data := fmt.Appendf(nil, "%s %s SIP/2.0\r\n%s\r\nFrom: <sip:alice@example.org>;tag=a\r\nTo: <sip:bob@example.org>;tag=b\r\n"+
		"Call-ID: c\r\nCSeq: 2 %[1]s\r\n", method, target, strings.Join(headers, "\r\n"))
	if !strings.Contains(string(data), "\nVia:") {
		data = append(data, "Via: SIP/2.0/UDP 192.0.2.2;branch=z9hG4bK1\r\n"...)
	}
	m, err := message.Parse(append(data, "Content-Length: 0\r\n\r\n"...))
	if err != nil {
		t.Fatal(err)
	}
	v.Latest = Arrival{Message: m, Flow: wire.Flow{Transport: wire.UDP}}
	return m
}

// broken returns the subjects of the rules that the latest message breaks.
func (v *View) broken(rules ...Rule) (subjects []string) {
	for _, rule := range rules {
		if _, _, ok := rule.Judge(*v, v.Latest.Message); !ok && (v.IsBuiltIn || !rule.IsBuiltInOnly) {
			subjects = append(subjects, rule.Subject)
		}
	}
	return subjects
}

// RFC 3261 12.2.1.1: a first hop without lr goes into the Request-URI, and the remote target to the end of Route.
func TestARequestFollowsAStrictRouter(t *testing.T) {
	const target, second = "sip:bob@far.example.org", "<sip:p2.example.org;lr>"
	for name, test := range map[string]struct {
		first, uri, route string
		want              []string
	}{
		"strict":                 {"<sip:p1.example.org>", "sip:p1.example.org", second + ", <" + target + ">", nil},
		"loose":                  {"<sip:p1.example.org;lr>", target, "<sip:p1.example.org;lr>, " + second, nil},
		"strict, taken as loose": {"<sip:p1.example.org>", target, "<sip:p1.example.org>, " + second, []string{"Request-URI", "Route"}},
		"loose, taken as strict": {"<sip:p1.example.org;lr>", "sip:p1.example.org;lr", second + ", <" + target + ">", []string{"Request-URI", "Route"}},
		"the target is lost":     {"<sip:p1.example.org>", "sip:p1.example.org", second, []string{"Route"}},
	} {
		v := &View{Dialog: Dialog{CallID: "c", UE: "<sip:alice@example.org>;tag=a", Network: "<sip:bob@example.org>;tag=b",
			Target: target, Routes: []string{test.first, second}}}
		v.receive(t, "BYE", test.uri, "Route: "+test.route)
		if got := v.broken(v.dialogRules("")...); !slices.Equal(got, test.want) {
			t.Errorf("%s: breaks %q, want %q", name, got, test.want)
		}
	}
}

func TestAUEBehindNATNamesItsPrivateAddress(t *testing.T) {
	for name, test := range map[string]struct {
		source, named string
		isBuiltIn, ok bool
	}{
		"behind NAT":                  {"198.51.100.7", "10.0.0.5:5064", false, true},
		"behind NAT, at another port": {"198.51.100.7", "10.0.0.5:5060", false, false},
		"another public address":      {"198.51.100.7", "198.51.100.8:5064", false, false},
		"another private address":     {"10.0.0.6", "10.0.0.5:5064", false, false},
		"on loopback":                 {"127.0.0.1", "10.0.0.5:5064", false, false},
		"the built-in UE":             {"198.51.100.7", "10.0.0.5:5064", true, false},
	} {
		v := &View{IsBuiltIn: test.isBuiltIn}
		v.Current = &Agreement{Association: esp.Association{Remote: netip.MustParseAddr(test.source)}}
		v.Current.Peer.PortClient, v.Current.Peer.PortServer = 5062, 5064
		v.receive(t, "INVITE", "sip:bob@example.org", "Via: SIP/2.0/UDP "+test.named+";branch=z9hG4bK1", "Contact: <sip:alice@"+test.named+">")
		want := only(!test.ok, v.sentByRule(), v.contactRule())
		if got := v.broken(v.sentByRule(), v.contactRule()); len(got) != len(want) {
			t.Errorf("%s: breaks %q, want %d rules", name, got, len(want))
		}
	}
}

// The responses are those of Python's hashlib, by RFC 7616 3.4.
func TestEachDigestAlgorithmHasItsOwnResponse(t *testing.T) {
	responses := map[string]string{
		"MD5":              "50dacd19fb0fce803bea59b499ee1fec",
		"MD5-sess":         "3a7f2f14e726ddc7ebc8447d787b12cb",
		"SHA-256":          "91b41c33920260b1995bb1459c97e63821acf65aefa014d32f77a4fca5d0d46f",
		"SHA-256-sess":     "d2bbf2299b536c8250957a4c22540911da719f2dded79940a9cac3706bc20597",
		"SHA-512-256":      "458335131f65d2734d79baf8ea49ac8d13dc77c63b1afa9a03236d2000d97c0b",
		"SHA-512-256-sess": "8a69662f9f25f70ffd9bf8390dbf9a0c7055fc7a48dc00c07c4ec805c4f56a6c",
	}
	for algorithm := range responses {
		for used, response := range responses {
			v := &View{Identities: Identities{Private: "alice@example.org"},
				Challenge: Challenge{Algorithm: algorithm, Nonce: "n1", Realm: "example.org", QOP: "auth", Password: "secret"}}
			v.receive(t, "REGISTER", "sip:example.org", fmt.Sprintf(`Authorization: Digest username="alice@example.org", realm="example.org", `+
				`uri="sip:example.org", nonce="n1", qop=auth, nc=00000001, cnonce="c1", algorithm=%s, response=%q`, algorithm, response))
			var want []string
			if used != algorithm {
				want = []string{"Authorization response"}
			}
			if got := v.broken(digestRules("Authorization", 1)...); !slices.Equal(got, want) {
				t.Errorf("a response by %s to %s breaks %q, want %q", used, algorithm, got, want)
			}
		}
	}
}

func TestOnlyTheSuiteWantsAnotherUEToRegisterForMMTel(t *testing.T) {
	for _, v := range []*View{{}, {IsBuiltIn: true}, {Edition: Suite18}} {
		v.Declared = Capabilities{PCMMTel}
		m := v.receive(t, "REGISTER", "sip:example.org", "Contact: <sip:alice@192.0.2.2>", "Supported: path")
		got := v.broken(suiteMessage{v, m}.registeredFeatures()...)
		if slices.Contains(got, "Contact "+icsiRef) != (v.IsBuiltIn || v.Edition == Suite18) {
			t.Errorf("edition %v, built in %t: breaks %q", v.Edition, v.IsBuiltIn, got)
		}
	}
}
