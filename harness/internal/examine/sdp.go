package examine

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
)

// offers follows the offers and answers of a dialog (RFC 6337), beside the last bodies that rules.Dialog has.
// Its arrays have the network's side first, and then the UE's.
type offers struct {
	// lateOffer is one in a response of that side, until the PRACK or ACK has answered it.
	lateOffer [2]rules.SDP
	// settled is the body in that side's first reliable response to the latest INVITE.
	settled [2]rules.SDP
	// beforeOffer has the bodies from before the latest offer in a request. After a failure they are inForce again.
	beforeOffer, inForce [2]rules.SDP
	// prackOffered is set if that side's latest PRACK had an offer, and not an answer.
	prackOffered [2]bool
}

// sdpOf returns where the last body of a side is kept.
func (l *dialogState) sdpOf(ue bool) *rules.SDP {
	if ue {
		return &l.UESDP
	}
	return &l.NetworkSDP
}

// An sdpRole is what the SDP in a message is, or would be.
type sdpRole struct {
	isOffer bool
	// answers is the offer, if the SDP is an answer. isDue is set if no later message can have that answer.
	answers rules.SDP
	isDue   bool
}

// followSDP holds both sides to RFC 4566 and RFC 3264, and the UE to what IMS wants of every body.
func (e *examiner) followSDP(l *dialogState, s *observation, at position, v *rules.View, request *message.Message) {
	m, own := s.sip, side(s.fromUE)
	switch {
	case !slices.Contains([]sip.RequestMethod{sip.INVITE, sip.UPDATE, sip.PRACK, sip.ACK}, m.Method):
		return // SDP in others only informs, as that in a CANCEL does of a failed precondition (RFC 3312 8)
	case m.Status >= 300:
		if rules.SDPOf(request) != nil {
			l.inForce = l.beforeOffer
		}
		l.lateOffer[own] = nil
		return
	case s.fromUE && m.Status == sip.StatusRinging && !l.confirmed:
		e.apply(at, v, m, l.alertingRules())
	}
	body, isRepeated := rules.SDPOf(m), m.Method == sip.INVITE && !m.IsRequest() && l.settled[own] != nil
	if isRepeated && (body == nil || slices.Equal(body, l.settled[own])) {
		return // an UPDATE may have changed the session since
	}
	var role sdpRole
	if m.IsRequest() {
		role = l.takeRequestSDP(s, body)
	} else if !isRepeated {
		role = l.takeResponseSDP(s, request, body)
	}
	switch {
	case body != nil:
		e.apply(at, v, m, l.sdpRules(s, body, role))
		*l.sdpOf(s.fromUE), l.inForce[own] = body, nil
		if s.fromUE && m.IsRequest() && !body.Holds() {
			l.UEOffer = body
		}
	case role.answers != nil && role.isDue:
		e.report(at, Error, "SDP answer", "an answer to the offer", "", "RFC 3264 4")
	}
}

func (l *dialogState) takeRequestSDP(s *observation, body rules.SDP) sdpRole {
	m, own := s.sip, side(s.fromUE)
	role := sdpRole{isDue: true}
	if m.Method == sip.INVITE {
		l.settled[1-own], l.lateOffer = nil, [2]rules.SDP{}
	}
	if m.Method == sip.PRACK || m.Method == sip.ACK {
		role.answers, l.lateOffer[1-own] = l.lateOffer[1-own], nil
	}
	role.isOffer = body != nil && role.answers == nil && m.Method != sip.ACK
	if m.Method == sip.PRACK { // without the response before it, it may have either
		role.isOffer = role.isOffer && l.settled[1-own] != nil
		l.prackOffered[own] = role.isOffer
	}
	if role.isOffer {
		for _, ue := range [...]bool{false, true} {
			if l.beforeOffer[side(ue)] = l.inForce[side(ue)]; l.inForce[side(ue)] == nil {
				l.beforeOffer[side(ue)] = *l.sdpOf(ue)
			}
		}
	}
	return role
}

func (l *dialogState) takeResponseSDP(s *observation, request *message.Message, body rules.SDP) sdpRole {
	m, own := s.sip, side(s.fromUE)
	role := sdpRole{answers: rules.SDPOf(request), isDue: m.Success()}
	switch {
	case m.Method == sip.PRACK && !l.prackOffered[1-own]:
		return sdpRole{}
	case m.Method == sip.INVITE:
		role.isOffer = request != nil && role.answers == nil
		if m.Success() || m.Has("RSeq") {
			if l.settled[own] = body; role.isOffer {
				l.lateOffer[own] = body
			}
		}
	}
	return role
}

func (l *dialogState) sdpRules(s *observation, body rules.SDP, role sdpRole) []rules.Rule {
	previous := *l.sdpOf(s.fromUE)
	checks := slices.Concat(rules.SDPGrammar(), rules.SDPSuccession(body, previous, l.inForce[side(s.fromUE)]))
	if role.answers != nil {
		checks = append(checks, rules.SDPAnswer(role.answers, body)...)
	}
	if !s.fromUE {
		return checks
	}
	peer := role.answers
	if role.isOffer && !l.confirmed { // a callee that answers has its resources, whatever it said last
		peer = l.NetworkSDP
	}
	return slices.Concat(checks, rules.SDPOfUE(body, previous, role.isOffer), rules.PreconditionStatus(s.sip, body, peer),
		rules.RTCPBandwidth(body, role.answers, l.confirmed))
}

const earlyRinging = "the caller's resources when the UE rings"

// alertingRules are for the UE's 180. The UE need not signal its own resources, but it has to wait for the caller's.
func (l *dialogState) alertingRules() []rules.Rule {
	own, callers := l.UESDP.Streams(), l.NetworkSDP.Streams()
	for i := range min(len(own), len(callers)) {
		if !own[i].IsRefused() && own[i].Get("a=des:qos mandatory remote") != "" && callers[i].AwaitsResources() {
			return rules.Table("RFC 3312 6", rules.Constant(earlyRinging, "none").Is("sendrecv"))
		}
	}
	return nil
}
