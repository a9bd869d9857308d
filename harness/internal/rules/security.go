package rules

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/esp"
	"github.com/imsue/imsue/internal/platform/wire"
)

// Security is the network's side of the security agreement (TS 33.203 7).
type Security struct {
	Temporary, Current *Agreement
	// Superseded is an earlier agreement under which an ACK may still come, if the case allows that.
	Superseded *Agreement
	// Reserved has the IDs of all agreements so far, in the order of their challenges.
	Reserved []esp.ID
	// OffersSecurity is set if the UE has to offer IMS security in its REGISTER.
	OffersSecurity bool
}

// An Agreement is four SAs, with the headers that led to them.
type Agreement struct {
	esp.Association
	Client, Server string
}

// AnnouncedSide returns the SPIs and ports that a REGISTER announces in Security-Client.
func AnnouncedSide(register *message.Message) esp.Side {
	number := func(name string) uint32 {
		n, _ := strconv.ParseUint(Param("Security-Client", name).Read(register), 10, 32)
		return uint32(n)
	}
	return esp.Side{SPIClient: number("spi-c"), SPIServer: number("spi-s"), PortClient: uint16(number("port-c")), PortServer: uint16(number("port-s"))}
}

// AgreementFor returns the agreement under which a message from the UE has to come, or nil for none.
func (v *View) AgreementFor(m *message.Message) *Agreement {
	if m.Method == sip.ACK && v.Superseded != nil && v.Latest.Flow.Association == v.Superseded.Own.ID() {
		return v.Superseded
	}
	if m.Method != sip.REGISTER {
		return v.Current
	}
	answers := !v.Challenge.Forged && !v.Challenge.Stale && AuthParam("Authorization", "response").Read(m) != `""` &&
		AuthParam("Authorization", "auts").Read(m) == ""
	switch {
	case IsInitial(m):
		return nil
	case answers && v.Temporary != nil:
		return v.Temporary
	default:
		return v.Current
	}
}

// Flow returns the addresses and SAs by which the UE is reached under an agreement, which may be nil.
func (v *View) Flow(a *Agreement, transport wire.Transport) wire.Flow {
	if a == nil {
		return wire.Flow{Transport: transport, Local: v.NetworkAddress, Remote: v.UEAddress}
	}
	return wire.Protected(transport, a.Association)
}

// ueServer is the address and port that the message being judged has to name.
func (v *View) ueServer() netip.AddrPort {
	return v.Flow(v.AgreementFor(v.Latest.Message), wire.UDP).Remote
}

func (v *View) nameOf(id esp.ID) string {
	if id == 0 {
		return "none"
	}
	if i := slices.Index(v.Reserved, id); i >= 0 {
		return fmt.Sprint("that of challenge ", i+1)
	}
	return fmt.Sprintf("SPI %#x", uint32(id))
}

// SecurityRules returns the rules of condition A1, IMS security, or those for a UE without it, as a case applies them.
func (v *View) SecurityRules(m *message.Message) []Rule {
	if v.Edition == Suite18 {
		return Table(securityClause, append([]Rule{v.associationRule(m)}, suiteMessage{v, m}.security()...)...)
	}
	return v.GeneralSecurityRules(m)
}

const securityClause = "TS 24.229 5.1.1.5.1, TS 33.203 7"

func (v *View) associationRule(m *message.Message) Rule {
	expected := v.nameOf(v.Flow(v.AgreementFor(m), wire.UDP).Association)
	rule := Constant("security association", v.nameOf(v.Latest.Flow.Association)).Is(expected).Expecting(expected)
	// Over UDP, the UE's SA leads to the P-CSCF's server port. A Via with the client port sends the response past it.
	if _, port := m.Via().HostPort(); !m.IsRequest() && v.Current != nil && v.Latest.Flow.Transport == wire.UDP && port == v.Current.Own.PortClient {
		return rule.Expecting(expected + ", although the P-CSCF's Via names its client port and not its server port").Recommended()
	}
	return rule
}

