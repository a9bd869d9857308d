package examine

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// A party writes the messages of one side of a call.
type party struct {
	address netip.AddrPort
	name    string
	cseq    int
}

// An exchange is a call between a UE and the network, written message by message.
type exchange struct {
	ue, network party
	trace       []system.Entry
	now         time.Duration
	isInDialog  bool
}

func (x *exchange) other(p *party) *party {
	if p == &x.ue {
		return &x.network
	}
	return &x.ue
}

func (x *exchange) send(from *party, m *message.Message, body string, headers []string) {
	m.Add("Contact", "<sip:"+from.name+"@"+from.address.String()+">")
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		m.Set(name, value)
	}
	if body != "" {
		m.SetBody(rules.SDPType, []byte(body))
	}
	x.now += 10 * time.Millisecond
	x.trace = append(x.trace, system.Entry{At: x.now, Source: from.address, Destination: x.other(from).address, Data: m.Bytes()})
}

func (x *exchange) request(from *party, method sip.RequestMethod, body string, headers ...string) *message.Message {
	to := x.other(from)
	if method != sip.ACK && method != sip.CANCEL {
		from.cseq++
	}
	m := message.NewRequestTo(method, "sip:"+to.name+"@"+to.address.String())
	m.Add("Via", fmt.Sprint("SIP/2.0/UDP ", from.address, ";branch=z9hG4bK", len(x.trace)))
	m.Add("From", "<sip:"+from.name+"@example.org>;tag="+from.name)
	m.Add("To", "<sip:"+to.name+"@example.org>"+map[bool]string{true: ";tag=" + to.name}[x.isInDialog])
	m.Add("Call-ID", "Call")
	m.Add("CSeq", fmt.Sprint(from.cseq, " ", method))
	m.Add("Supported", "timer, precondition")
	x.send(from, m, body, headers)
	return m
}

func (x *exchange) respond(from *party, request *message.Message, status int, body string, headers ...string) {
	x.isInDialog = true
	x.send(from, message.NewResponse(request, status, from.name), body, headers)
}

// invite is a whole INVITE transaction. The headers are for both the request and the response.
func (x *exchange) invite(from *party, offer string, status int, answer string, headers ...string) {
	x.respond(x.other(from), x.request(from, sip.INVITE, offer, headers...), status, answer, headers...)
	x.request(from, sip.ACK, "")
}

// early is a first INVITE up to the 200 for the PRACK of its 183.
func (x *exchange) early(from *party, offer, answer string) *message.Message {
	invite := x.request(from, sip.INVITE, offer)
	x.respond(x.other(from), invite, sip.StatusSessionInProgress, answer, "Require: 100rel", "RSeq: 1")
	x.respond(x.other(from), x.request(from, sip.PRACK, "", "RAck: 1 1 INVITE"), sip.StatusOK, "")
	return invite
}

// sdp returns a body with one AMR stream, and more lines after it.
func (p *party) sdp(version int, more ...string) string {
	address := rules.Connection(p.address.Addr().String())
	return string(append(rules.SDP{
		"v=0", fmt.Sprint("o=- 1 ", version, " ", address), "s=-", "c=" + address, "b=AS:30", "t=0 0",
		"m=audio 4000 RTP/AVP 97", "b=AS:30", "b=RS:600", "b=RR:2000", "a=rtpmap:97 AMR/8000/1",
	}, more...).Bytes())
}

func with(body string, oldAndNew ...string) string {
	return strings.NewReplacer(oldAndNew...).Replace(body)
}

func status(local, remote string) []string {
	return []string{"a=curr:qos local " + local, "a=curr:qos remote " + remote, "a=des:qos mandatory local sendrecv", "a=des:qos mandatory remote sendrecv"}
}

// A scenario is an exchange, with the findings that it should have, such as "network sdp-direction".
type scenario struct {
	play func(x *exchange, ue, network *party)
	want []string
}

