package core

import (
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

var registrationFaults = []Fault{
	{"refuse-registration", "answers 500 to a right response", granted(becomes(sip.StatusInternalServerError))},
	{"extend-expiry", "grants a longer registration than was asked for", granted(inHeader("Contact", `;expires=\d+`, "${0}0"))},
	{"no-service-route", "leaves Service-Route out", granted(without("Service-Route"))},
	{"no-associated-uri", "leaves P-Associated-URI out", granted(without("P-Associated-URI"))},
	{"no-min-expires", "leaves Min-Expires out of a 423", answered(sip.StatusIntervalToBrief, sip.REGISTER, without("Min-Expires"))},
	{"refuse-refresh", "answers 500 to a refresh", granted(refuseRefresh)},
	{"refuse-return", "answers 500 to a subscriber who has deregistered before", answered(sip.StatusOK, sip.REGISTER, refuseReturn)},
	{"ignore-deregistration", "takes a deregistration for a refresh", received(sip.REGISTER, ignoreDeregistration)},
	{"keep-old-contact", "ignores a new contact while it has an old one", received(sip.REGISTER, keepOldContact)},
	{"never-expire", "keeps a registration after it has expired", granted(neverExpire)},

	{"no-challenge", "answers 200 in place of a challenge", challenged(becomes(sip.StatusOK))},
	{"leak-keys", "leaves ck and ik in a challenge", challenged(inHeader("WWW-Authenticate", `$`, `,ck="`+noKey+`",ik="`+noKey+`"`))},
	{"reuse-challenge", "gives a subscriber the same challenge each time", challenged(reuseChallenge)},
	{"accept-wrong-response", "accepts any response to a challenge", received(sip.REGISTER, correctResponse)},
	{"deregister-on-failure", "ends a registration when somebody fails to authenticate", answered(sip.StatusForbidden, sip.REGISTER, deregister)},
	{"admit-strangers", "answers 200 to identities that it should refuse", answered(sip.StatusForbidden, sip.REGISTER, becomes(sip.StatusOK))},
	{"ignore-auts", "does not resynchronise", received(sip.REGISTER, inHeader("Authorization", `,\s*auts="[^"]*"`, ""))},
	{"serve-unregistered", "relays a call from a UE that has not registered", received(sip.INVITE, bindCaller)},

	{"no-spi", "leaves spi-s out of Security-Server", challenged(inHeader("Security-Server", `;spi-s=\d+`, ""))},
	{"ignore-security-verify", "does not check Security-Verify", received(sip.REGISTER, correctSecurityVerify)},
	{"leak-sec-agree", "passes Security-Verify on to the other party", leaked("Security-Verify")},

	{"no-notify", "sends no NOTIFY", sent(sip.NOTIFY, drop)},
	{"partial-reginfo", "begins a reg event subscription with partial state", sent(sip.NOTIFY, inBody(`state="full"`, `state="partial"`))},
	{"open-reg-event", "accepts a subscription to another's registration", answered(sip.StatusForbidden, sip.SUBSCRIBE, becomes(sip.StatusOK))},
}

// noKey stands for a key, as a fault must not put a real one into a log.
const noKey = "00000000000000000000000000000000"

func challenged(change func(*passing)) func(*passing) {
	return answered(sip.StatusUnauthorized, sip.REGISTER, change)
}

// granted applies a change to each 200 to REGISTER that lists a binding.
func granted(change func(*passing)) func(*passing) {
	return answered(sip.StatusOK, sip.REGISTER, func(p *passing) {
		if p.Has("Contact") {
			change(p)
		}
	})
}

func refuseRefresh(p *passing) {
	switch first, sequence := p.notes[p.CallID()], strconv.Itoa(int(p.CSeq())); first {
	case "":
		p.note(p.CallID(), sequence)
	case sequence: // a retransmission
	default:
		p.setStatus(sip.StatusInternalServerError)
	}
}

func refuseReturn(p *passing) {
	if identity := message.ParseAddress(p.Get("To")).URI; !p.Has("Contact") {
		p.note(identity, "deregistered")
	} else if p.notes[identity] != "" {
		p.setStatus(sip.StatusInternalServerError)
	}
}

func ignoreDeregistration(p *passing) {
	if contact := message.ParseAddress(p.First("Contact")); requestedExpiry(p.Message, contact) == 0 {
		p.Set("Contact", "<"+contact.URI+">;expires="+message.FormatSeconds(defaultExpires))
	}
}

// keepOldContact makes a query of the REGISTER.
func keepOldContact(p *passing) {
	if s := p.subscriber("To"); s != nil && s.binding != nil && !message.EqualURI(message.ParseAddress(p.First("Contact")).URI, s.binding.contact.String()) {
		p.Remove("Contact")
	}
}

func neverExpire(p *passing) {
	if s := p.subscriber("To"); s != nil && s.binding != nil {
		s.binding.expiry.Stop()
	}
}

func reuseChallenge(p *passing) {
	identity := message.ParseAddress(p.Get("To")).URI
	if first := p.notes[identity]; first != "" {
		p.Set("WWW-Authenticate", first)
	} else {
		p.note(identity, p.Get("WWW-Authenticate"))
	}
}

func correctResponse(p *passing) {
	s := p.subscriber("To")
	if s == nil || s.registrar == nil {
		return
	}
	given, session := asRegistrar.credentials(p.Message, s.domain), s.registrar.Session
	count, _ := strconv.ParseUint(given.Get("nc"), 16, 31)
	session.Uses = int(count)
	right := session.Response(string(p.Method), given.Get("uri"), given.Get("cnonce"), p.Body())
	p.Set("Authorization", strings.Replace(p.Get("Authorization"), `response="`+given.Get("response"), `response="`+right, 1))
}

func deregister(p *passing) {
	if s := p.subscriber("To"); s != nil && s.binding != nil {
		s.binding.expiry.Stop()
		s.binding = nil
	}
}

// bindCaller believes the From of an INVITE, whichever way that came.
func bindCaller(p *passing) {
	s := p.subscriber("From")
	if s == nil || s.hasSent(p.Message, p.flow) {
		return
	}
	if s.binding == nil {
		s.binding = new(binding)
	}
	s.binding.flow = p.flow
	s.binding.contact, _ = message.ParseURI(message.ParseAddress(p.First("Contact")).URI)
	p.core.release(&s.current, 0)
}

func correctSecurityVerify(p *passing) {
	if s := p.subscriber("To"); s != nil && s.temporary != nil {
		p.Set("Security-Verify", strings.Join(s.temporary.server, ","))
	}
}
