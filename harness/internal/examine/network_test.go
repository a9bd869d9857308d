package examine

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

func TestTheNetworksHeadersAreJudged(t *testing.T) {
	const toInvite, toRegister, toSubscribe = `(\r\nCSeq: \d+ INVITE)`, `(\r\nCSeq: \d+ REGISTER)`, `(\r\nCSeq: \d+ SUBSCRIBE)`
	result := edited(systemtest.MustRun(t, systemtest.CaseNamed(t, "12.12"), system.Options{}))
	for _, c := range []struct{ in, old, new, rule string }{
		{"", "^$", "", ""},
		{"^SIP/2.0 183", "\r\nVia: ", "\r\nVia: SIP/2.0/UDP p.example.org;branch=z9hG4bKp\r\nVia: ", "via-branch"},
		{"^SIP/2.0 180", "From: <sip:", "From: <sip:x", "from-uri"},
		{"^SIP/2.0 180", "To: <(sip|tel):", "To: <$1:1", "to-uri"},
		{"^SIP/2.0 401", `(To: .*);tag=.*\r`, "$1\r", "to-tag"},
		{"^SIP/2.0 183", "Content-Type:", "Gone:", "content-type sdp-answer"},
		{"^SIP/2.0 401", "WWW-Authenticate:", "Gone:", "www-authenticate"},
		{"^SIP/2.0 200.*" + toInvite, "\nContact:", "\nGone:", "contact"},
		{"^SIP/2.0 200.*" + toRegister, "\nContact:", "\nGone:", "contact"},
		{"^SIP/2.0 200.*" + toSubscribe, `Expires: \d+`, "Expires: 600001", "expires"},
		{"^SIP/2.0 200.*" + toSubscribe, "200 OK", "405 Method Not Allowed", "allow"},
		{"^SIP/2.0 200.*" + toSubscribe, "200 OK", "420 Bad Extension", "unsupported"},
		{"^SIP/2.0 200.*" + toSubscribe, "200 OK", "407 Proxy Authentication Required", "www-authenticate"},
		{"^INVITE", "100rel", "x", "require"},
		{"^NOTIFY", "Subscription-State:", "Gone:", "subscription-state"},
		{"^NOTIFY", "Max-Forwards:", "Gone:", "max-forwards"},
		{"^NOTIFY", "branch=z9hG4bK", "branch=", "via-branch"},
	} {
		monitor, in, old := NewMonitor(nil), regexp.MustCompile("(?s)"+c.in), regexp.MustCompile(c.old)
		var broken []string
		for _, e := range result.Trace {
			if in.Match(e.Data) {
				e.Data = old.ReplaceAll(e.Data, []byte(c.new))
			}
			for _, f := range monitor.Observe(trafficOf(result, e)) {
				if f.Severity == NetworkFault {
					broken = append(broken, f.Rule)
				}
			}
		}
		if got := strings.Join(slices.Compact(broken), " "); got != c.rule {
			t.Errorf("%s in place of %s in %s breaks %q, not %s", c.new, c.old, c.in, got, c.rule)
		}
	}
}
