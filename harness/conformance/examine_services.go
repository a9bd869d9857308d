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
	// submitted is the UE's last, if that is a part of a long one.
	submitted *message.Message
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
		return append(table("TS 24.011 7.3.1.2", smsField("RP-OA").absent(), smsField("RP-DA").present()), s.takePart(m)...)
	case "02", "04":
		return append(s.deliveryReportRows(m), s.receiverRows()...)
	default:
		return nil
	}
}

// takePart wants another number on another text of the same long message. A repeated part has the same text.
func (s *services) takePart(m *message.Message) []row {
	last, now := s.submitted, dissectSMS(m.Body())
	if s.submitted = nil; now["TP-UDH part"] != "" {
		s.submitted = m
	}
	if last == nil {
		return nil
	}
	before := dissectSMS(last.Body())
	if now["TP-DA"] != before["TP-DA"] || now["TP-UDH reference"] != before["TP-UDH reference"] || now["TP-UD"] == before["TP-UD"] {
		return nil
	}
	return table("TS 23.040 9.2.3.24.1", smsField("TP-UDH part").isNot(before["TP-UDH part"]))
}

func (s *services) deliveryReportRows(m *message.Message) []row {
	if len(s.delivered) == 0 {
		return table("TS 24.341 5.3.2.4", header("In-Reply-To").is(notCaptured))
	}
	reported := s.delivered[len(s.delivered)-1]
	if i := slices.IndexFunc(s.delivered, func(d *message.Message) bool { return d.CallID() == m.Get("In-Reply-To") }); i >= 0 {
		reported = s.delivered[i]
	}
	return reportRows(func(*system) *message.Message { return reported })
}

// receiverRows are for a UE that has shown itself to take short messages.
func (s *subscriber) receiverRows() []row {
	if !s.bound || !s.register.Has("Contact") || expiration.read(s.register) == "0" {
		return nil
	}
	tag := param("Contact", "+g.3gpp.smsip")
	return table("TS 24.341 5.3.2.2", field{tag.name + " of its REGISTER", func(*message.Message) string { return tag.read(s.register) }}.present())
}

// followReferral is the transferee of TS 24.629 4.5.2.5.
func (e *examiner) followReferral(t *thread, s *sighting, at mark, ss *system, r *referral) {
	switch m := s.sip; {
	case m.Method == sip.INVITE && m.IsRequest() && s.fromUE && m.ToTag() == "" && r.callID == "" && requestURI.read(m) == referTarget.read(r.refer):
		r.callID = t.CallID
		var rows []row
		if referrer := addrSpec("Referred-By").read(r.refer); referrer != "" {
			rows = append(rows, addrSpec("Referred-By").is(referrer))
		}
		if referReplaces.read(r.refer) != "" {
			rows = append(rows, header("Replaces").present())
		}
		e.apply(at, ss, m, table("TS 24.629 4.5.2.5", rows...))
	case m.Method == sip.INVITE && m.Success() && !s.fromUE && m.CallID() == r.callID && r.result == nil && r.refer.Token("Refer-Sub") != "false":
		expected := fmt.Sprintf("a NOTIFY that ends the subscription of the REFER in call %s", r.refer.CallID())
		r.result = e.owe(t, debt{at: at.answer(), severity: Error, subject: "NOTIFY", expected: expected, clause: "RFC 3515 2.4.7"}, promptly)
	case m.CallID() == r.refer.CallID() && (m.Method == sip.BYE || m.Method == sip.NOTIFY && m.Token("Subscription-State") == "terminated"):
		if r.result.pay(); m.Method == sip.NOTIFY || r.callID != "" {
			t.of.referral = nil
		}
	}
}