// runScenarios looks only at the rules whose names begin with one of the prefixes.
func runScenarios(t *testing.T, scenarios map[string]scenario, prefixes ...string) {
	t.Helper()
	for name, s := range scenarios {
		x := &exchange{
			ue:      party{address: netip.MustParseAddrPort("192.0.2.2:5060"), name: "ue"},
			network: party{address: netip.MustParseAddrPort("192.0.2.1:5060"), name: "far"},
		}
		s.play(x, &x.ue, &x.network)
		result := examine(t, &system.Result{Start: time.Unix(1e9, 0), Duration: x.now + time.Second, Trace: x.trace}, Inquiry{UE: x.ue.address})
		var got []string
		for _, f := range result.Findings {
			if f.Severity != Unknown && beginsWithAny(f.Rule, prefixes) {
				got = append(got, string(f.Severity)+" "+f.Rule)
			}
		}
		if !slices.Equal(got, s.want) || result.Messages != len(x.trace) {
			t.Errorf("%s: got %q in %d of %d messages, want %q", name, got, result.Messages, len(x.trace), s.want)
		}
	}
}

func TestSpellingsOfSDP(t *testing.T) {
	answered := func(want []string, oldAndNew ...string) scenario {
		return scenario{func(x *exchange, ue, network *party) {
			x.invite(network, network.sdp(1, "a=fmtp:97 mode-set=0,2,7"), sip.StatusOK, with(ue.sdp(1, "a=fmtp:97 mode-set=0,2,7"), oldAndNew...))
		}, want}
	}
	runScenarios(t, map[string]scenario{
		"codec in lower case":        answered(nil, "AMR/8000/1", "amr/8000"),
		"spare blanks":               answered(nil, "rtpmap:97", "rtpmap: 97", "AVP 97", "AVP  97 ", "b=AS:30", "b=AS: 30"),
		"modes in another order":     answered(nil, "mode-set=0,2,7", "max-red=0; Mode-Set=7, 0, 2"),
		"name in o=":                 answered(nil, "1 IN IP4 192.0.2.2", "1 IN IP4 localhost"),
		"c= of the stream overrides": answered(nil, "c=IN IP4 192.0.2.2", "c=IN IP4 0.0.0.0", "AVP 97", "AVP 97\r\nc=IN IP4 192.0.2.2"),
		"no b=AS for the session":    answered([]string{"warning sdp-b-as"}, "b=AS:30\r\nt=", "t="),
		"media at another address":   answered([]string{"warning sdp-c"}, "c=IN IP4 192.0.2.2", "c=IN IP4 192.0.2.9"),
		"no b=AS for the stream":     answered([]string{"error sdp-b-as"}, "b=AS:30\r\nb=", "b="),
		"no c=":                      answered([]string{"error sdp-c"}, "c=IN IP4 192.0.2.2\r\n", ""),
		"no rtpmap":                  answered([]string{"error sdp-rtpmap"}, "a=rtpmap:97 AMR/8000/1\r\n", ""),
		"fewer modes":                answered([]string{"error sdp-fmtp"}, "0,2,7", "0,2"),
		"other alignment":            answered([]string{"error sdp-fmtp"}, "0,2,7", "0,2,7;octet-align=1"),
	}, "sdp")
}

