package examine

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// missingRequest stands for a request that is not in the capture.
var missingRequest = func() *message.Message {
	m := message.NewRequestTo(sip.INVITE, "sip:"+rules.NotCaptured)
	for _, name := range [...]string{"From", "To", "Call-ID", "CSeq", "Record-Route"} {
		m.Add(name, rules.NotCaptured+";tag="+rules.NotCaptured)
	}
	m.Add("Via", rules.NotCaptured+";branch="+rules.NotCaptured)
	return m
}()

// view builds what the network knows when the message comes. With it, the rules that judge a UE under
// test also judge one in a capture.
func (e *examiner) view(s *observation, t *flowState, l *dialogState, request *message.Message) *rules.View {
	m, who := s.sip, t.subscriber
	if s.fromUE && m.Method == sip.REGISTER {
		e.prepare(who, m)
	}
	v := &rules.View{
		Auth: who.auth, SMSC: rules.NotCaptured, Identities: who.Identities, Security: who.Security, Challenge: who.challenge, Dialog: l.Dialog,
		NetworkAddress: who.pcscf, UEAddress: s.ue(), FromUE: rules.Requests{sip.REGISTER: who.register, sip.INVITE: t.inviteOf(m)},
		Latest: rules.Arrival{Message: m, Data: s.Data},
	}
	v.Edition, v.Declared = e.edition(), e.Declared
	if !who.keysVerified { // a challenge may look forged only because the given keys are wrong
		v.Challenge.Forged = false
	}
	if !s.fromUE {
		return v
	}
	if request != nil {
		v.ToUE = rules.Requests{m.Method: request}
	}
	if s.TCP {
		v.Latest.Flow.Transport = wire.TCP
		if s.Exported && m.Via().Transport == wire.TLS.String() {
			v.Latest.Flow.Transport = wire.TLS
		}
	}
	if v.Latest.Flow.Association = who.associationOf(s.SPI); s.Exported {
		v.Latest.Flow.Association = v.Flow(v.AgreementFor(m), wire.UDP).Association
	}
	if v.Latest.Flow.Association == 0 && s.Exported && who.Current == nil && !who.sawInitial && m.Has("Security-Verify") {
		v.Latest.Flow.Association = unknownAssociation
	}
	v.UEAddress = netip.AddrPortFrom(s.Source.Addr(), serverPortOf(s))
	if m.IsRequest() && m.Method != sip.REGISTER {
		if v.FromUE[sip.REGISTER] == nil {
			v.FromUE[sip.REGISTER] = missingRequest
		}
		v.FirstHop, v.Remote = firstHopOf(m, s.Destination), rules.AddrSpec("To").Read(m)
		if s.inferred && !m.Has("Route") {
			v.FirstHop = rules.NotCaptured
		}
		switch grantMayBeLost := e.hasGaps() && m.Has("P-Preferred-Identity"); {
		case who.register == nil: // a UE without registration has no use for these
			v.RegisteredForEmergency = m.Has("P-Preferred-Identity") || m.Has("Security-Verify")
		case who.emergency && !who.bound && !grantMayBeLost: // the registration has failed, so the call does without
			v.FromUE[sip.REGISTER] = missingRequest
		default:
			v.RegisteredForEmergency = who.emergency
		}
		if t.first.redirected {
			v.Remote = rules.NotCaptured
		}
	}
	if m.Method == sip.PRACK {
		v.Dialog.NetworkRSeq = l.acknowledgedBy(m)
	}
	return v
}

// unknownAssociation stands for SAs that were agreed before the capture.
const unknownAssociation = 1

// serverPortOf is the port on which a UE says that it listens. That is the UE's to choose unless the capture has an
// agreement, and need not be the one that it sends from (TS 33.203 7.1).
func serverPortOf(s *observation) uint16 {
	switch contact := contactOf(s.sip); {
	case contact.Host != "":
		return uint16(cmp.Or(contact.Port, message.DefaultPort))
	case s.sip.IsRequest():
		return sentByOf(s.sip).Port()
	default:
		return s.ue().Port()
	}
}

