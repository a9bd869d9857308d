package examine

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
)

// services is what links one flow of a subscriber to another.
type services struct {
	// delivered has the last short messages from the network, which the UE reports on.
	delivered []*message.Message
	// submitted is the UE's last, if that is a part of a concatenated message.
	submitted *message.Message
	// isAccepted is set once the network has acknowledged that part.
	isAccepted bool
	// referral is a REFER that the UE has yet to follow, or to report on.
	referral *referral
	// replaced is the call that the last INVITE with Replaces names.
	replaced *replacedCall
}

type replacedCall struct {
	callID  string
	isEnded bool
	end     *deadline
}

type referral struct {
	refer *message.Message
	// callID is that of the INVITE which follows it.
	callID string
	// isUnwatched is set if the referrer wants no NOTIFY, or no longer does.
	isUnwatched bool
	result      *deadline
}

func (e *examiner) followServices(t *flowState, s *observation, at position, v *rules.View, request *message.Message) {
	m, who := s.sip, t.subscriber
	switch {
	case m.Method == sip.MESSAGE && m.IsRequest() && m.MediaType() == rules.SMSType:
		switch kind := rules.SMSField("RP-MTI").Read(m); {
		case s.fromUE:
			e.apply(at, v, m, who.shortMessageRules(m))
		case kind == "01":
			who.delivered = append(who.delivered[max(0, len(who.delivered)+1-maxPending):], m)
		case kind == "03":
			who.isAccepted = true
		}
	case m.Method == sip.REFER && m.IsRequest() && !s.fromUE: // the UE's INVITE may overtake its 2xx
		who.referral = &referral{refer: m, isUnwatched: m.Token("Refer-Sub") == "false" || m.Lists("Require", "nosub")}
	case who.referral != nil:
		e.followReferral(t, s, at, v, who.referral)
	}
	e.followReplacement(t, s, at, request)
}

// followReplacement is RFC 3891 3. The old call may end before the new one is answered, and one that
// still rings ends with a CANCEL.
func (e *examiner) followReplacement(t *flowState, s *observation, at position, request *message.Message) {
	m, old := s.sip, t.subscriber.replaced
	switch {
	case m.Method == sip.INVITE && isOutsideDialog(m) && !s.fromUE && m.Has("Replaces"):
		t.subscriber.replaced = &replacedCall{callID: replacedBy(m)}
	case old == nil:
	case m.CallID() == old.callID && (m.Method == sip.BYE || m.Method == sip.CANCEL):
		old.isEnded = true
		old.end.cancel()
	case m.Method == sip.INVITE && m.Success() && s.fromUE && request != nil && request.Has("Replaces") && replacedBy(request) == old.callID && !old.isEnded:
		severity := Error
		if t.subscriber.register == nil { // the two calls may be under different identities of one UE
			severity = Unknown
		}
		old.end.cancel()
		old.end = e.await(t, deadline{at: at, severity: severity, subject: "BYE", expected: "a BYE for the call that this one replaces", clause: "RFC 3891 3"}, promptly)
	}
}

// replacedBy returns the Call-ID in the Replaces of an INVITE.
func replacedBy(invite *message.Message) string {
	callID, _, _ := strings.Cut(invite.Get("Replaces"), ";")
	return strings.Clone(strings.TrimSpace(callID))
}

func (s *subscriber) shortMessageRules(m *message.Message) []rules.Rule {
	switch rules.SMSField("RP-MTI").Read(m) {
	case "00":
		return append(rules.Table("TS 24.011 7.3.1.2", rules.SMSField("RP-OA").Absent(), rules.SMSField("RP-DA").Present()), s.takePart(m)...)
	case "02", "04":
		return append(s.deliveryReportRules(m), s.receiverRules()...)
	default:
		return nil
	}
}

// takePart requires each part of a concatenated message to have its own number. A repeated part has the same
// text. It may have a new TP-MR, unless the network has accepted it before.
func (s *services) takePart(m *message.Message) []rules.Rule {
	last, wasAccepted, now := s.submitted, s.isAccepted, rules.DissectSMS(m.Body())
	if s.submitted, s.isAccepted = nil, false; now["TP-UDH part"] != "" {
		s.submitted = m
	}
	if last == nil {
		return nil
	}
	before := rules.DissectSMS(last.Body())
	isRepeated := now["TP-UD"] == before["TP-UD"] && (now["TP-MR"] == before["TP-MR"] || !wasAccepted)
	if isRepeated || now["TP-DA"] != before["TP-DA"] || now["TP-UDH reference"] != before["TP-UDH reference"] {
		return nil
	}
	return rules.Table("TS 23.040 9.2.3.24.1", rules.SMSField("TP-UDH part").IsNot(before["TP-UDH part"]))
}

// deliveryReportRules finds the message that a report is for by In-Reply-To and RP-MR, or else by one of them.
func (s *subscriber) deliveryReportRules(m *message.Message) []rules.Rule {
	reference := rules.SMSField("RP-MR")
	isNamed := func(d *message.Message) bool { return slices.Contains(m.List("In-Reply-To"), d.CallID()) }
	hasReference := func(d *message.Message) bool { return reference.Read(d) == reference.Read(m) }
	for _, fits := range []func(*message.Message) bool{
		func(d *message.Message) bool { return isNamed(d) && hasReference(d) }, isNamed, hasReference,
		func(*message.Message) bool { return s.sawInitial }, // so that no earlier message can be meant
	} {
		for _, d := range slices.Backward(s.delivered) {
			if fits(d) {
				return rules.SMSReport(func(rules.View) *message.Message { return d })
			}
		}
	}
	return rules.Table("TS 24.341 5.3.2.4", rules.Header("In-Reply-To").Is(rules.NotCaptured))
}

// receiverRules are for a UE that has shown itself to take short messages.
func (s *subscriber) receiverRules() []rules.Rule {
	if !s.bound || !s.register.Has("Contact") || rules.Expiration.Read(s.register) == "0" {
		return nil
	}
	tag := rules.Param("Contact", "+g.3gpp.smsip")
	return rules.Table("TS 24.341 5.3.2.2",
		rules.Field{Name: tag.Name + " of its REGISTER", Read: func(*message.Message) string { return tag.Read(s.register) }}.Present())
}

// followReferral is the transferee of TS 24.629 4.5.2.5.
func (e *examiner) followReferral(t *flowState, s *observation, at position, v *rules.View, r *referral) {
	switch m := s.sip; {
	case m.Method == sip.INVITE && isOutsideDialog(m) && s.fromUE && r.callID == "" && rules.FollowsRefer(m, r.refer):
		r.callID = t.CallID
		e.apply(at, v, m, rules.Referred(r.refer))
	case m.Method == sip.INVITE && m.Success() && !s.fromUE && m.CallID() == r.callID && r.result == nil && !r.isUnwatched:
		expected := "a NOTIFY that ends the subscription of the REFER in call " + r.refer.CallID()
		r.result = e.await(t, deadline{at: at.forReceiver(), severity: Error, subject: "NOTIFY", expected: expected, clause: "RFC 3515 2.4.7"}, promptly)
	case m.CallID() != r.refer.CallID():
	case m.Method == sip.REFER && m.Status >= 300 && s.fromUE:
		t.subscriber.referral = nil
	case m.Method == sip.NOTIFY && (m.Status >= 300 || m.Token("Subscription-State") == "terminated"):
		r.result.cancel()
		t.subscriber.referral = nil
	case m.Method == sip.BYE:
		r.result.cancel()
		r.isUnwatched = true
	}
}
