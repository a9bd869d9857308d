package examine

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/harness/internal/capture"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

func capturedIn(result *system.Result) (messages []capture.Message) {
	for _, e := range systemtest.MessagesOf(result) {
		messages = append(messages, capture.Message{
			Time: result.Start.Add(e.At), Source: e.Source, Destination: e.Destination, TCP: e.Transport == "TCP", Exported: true, Data: e.Data,
		})
	}
	return messages
}

// asText keeps nothing but the messages themselves.
func asText(messages []capture.Message) (texts []capture.Message) {
	for _, m := range messages {
		texts = append(texts, capture.Message{Exported: true, Text: &capture.Text{}, Data: m.Data})
	}
	return texts
}

func examineMessages(messages []capture.Message, inquiry Inquiry) *Examination {
	e := newExaminer(inquiry)
	for i, m := range messages {
		m.Frame = i + 1
		e.process(m, false)
	}
	e.finish(time.Time{}, false)
	return &e.result
}

func (r *Examination) flowList() (lines []string) {
	for _, f := range r.Flows {
		lines = append(lines, fmt.Sprintf("%d-%d %s of %s: %s\n", f.FirstFrame, f.LastFrame, f.Kind, f.UE, f.Outcome))
	}
	return lines
}

func TestARunStrippedToTextHasTheSameFlowsAndNoError(t *testing.T) {
	for _, c := range systemtest.Cases(t) {
		messages := capturedIn(systemtest.MustRun(t, c, system.Options{}))
		want, got := examineMessages(messages, withKeys(t)), examineMessages(asText(messages), withKeys(t))
		if !slices.Equal(got.flowList(), want.flowList()) || got.Messages != len(messages) || got.UECount != 1 {
			t.Errorf("%s: %d of %d messages, of %d UEs, in\n%s, want\n%s", c.Name(), got.Messages, len(messages), got.UECount, got.flowList(), want.flowList())
		}
		if found := got.listed(Error, Warning, NetworkFault); len(found) > len(want.listed(NetworkFault)) {
			t.Errorf("%s: %s", c.Name(), found)
		}
	}
}

func TestTheUEIsFoundWhereverACaptureBegins(t *testing.T) {
	for _, name := range []string{"12.12", "12.13", "15.11/invite-held-by-peer", "22.7", "7.24b"} {
		whole := capturedIn(systemtest.MustRun(t, systemtest.CaseNamed(t, name), system.Options{}))
		for cut := range len(whole) - 1 {
			for kind, part := range map[string][]capture.Message{"packets": whole[cut:], "text": asText(whole[cut:])} {
				x := examineMessages(part, Inquiry{})
				if found := x.listed(Error, Warning, NetworkFault); len(found) > 0 || x.Messages != len(part) || x.UECount != 1 || x.UEs[0].Address != whole[0].Source.Addr() {
					t.Errorf("%s as %s from message %d: %d of %d messages, of %v: %s", name, kind, cut+1, x.Messages, len(part), x.UEs, found)
				}
			}
		}
	}
}

// packet makes a message from its first line and the headers that matter here. Each Via is a sent-by and a branch.
func packet(from, to, first, cseq string, vias []string, headers ...string) capture.Message {
	text := first + "\r\n"
	for _, via := range vias {
		text += "Via: SIP/2.0/UDP " + strings.Replace(via, " ", ";branch=z9hG4bK", 1) + "\r\n"
	}
	text += "CSeq: " + cseq + "\r\nMax-Forwards: 70\r\n" + strings.Join(headers, "\r\n") + "\r\n\r\n"
	return capture.Message{Time: time.Unix(1e9, 0), Source: netip.MustParseAddrPort(from), Destination: netip.MustParseAddrPort(to), Data: []byte(text)}
}

const accessNetwork = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD"

// forkedCall is a call from 192.0.2.10 as the core sees it. It rings at .11 and .12, which answer from their protected client ports.
func forkedCall() (messages []capture.Message) {
	const caller, pcscf, scscf = "192.0.2.10:6300", "192.0.2.1:6100", "192.0.2.1:6060"
	dialog := "Call-ID: call\r\nFrom: <tel:+1>;tag=a\r\nTo: <tel:+2>"
	offer, vias := dialog+"\r\nContact: <sip:a@"+caller+">\r\n"+accessNetwork, []string{scscf + " s", pcscf + " p", caller + " a"}
	messages = append(messages,
		packet("192.0.2.10:40000", pcscf, "INVITE tel:+2 SIP/2.0", "1 INVITE", vias[2:], offer, "Route: <sip:"+pcscf+";lr>, <sip:"+scscf+";lr>"),
		packet(pcscf, scscf, "INVITE tel:+2 SIP/2.0", "1 INVITE", vias[1:], offer, "Route: <sip:"+scscf+";lr>"))
	for _, callee := range []string{"192.0.2.11", "192.0.2.12"} {
		invite, ringing := "INVITE sip:"+callee+":6300 SIP/2.0", dialog+";tag="+callee+"\r\nContact: <sip:"+callee+":6300>\r\n"+accessNetwork
		inner := slices.Concat([]string{vias[0] + callee}, vias[1:])
		last := slices.Concat([]string{pcscf + " " + callee}, inner)
		messages = append(messages,
			packet(scscf, pcscf, invite, "1 INVITE", inner, offer),
			packet("192.0.2.1:5100", callee+":6300", invite, "1 INVITE", last, offer),
			packet(callee+":6301", "192.0.2.1:5100", "SIP/2.0 180 Ringing", "1 INVITE", last, ringing),
			packet(pcscf, scscf, "SIP/2.0 180 Ringing", "1 INVITE", inner, ringing),
			packet(scscf, pcscf, "SIP/2.0 180 Ringing", "1 INVITE", vias[1:], ringing),
			packet(pcscf, "192.0.2.10:40000", "SIP/2.0 180 Ringing", "1 INVITE", vias[2:], ringing))
	}
	return messages
}

