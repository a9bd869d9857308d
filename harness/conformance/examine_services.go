package conformance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// services is what links one flow of a subscriber to another.
type services struct {
	// delivered has the last short messages from the network, which the UE reports on.
	delivered []*message.Message
	// referral is a REFER that the UE has yet to follow, or to report on.
	referral *referral
	// replaced is the BYE for a call whose place another has taken.
	replaced *debt
}

type referral struct {
	refer *message.Message
	// callID is that of the INVITE which follows it.
	callID string
	result *debt
}

func (e *examiner) followServices(t *thread, s *sighting, at mark, ss *system, request *message.Message) {
	m, who := s.sip, t.of
	switch {
	case m.Method == sip.MESSAGE && m.IsRequest() && m.Token("Content-Type") == smsType:
		if s.fromUE {
			e.apply(at, ss, m, who.shortMessageRows(m))
		} else if smsField("RP-MTI").read(m) == "01" {
			who.delivered = append(who.delivered[max(0, len(who.delivered)+1-maxPending):], m)
		}
	case m.Method == sip.REFER && m.Success() && s.fromUE && request != nil:
		who.referral = &referral{refer: request}
	case m.Method == sip.INVITE && m.Success() && s.fromUE && request != nil && request.Has("Replaces"):
		replaced, _, _ := strings.Cut(request.Get("Replaces"), ";")
		severity := Error
		if who.register == nil { // the two calls may be under different identities of one UE
			severity = Unknown
		}
		who.replaced = e.owe(t, debt{
			at: at, severity: severity, subject: "BYE", expected: "a BYE for the call that this one replaces", clause: "RFC 3891 3", about: strings.TrimSpace(replaced),
		}, promptly)
	case m.Method == sip.BYE && who.replaced != nil && who.replaced.about == m.CallID():
		who.replaced.pay()
	case who.referral != nil:
		e.followReferral(t, s, at, ss, who.referral)
	}
}

func (s *subscriber) shortMessageRows(m *message.Message) []row {
	switch smsField("RP-MTI").read(m) {
	case "00":
		return table("TS 24.011 7.3.1.2", smsField("RP-OA").absent(), smsField("RP-DA").present())
	case "02", "04":
		if len(s.delivered) == 0 {
			return table("TS 24.341 5.3.2.4", header("In-Reply-To").is(notCaptured))
		}
		reported := s.delivered[len(s.delivered)-1]
		if i := slices.IndexFunc(s.delivered, func(d *message.Message) bool { return d.CallID() == m.Get("In-Reply-To") }); i >= 0 {
			reported = s.delivered[i]
		}
		return reportRows(func(*system) *message.Message { return reported })
	default:
		return nil
	}
}

// followReferral is the transferee of TS 24.629 4.5.2.5.
func (e *examiner) followReferral(t *thread, s *sighting, at mark, ss *system, r *referral) {
	switch m := s.sip; {
	case m.Method == sip.INVITE && m.IsRequest() && s.fromUE && m.ToTag() == "" && r.callID == "" && requestURI.read(m) == referTarget.read(r.refer):
		r.callID = t.CallID
		rows := table("TS 24.629 4.5.2.5", addrSpec("Referred-By").is(addrSpec("Referred-By").read(r.refer)))
		if referReplaces.read(r.refer) != "" {
			rows = append(rows, table("TS 24.629 4.5.2.5", header("Replaces").present())...)
		}
		e.apply(at, ss, m, rows)
	case m.Method == sip.INVITE && m.Success() && !s.fromUE && m.CallID() == r.callID && r.result == nil && r.refer.Token("Refer-Sub") != "false":
		expected := fmt.Sprintf("a NOTIFY that ends the subscription of the REFER in call %s", r.refer.CallID())
		r.result = e.owe(t, debt{at: at.answer(), severity: Error, subject: "NOTIFY", expected: expected, clause: "RFC 3515 2.4.7"}, promptly)
	case m.CallID() == r.refer.CallID() && (m.Method == sip.BYE || m.Method == sip.NOTIFY && m.Token("Subscription-State") == "terminated"):
		if r.result.pay(); m.Method == sip.NOTIFY || r.callID != "" {
			t.of.referral = nil
		}
	}
}