func TestLegalOffersAndAnswers(t *testing.T) {
	video := []string{"m=video 4002 RTP/AVPF 99", "b=AS:300", "a=rtpmap:99 H264/90000"}
	runScenarios(t, map[string]scenario{
		"RTCP off at both levels": {play: func(x *exchange, ue, network *party) {
			off := []string{"t=0", "b=RS:0\r\nb=RR:0\r\nt=0", "RS:600", "RS:0", "RR:2000", "RR:0"}
			x.invite(network, with(network.sdp(1), off...), sip.StatusOK, with(ue.sdp(1), off...))
		}},
		"the 200 repeats the 183 after an UPDATE": {play: func(x *exchange, ue, network *party) {
			invite := x.early(network, network.sdp(1, "a=inactive"), ue.sdp(1, "a=inactive"))
			x.respond(ue, x.request(network, sip.UPDATE, network.sdp(2)), sip.StatusOK, ue.sdp(2))
			x.respond(ue, invite, sip.StatusOK, ue.sdp(1, "a=inactive"))
		}},
		"the 200 repeats the answer to the UPDATE": {play: func(x *exchange, ue, network *party) {
			invite := x.early(ue, ue.sdp(1, "a=inactive"), network.sdp(1, "a=inactive"))
			x.respond(network, x.request(ue, sip.UPDATE, ue.sdp(2)), sip.StatusOK, network.sdp(2))
			x.respond(network, invite, sip.StatusOK, network.sdp(2))
		}},
		"a rejected stream is forgotten": {play: func(x *exchange, ue, network *party) {
			x.invite(ue, ue.sdp(1), sip.StatusOK, network.sdp(1))
			x.invite(network, network.sdp(2, video...), sip.StatusNotAcceptableHere, "")
			x.invite(network, network.sdp(3, "a=sendonly"), sip.StatusOK, ue.sdp(2, "a=recvonly"))
		}},
		"a rejected version is used again": {play: func(x *exchange, ue, network *party) {
			x.invite(ue, ue.sdp(1), sip.StatusOK, network.sdp(1))
			x.invite(ue, ue.sdp(2, "a=sendonly"), sip.StatusRequestPending, "")
			x.invite(network, network.sdp(2, "a=sendonly"), sip.StatusOK, ue.sdp(2, "a=recvonly"))
		}},
		"a CANCEL tells of a failed precondition": {play: func(x *exchange, ue, network *party) {
			x.early(ue, ue.sdp(1, status("none", "none")...), network.sdp(1, status("none", "none")...))
			x.request(ue, sip.CANCEL, ue.sdp(1, "a=des:qos failure local sendrecv"))
		}},
		"a callee that has answered has its resources": {play: func(x *exchange, ue, network *party) {
			x.invite(ue, ue.sdp(1, status("sendrecv", "none")...), sip.StatusOK, network.sdp(1, status("none", "sendrecv")...))
			x.invite(ue, ue.sdp(2, status("sendrecv", "sendrecv")...), sip.StatusOK, network.sdp(2))
		}},
		"an UPDATE drops the preconditions before the 180": {play: func(x *exchange, ue, network *party) {
			invite := x.early(network, network.sdp(1, status("none", "none")...), ue.sdp(1, status("none", "none")...))
			x.respond(ue, x.request(network, sip.UPDATE, network.sdp(2)), sip.StatusOK, ue.sdp(2, status("sendrecv", "sendrecv")...))
			x.respond(ue, invite, sip.StatusRinging, "")
		}},
		"the offer is in the 200": {play: func(x *exchange, ue, network *party) {
			x.respond(ue, x.request(network, sip.INVITE, ""), sip.StatusOK, ue.sdp(1))
			x.request(network, sip.ACK, network.sdp(1))
		}},
		"a refused stream has no attributes": {play: func(x *exchange, ue, network *party) {
			x.invite(network, network.sdp(1, video...), sip.StatusOK, ue.sdp(1, "m=video 0 RTP/AVPF 99"))
		}},
	}, "sdp", "precondition", "ring", "alert")
}

func TestFaultsOfTheNetworkInOfferAndAnswer(t *testing.T) {
	held := func(want string, oldAndNew ...string) scenario {
		return scenario{func(x *exchange, ue, network *party) {
			x.invite(ue, ue.sdp(1), sip.StatusOK, network.sdp(1))
			x.invite(ue, ue.sdp(2, "a=sendonly"), sip.StatusOK, with(network.sdp(2, "a=recvonly"), oldAndNew...))
		}, []string{"network " + want}}
	}
	runScenarios(t, map[string]scenario{
		"hold answered with sendrecv":     held("sdp-direction", "a=recvonly", "a=sendrecv"),
		"hold answered with no direction": held("sdp-direction", "a=recvonly\r\n", ""),
		"version kept":                    held("sdp-o", "- 1 2", "- 1 1"),
		"codec not offered":               held("sdp-m", "AMR/8000/1", "G729/8000"),
		"other media type":                held("sdp-m", "m=audio", "m=video"),
		"stream added":                    held("sdp-m", "a=recvonly", "a=recvonly\r\nm=text 0 RTP/AVP 98"),
		"no address":                      held("sdp-c", "c=IN IP4 192.0.2.1\r\n", ""),
		"no answer in the 200": {func(x *exchange, ue, _ *party) {
			x.invite(ue, ue.sdp(1), sip.StatusOK, "")
		}, []string{"network sdp-answer"}},
		"no answer in the ACK": {func(x *exchange, ue, network *party) {
			x.invite(network, "", sip.StatusOK, ue.sdp(1))
		}, []string{"network sdp-answer"}},
		"removed stream accepted": {func(x *exchange, ue, network *party) {
			x.invite(ue, ue.sdp(1, "m=text 0 RTP/AVP 0"), sip.StatusOK, network.sdp(1, "m=text 4002 RTP/AVP 0"))
		}, []string{"network sdp-m"}},
	}, "sdp")
}
