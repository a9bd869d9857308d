package examine

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/harness/internal/capture"
)

const proxy = "192.0.2.1:5060"

// registration is a REGISTER from an address and its 200, which grants 100 s.
func registration(ue, callID, cseq, contactParams, expires string) []capture.Message {
	ue += ":5060"
	vias, dialog := []string{ue + " " + callID + cseq}, "Call-ID: "+callID+"\r\nFrom: <sip:a@example.org>;tag=a\r\nTo: <sip:a@example.org>"
	contact := "Contact: <sip:" + ue + ">" + contactParams
	return []capture.Message{
		packet(ue, proxy, "REGISTER sip:example.org SIP/2.0", cseq+" REGISTER", vias, dialog, contact, "Expires: "+expires),
		packet(proxy, ue, "SIP/2.0 200 OK", cseq+" REGISTER", vias, dialog+";tag=n", contact+";expires=100", "P-Associated-URI: <sip:a@example.org>"),
	}
}

func callTo(ue string) capture.Message {
	return packet(proxy, ue+":5060", "INVITE sip:"+ue+":5060 SIP/2.0", "1 INVITE", []string{proxy + " p", "192.0.2.9 c"},
		"Call-ID: call\r\nFrom: <tel:+1>;tag=c\r\nTo: <sip:a@example.org>")
}

func delayed(by time.Duration, messages ...capture.Message) []capture.Message {
	for i := range messages {
		messages[i].Time = messages[i].Time.Add(by)
	}
	return messages
}

// missing lists the messages that a UE is blamed for not sending.
func (r *Examination) missing() (subjects []string) {
	for _, f := range r.Findings {
		if f.Severity == Error && strings.HasPrefix(f.Found, "none in the capture") {
			subjects = append(subjects, f.Subject)
		}
	}
	slices.Sort(subjects)
	return subjects
}

func TestAUEThatMovesIsOneUEAndOwesNothingAtItsOldAddress(t *testing.T) {
	const old, now, instance = "192.0.2.10", "192.0.2.11", `;+sip.instance="<urn:uuid:1>"`
	owed := []string{"response", refreshSubject}
	for what, test := range map[string]struct {
		before, after, callID string
		ues                   int
		missing               []string
	}{
		"the same instance":             {instance, instance, "second", 1, nil},
		"the same Call-ID":              {"", "", "first", 1, nil},
		"the same instance and Call-ID": {instance, instance, "first", 1, nil},
		"a further flow":                {instance + ";reg-id=1", instance + ";reg-id=2", "second", 1, owed},
		"another device":                {instance, `;+sip.instance="<urn:uuid:2>"`, "second", 2, owed},
	} {
		x := examineMessages(slices.Concat(
			registration(old, "first", "2", test.before, "600000"),
			delayed(10*time.Second, append(registration(now, test.callID, "3", test.after, "600000"), callTo(old))...),
			delayed(55*time.Second, registration(now, test.callID, "4", test.after, "600000")...),
			delayed(104*time.Second, ping(now)...),
		), Inquiry{})
		if x.UECount != test.ues || !slices.Equal(x.missing(), test.missing) {
			t.Errorf("%s: %v, and %q missing", what, x.UEs, x.missing())
		}
	}
}

func TestAUEOwesAResponseOnlyWhileItIsRegistered(t *testing.T) {
	const ue = "192.0.2.10"
	for expires, want := range map[string][]string{"0": nil, "600000": {"response"}} {
		x := examineMessages(slices.Concat(registration(ue, "r", "2", "", "600000"), registration(ue, "r", "3", "", expires),
			[]capture.Message{callTo(ue)}, delayed(40*time.Second, ping("192.0.2.12")...)), Inquiry{})
		if !slices.Equal(x.missing(), want) {
			t.Errorf("after Expires: %s, %q is missing", expires, x.missing())
		}
	}
}

func TestAContactWithoutAUserLinksTheIdentitiesOfAUE(t *testing.T) {
	for port, want := range map[string]int{"5060": 1, "5070": 2} {
		ue := "192.0.2.10:" + port
		call := packet(ue, proxy, "INVITE tel:+1 SIP/2.0", "1 INVITE", []string{ue + " o"},
			"Call-ID: out\r\nFrom: <tel:+2>;tag=a\r\nTo: <tel:+1>", "Contact: <sip:"+ue+">", accessNetwork)
		x := examineMessages([]capture.Message{call, callTo("192.0.2.10")}, Inquiry{})
		if x.UECount != want || x.UEs[0].Address != netip.MustParseAddr("192.0.2.10") {
			t.Errorf("a call from port %s: %v", port, x.UEs)
		}
	}
}
