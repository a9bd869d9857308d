package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/esp"
)

// security has the suite's rules for the headers of the security agreement.
func (s suiteMessage) security() []Rule {
	method, agreement := s.m.Method, s.AgreementFor(s.m)
	switch {
	case !s.wantsVerify():
		return nil
	case method == sip.REGISTER && s.OffersSecurity:
		return slices.Concat(requiresSecAgree(), []Rule{securityVerify(agreement)}, s.securityClient())
	case agreement == nil:
		plain := s.Auth == config.GIBA && slices.Contains([]sip.RequestMethod{sip.REGISTER, sip.SUBSCRIBE, sip.PUBLISH}, method)
		return append(only(plain, Header("Require").Absent(), Header("Proxy-Require").Absent(), Header("Security-Client").Absent()), securityVerify(nil))
	default:
		return append(only(s.wantsSecAgree(), requiresSecAgree()...), securityVerify(agreement))
	}
}

// wantsVerify reports whether the suite looks at Security-Verify in the message.
func (s suiteMessage) wantsVerify() bool {
	return s.m.IsRequest() && !slices.Contains([]sip.RequestMethod{sip.PRACK, sip.ACK, sip.CANCEL, sip.MESSAGE}, s.m.Method) &&
		!s.isUnsubscribe() && !s.isInfoOfECall()
}

// wantsSecAgree reports whether it looks for sec-agree in Require and Proxy-Require too.
func (s suiteMessage) wantsSecAgree() bool {
	return s.wantsVerify() && s.m.Method != sip.PUBLISH && (s.m.Method != sip.INVITE || s.m.ToTag() == "")
}

// securityVerify requires every entry of Security-Server with its parameters, in any order.
func securityVerify(a *Agreement) Rule {
	if a == nil {
		return Header("Security-Verify").Absent()
	}
	return Header("Security-Verify").Is(a.Server)
}

// ipsecOffers returns the parameters of each ipsec-3gpp entry in Security-Client, in one spelling.
func ipsecOffers(register *message.Message) (offers []message.Params) {
	for _, entry := range register.List("Security-Client") {
		if mechanism, params := cutParams(entry); strings.EqualFold(mechanism, "ipsec-3gpp") {
			offers = append(offers, message.Params(sortedParams(params)))
		}
	}
	return offers
}

func (s suiteMessage) securityClient() []Rule {
	offers := ipsecOffers(s.m)
	some := func(holds func(message.Params) bool) func(string) bool {
		return func(string) bool { return slices.ContainsFunc(offers, holds) }
	}
	ifNamed := func(name, value string) Rule {
		named := slices.ContainsFunc(offers, func(p message.Params) bool { return p.Has(name) })
		return Header("Security-Client").Satisfies(fmt.Sprintf("%s=%s in an entry, if any has %[1]s", name, value),
			some(func(p message.Params) bool { return !named || p.Get(name) == value }))
	}
	return []Rule{
		Header("Security-Client").Satisfies("an ipsec-3gpp entry with alg=hmac-sha-1-96, two ports and two different SPIs", some(func(p message.Params) bool {
			return p.Get("alg") == string(esp.HMACSHA1) && p.Get("spi-c") != p.Get("spi-s") &&
				!slices.Contains([]string{p.Get("spi-c"), p.Get("spi-s"), p.Get("port-c"), p.Get("port-s")}, "")
		})),
		// Which cipher the test system uses is a parameter of the suite, which the operator fits to the UE.
		Header("Security-Client").Satisfies("an entry with alg=hmac-sha-1-96 and ealg=des-ede3-cbc, aes-cbc or null", some(func(p message.Params) bool {
			return p.Get("alg") == string(esp.HMACSHA1) &&
				slices.Contains([]esp.Encryption{esp.TripleDES, esp.AESCBC, esp.NoEncryption}, esp.Encryption(p.Get("ealg")))
		})),
		ifNamed("prot", "esp"),
		ifNamed("mod", "trans"),
	}
}

// OffersNewAssociations requires a refresh to announce other SPIs and another client port than those
// in use, and the same server port.
func OffersNewAssociations() Rule {
	return Rule{Subject: "Security-Client", Clause: "TS 33.203 7.4", Judge: func(v View, m *message.Message) (string, string, bool) {
		if v.Current == nil {
			return "only with IPsec", "", true
		}
		used, offered := v.Current.Peer, AnnouncedSide(m)
		expected := fmt.Sprintf("port-s=%d, and other than spi-c=%d, spi-s=%d, port-c=%d", used.PortServer, used.SPIClient, used.SPIServer, used.PortClient)
		return expected, m.First("Security-Client"), offered.PortServer == used.PortServer &&
			offered.SPIClient != used.SPIClient && offered.SPIServer != used.SPIServer && offered.PortClient != used.PortClient
	}}
}