// inviteOf is the UE's INVITE that a request belongs to.
func (t *flowState) inviteOf(m *message.Message) *message.Message {
	for _, invite := range slices.Backward(t.invites) {
		if invite.CSeq() == m.CSeq() {
			return invite
		}
	}
	if n := len(t.invites); n > 0 {
		return t.invites[n-1]
	}
	return missingRequest
}

// firstHopOf is the UE's own first Route, if that can be a name of where the request went.
func firstHopOf(m *message.Message, pcscf netip.AddrPort) string {
	first := m.First("Route")
	uri, err := message.ParseURI(message.ParseAddress(first).URI)
	address, hasPort := hostOf(uri)
	isName, samePort := !address.Addr().IsValid(), address.Port() == pcscf.Port()
	if err == nil && rules.HasURIParam(uri.String(), "lr") && (isName && !hasPort || samePort && (isName || address.Addr() == pcscf.Addr())) {
		return first
	}
	if !pcscf.IsValid() {
		return rules.NotCaptured
	}
	return "<sip:" + pcscf.String() + ";lr>"
}

// tableRules returns the rules of annex A for a message of the UE, without those that need something
// that the capture lacks.
func (e *examiner) tableRules(v *rules.View, s *observation, t *flowState, request *message.Message) (checks []rules.Rule) {
	m := s.sip
	unknown := func(subject, clause string) rules.Rule {
		return rules.Table(clause, rules.Field{Name: subject, Read: func(*message.Message) string { return "" }}.Is(rules.NotCaptured))[0]
	}
	switch {
	case !m.IsRequest() && request == nil:
		checks = []rules.Rule{unknown("headers copied from the request", "A.3.1")}
	case !m.IsRequest():
		checks = v.GeneralRules(m)
	case v.FromUE[sip.INVITE] == missingRequest && (m.Method == sip.ACK || m.Method == sip.CANCEL || m.Method == sip.PRACK):
		checks = append(v.AnyRequestRules(), unknown("headers that follow from the INVITE", "A.2.7"))
	case hasTable(m):
		checks = v.GeneralRules(m)
	case m.ToTag() != "":
		checks = append(v.AnyRequestRules(), v.NextRequestRules("RFC 3261 12.2.1.1")...)
	default:
		checks = v.AnyRequestRules()
	}
	switch who := t.subscriber; {
	case who.Current == nil && !who.sawInitial && (who.agreedBefore || s.SPI != 0 || m.Has("Security-Verify")):
		who.agreedBefore = true
		checks = append(checks, unknown("security agreement", "TS 33.203 7"))
	case strings.Contains(m.Get("Security-Client")+m.Get("Security-Verify"), "mediasec") && !v.OffersSecurity:
	default:
		checks = append(checks, v.GeneralSecurityRules(m)...)
		if s.Exported && v.Latest.Flow.Association != 0 {
			e.notef("text and exported PDUs do not show whether a message was protected by ESP")
		}
	}
	return slices.DeleteFunc(checks, func(r rules.Rule) bool {
		switch r.Subject {
		case "Contact addr-spec": // a REGISTER without one is a query
			return m.Method == sip.REGISTER && !m.Has("Contact")
		case "Content-Type": // an INVITE may have more than SDP, or leave the offer to the far end
			return m.Method == sip.INVITE && (len(m.Body()) == 0 || m.Part(rules.SDPType) != nil)
		default:
			return false
		}
	})
}

// hasTable reports whether annex A has a default message for a request.
func hasTable(m *message.Message) bool {
	switch m.Method {
	case sip.REGISTER, sip.INVITE, sip.ACK, sip.CANCEL:
		return true
	case sip.BYE, sip.PRACK, sip.UPDATE, sip.REFER:
		return m.ToTag() != ""
	case sip.MESSAGE:
		return m.Token("Content-Type") == rules.SMSType
	case sip.SUBSCRIBE:
		return m.Token("Event") == "reg"
	case sip.NOTIFY:
		return m.Token("Event") == "refer"
	default:
		return false
	}
}
