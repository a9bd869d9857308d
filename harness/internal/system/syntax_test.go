package system_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"
	pion "github.com/pion/sdp/v3"

	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

// sdpLine is the grammar of each line that the SS has a use for: RFC 8866 6 and 9, RFC 3312 5.1.1 and RFC 4585 4.2.
var sdpLine = regexp.MustCompile(`^(` + strings.Join([]string{
	`v=0`, `s=-`, `t=0 0`, `(o=\S+ \d+ \d+ |c=)IN (IP4 [\d.]+|IP6 [\da-f:]+)`, `b=(AS|RS|RR):\d+`, `m=(audio|video) \d+ RTP/AVPF?( \d+)+`,
	`a=rtpmap:\d+ [\w-]+/\d+(/\d+)?`, `a=fmtp:\d+ (\d+-\d+|[\w-]+=[^ ;]+(; ?[\w-]+=[^ ;]+)*)`, `a=(max)?ptime:\d+`,
	`a=(sendrecv|sendonly|recvonly|inactive)`, `a=rtcp-fb:(\*|\d+)( [\w-]+)+`,
	`a=(tcap:\d+ RTP/AVPF|[ap]cfg:\d+ t=\d+|extmap:\d+ urn:\S+|imageattr:\d+( (send|recv)( \[\S+\])+)+|content:\S+)`,
	`a=(curr:qos|conf:qos|des:qos (mandatory|optional|none)) (local|remote) (none|send|recv|sendrecv)`,
}, "|") + `)$`)

func checkSDPSyntax(t *testing.T, body []byte) {
	t.Helper()
	if err := new(pion.SessionDescription).Unmarshal(body); err != nil {
		t.Errorf("%v:\n%s", err, body)
	}
	for _, line := range rules.ParseSDP(body) {
		if !sdpLine.MatchString(line) {
			t.Errorf("malformed SDP line %q", line)
		}
	}
}

func checkSyntax(t *testing.T, data []byte, edition rules.Edition) {
	t.Helper()
	m, err := sip.ParseMessage(data)
	if err != nil {
		t.Fatalf("%v:\n%s", err, data)
	}
	var contentType string
	if headers := m.GetHeaders("Content-Type"); len(headers) > 0 {
		contentType = headers[0].Value()
	}
	switch {
	case contentType == rules.SDPType:
		checkSDPSyntax(t, m.Body())
	case strings.HasSuffix(contentType, "+xml"):
		for decoder := xml.NewDecoder(bytes.NewReader(m.Body())); err == nil; {
			_, err = decoder.Token()
		}
		if !errors.Is(err, io.EOF) {
			t.Errorf("%v:\n%s", err, m.Body())
		}
	}
	if edition == rules.Suite18 { // its CANCEL has all the Via entries of the INVITE
		return
	}
	if request, ok := m.(*sip.Request); ok && request.Method == sip.CANCEL && len(m.GetHeaders("Via")) != 1 {
		t.Errorf("a CANCEL has one Via (RFC 3261 9.1):\n%s", data)
	}
}

func checkSyntaxOfRun(t *testing.T, c system.Case, options system.Options) {
	t.Helper()
	written := slices.DeleteFunc(systemtest.MessagesOf(systemtest.MustRun(t, c, options)), func(e system.Entry) bool { return e.FromUE })
	if len(written) == 0 {
		t.Fatal("the test system wrote nothing")
	}
	for _, e := range written {
		checkSyntax(t, e.Data, c.Edition)
	}
}

func TestTheTestSystemWritesValidSyntax(t *testing.T) {
	for _, c := range systemtest.Cases(t) {
		t.Run(c.Name(), func(t *testing.T) {
			checkSyntaxOfRun(t, c, system.Options{})
			checkSyntaxOfRun(t, c, system.Options{IPv6: true})
		})
	}
}

func TestTheTestSystemEscapesIdentitiesInXML(t *testing.T) {
	renamed := systemtest.Script("rename", func(ss *system.System) error {
		ss.Public = "sip:r&d@" + ss.Domain
		return nil
	})
	checkSyntaxOfRun(t, system.Case{Steps: system.Sequence(procedures.Registered(),
		system.Steps(renamed, procedures.NotifiesRegState("NOTIFY", 1, `state="active" event="registered"`)))}, system.Options{})
}

// A device under test may offer more than its case expects, and repeat a line for each stream.
func TestTheTestSystemAnswersAnyOfferWithValidSDP(t *testing.T) {
	each := rules.SDP{"b=RS:0", "b=RR:2000", "a=rtcp:7001 IN IP4 192.0.2.2", "a=curr:qos local none", "a=curr:qos remote none"}
	offered := slices.Concat(rules.SDP{"v=0", "o=- 1 1 IN IP4 192.0.2.2", "s=-", "c=IN IP4 192.0.2.2", "b=RS:0", "t=0 0"},
		rules.SDP{"m=audio 7000 RTP/AVP 97"}, each, rules.SDP{"a=rtpmap:97 AMR-WB/16000", "a=fmtp:97 max-red=0"},
		rules.SDP{"m=video 7002 RTP/AVPF 97"}, each, rules.SDP{"a=rtpmap:97 H264/90000", "a=fmtp:97 packetization-mode=0"},
		rules.SDP{"m=video 0 RTP/AVPF 98"})
	for name, answer := range map[string]func(*system.System) rules.SDP{"mirror": procedures.Mirror, "firstCodecOnly": procedures.FirstCodecOnly} {
		t.Run(name, func(t *testing.T) {
			result := systemtest.MustRun(t, system.Case{Steps: system.Steps(systemtest.Script("answer", func(ss *system.System) error {
				ss.Dialog.UESDP = offered
				body := answer(ss)
				checkSDPSyntax(t, body.Bytes())
				if streams := body.Streams(); len(streams) != 3 || streams[0].IsRefused() || !streams[0].AwaitsResources() || !streams[2].IsRefused() {
					t.Errorf("the answer does not follow the offer stream by stream (RFC 3264 6):\n%s", body.Bytes())
				}
				return nil
			}))}, system.Options{})
			if result.Verdict != system.Pass {
				t.Error(result.Reason, result.Findings())
			}
		})
	}
}

// linphone has an attribute for the session, and names a port for RTCP.
func TestAnOfferLikeTheUEsHasItsLinesInOrder(t *testing.T) {
	const ofUE = "v=0|o=- 1 1 IN IP4 192.0.2.2|s=-|c=IN IP4 192.0.2.2|t=0 0|a=tool:x|m=audio 7000 RTP/AVP 8|a=rtcp:7005|a=ssrc:1 cname:ue|a=ptime:20|m=video 0 RTP/AVP 98"
	var got, want string
	systemtest.MustRun(t, system.Case{Steps: system.Steps(systemtest.Script("offer", func(ss *system.System) error {
		got = strings.Join(procedures.OfferLike(ss, strings.Split(ofUE, "|"), "sendonly")[4:], "|")
		want = fmt.Sprintf("t=0 0|a=tool:x|m=audio %d RTP/AVP 8|b=RS:800|b=RR:2000|a=ptime:20|a=sendonly|m=video 0 RTP/AVP 98", ss.MediaPort)
		return nil
	}))}, system.Options{})
	if got == "" || got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