func ping(ue string) []capture.Message {
	const pcscf = "192.0.2.1:5060"
	vias, dialog := []string{pcscf + " ping" + ue}, "Call-ID: ping"+ue+"\r\nFrom: <sip:pcscf.example>;tag=p\r\nTo: <sip:"+ue+":6300>"
	return []capture.Message{
		packet(pcscf, ue+":6301", "OPTIONS sip:"+ue+":6300 SIP/2.0", "1 OPTIONS", vias, dialog),
		packet(ue+":6301", pcscf, "SIP/2.0 200 OK", "1 OPTIONS", vias, dialog+";tag=u", accessNetwork),
	}
}

func TestEachMessageAtTheCoreIsAccountedFor(t *testing.T) {
	call := forkedCall()
	stray := packet("198.51.100.1:5060", "198.51.100.2:5060", "SIP/2.0 200 OK", "1 BYE", []string{"198.51.100.2 x"}, "Call-ID: x\r\nFrom: <tel:+3>\r\nTo: <tel:+4>")
	all := slices.Concat(ping("192.0.2.10"), ping("192.0.2.11"), call, call[3:4], ping("192.0.2.12"), []capture.Message{stray})
	for kind, messages := range map[string][]capture.Message{"packets": all, "text": asText(all)} {
		x := examineMessages(messages, Inquiry{})
		want := []string{
			"1-2 OPTIONS of tel:+1: 200 OK\n", "3-4 OPTIONS of tel:+2: 200 OK\n", "5-18 outgoing call of tel:+1: \n",
			"8-19 incoming call of tel:+2: \n", "14-15 incoming call of tel:+2: \n", "20-21 OPTIONS of tel:+2: 200 OK\n",
		}
		if !slices.Equal(x.flowList(), want) || x.UECount != 3 || x.Messages != 14 || x.Repeats != 1 || x.CoreHops != 7 || x.Unplaced != 1 {
			t.Errorf("%s: %v, with %d messages, %d repeats, %d hops and %d others in\n%s", kind, x.UEs, x.Messages, x.Repeats, x.CoreHops, x.Unplaced, x.flowList())
		}
		if notes := fmt.Sprint(x.Notes); !strings.Contains(notes, "the capture has 7") || !strings.Contains(notes, "the first at frame 22") {
			t.Errorf("%s: %s", kind, notes)
		}
	}
}

func TestAUEBehindNATIsOneUEWithoutAnError(t *testing.T) {
	for _, name := range []string{"12.12", "12.13"} {
		run := systemtest.MustRun(t, systemtest.CaseNamed(t, name), system.Options{Settings: []string{"registration.ipsec=off"}})
		var outside, bothSides []capture.Message
		for _, m := range capturedIn(edited(run, "192.0.2.2", "10.0.10.2")) {
			inner := m
			if m.Source.Addr() == run.Trace[0].Source.Addr() {
				inner.Source, m.Source = netip.MustParseAddrPort("10.0.10.2:5060"), netip.MustParseAddrPort("192.0.2.2:41000")
				bothSides = append(bothSides, inner, m)
			} else {
				inner.Destination, m.Destination = netip.MustParseAddrPort("10.0.10.2:5060"), netip.MustParseAddrPort("192.0.2.2:41000")
				bothSides = append(bothSides, m, inner)
			}
			outside = append(outside, m)
		}
		const registration = 8
		for kind, messages := range map[string][]capture.Message{"outside": outside, "without the REGISTER": outside[registration:], "both sides": bothSides} {
			x := examineMessages(messages, Inquiry{})
			if found := x.listed(Error, Warning, NetworkFault); len(found) > 0 || x.UECount != 1 || x.Messages != len(messages) {
				t.Errorf("%s, %s: %d of %d messages, of %v: %s", name, kind, x.Messages, len(messages), x.UEs, found)
			}
		}
	}
}

func TestAUEThatIsNeverHeardIsNotBlamed(t *testing.T) {
	invite, later := forkedCall()[3], ping("192.0.2.10")
	later[0].Time, later[1].Time = invite.Time.Add(time.Minute), invite.Time.Add(time.Minute)
	if x := examineMessages(append(later[:0:0], invite, later[0], later[1]), Inquiry{}); !strings.Contains(fmt.Sprint(x.listed(Unknown)), "INVITE: response") {
		t.Errorf("%s", x.listed(Error, Unknown))
	}
}

func TestWhatTextHasLostIsUnknown(t *testing.T) {
	messages := asText(capturedIn(systemtest.MustRun(t, systemtest.CaseNamed(t, "12.12"), system.Options{})))
	invite := &messages[slices.IndexFunc(messages, func(m capture.Message) bool { return strings.HasPrefix(string(m.Data), "INVITE") })]
	invite.Data = []byte(strings.Replace(string(invite.Data), "a=rtpmap", "a=rtpm..", 1))
	if x := examineMessages(messages, Inquiry{}); x.Errors == 0 {
		t.Error("a wrong body is no error")
	}
	invite.Text.Loss = capture.LostBody
	if found := examineMessages(messages, Inquiry{}).listed(Error, Warning, NetworkFault); len(found) > 0 {
		t.Errorf("%s", found)
	}
}