// GeneralSecurityRules returns those that hold in any network. They leave out a demand that the view's edition does not make.
func (v *View) GeneralSecurityRules(m *message.Message) []Rule {
	a, offers := v.AgreementFor(m), m.Method == sip.REGISTER && v.OffersSecurity
	rules := only(!v.answersUnprotected(m), v.associationRule(m))
	switch {
	case !m.IsRequest():
	case m.Method == sip.CANCEL || m.Method == sip.ACK:
		unwanted := Header("Proxy-Require").Absent()
		unwanted.IsBuiltInOnly = m.Method == sip.ACK && !v.acknowledgesFailure(m) // RFC 3261 8.2.2.3
		rules = append(rules, v.beforeSuite(unwanted)...)
	case a != nil || offers:
		rules = append(rules, v.agreementRules(m, a)...)
	case v.Auth == config.AKA && (m.Method == sip.REGISTER || !v.IsBuiltIn): // its offer has gone unanswered
	default:
		rules = append(rules, TestOnly(Header("Security-Verify").Absent(), Header("Security-Client").Absent(),
			Header("Proxy-Require").Satisfies("without sec-agree", func(string) bool { return !m.Lists("Proxy-Require", "sec-agree") }))...)
	}
	if offers {
		rules = append(rules, v.offerRules(m, a)...)
	}
	return Table(securityClause+v.securityCondition(m), rules...)
}

// answersUnprotected reports whether a message answers a request from an unprotected port of the P-CSCF,
// such as a ping. The UE can only answer it the way it came.
func (v *View) answersUnprotected(m *message.Message) bool {
	if m.IsRequest() || v.Current == nil || v.IsBuiltIn {
		return false
	}
	_, port := m.Via().HostPort()
	return port != v.Current.Own.PortClient && port != v.Current.Own.PortServer
}

// agreementRules are RFC 3329 2.3.1. The suite does not look for these headers in every request.
func (v *View) agreementRules(m *message.Message, a *Agreement) []Rule {
	verify, required := securityVerify(a), requiresSecAgree()
	if v.Edition != Suite18 {
		return append(required, verify)
	}
	s := suiteMessage{v, m}
	return slices.Concat(only(s.wantsSecAgree(), required...), only(s.wantsVerify() || m.Has("Security-Verify"), verify))
}

func requiresSecAgree() []Rule {
	return []Rule{Header("Require").Lists("sec-agree"), Header("Proxy-Require").Lists("sec-agree")}
}

// securityCondition names the condition of A.2.1 that an INVITE's security rules stand for, if any.
func (v *View) securityCondition(m *message.Message) string {
	switch {
	case !m.IsRequest() || m.Method != sip.INVITE || IsEmergencyInvite(m):
		return ""
	case v.Current != nil:
		return ", A.2.1 A1"
	case v.Auth == config.GIBA:
		return ", A.2.1 A2"
	default:
		return ""
	}
}

func (v *View) offerRules(m *message.Message, on *Agreement) []Rule {
	offersSHA1 := slices.ContainsFunc(ipsecOffers(m), func(p message.Params) bool { return p.Get("alg") == string(esp.HMACSHA1) })
	rules := []Rule{
		// A network may take any algorithm of TS 33.203 annex H, and the test system takes this one.
		Header("Security-Client").Satisfies("an entry with alg=hmac-sha-1-96", func(string) bool { return offersSHA1 }).TestOnly(),
		Param("Security-Client", "port-s").IsNot("5060"),
	}
	switch {
	case on == nil, on != v.Temporary && Deregisters(m) && v.Edition == Suite18:
	case on == v.Temporary:
		rules = append(rules, Header("Security-Client").Is(on.Client))
	default: // a refresh
		text := func(n uint32) string { return strconv.Itoa(int(n)) }
		rules = append(rules,
			Param("Security-Client", "spi-c").IsNot(text(on.Peer.SPIClient)),
			Param("Security-Client", "spi-s").IsNot(text(on.Peer.SPIServer)),
			Param("Security-Client", "port-c").IsNot(text(uint32(on.Peer.PortClient))),
			Param("Security-Client", "port-s").Is(text(uint32(on.Peer.PortServer))),
		)
	}
	return rules
}

// OffersIPsec reports whether a REGISTER has an ipsec-3gpp entry in Security-Client.
func OffersIPsec(register *message.Message) bool { return len(ipsecOffers(register)) > 0 }
