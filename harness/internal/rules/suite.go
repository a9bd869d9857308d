package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// A suiteMessage is a message from the UE, to be held against the default messages of TS 34.229-3 V18.1.0.
// The suite ignores every header that its rules do not name.
type suiteMessage struct {
	*View
	m *message.Message
}

func (s suiteMessage) rules() []Rule {
	if !s.m.IsRequest() {
		return s.response()
	}
	if s.isInfoOfECall() {
		return s.request("A.2.19", s.infoOfECall())
	}
	switch s.m.Method {
	case sip.REGISTER:
		return s.request("A.1.1", s.register())
	case sip.SUBSCRIBE:
		return s.subscribe()
	case sip.PUBLISH:
		return s.request("A.4.3", s.publish())
	case sip.INVITE:
		return s.request("A.2.1", s.invite())
	case sip.PRACK:
		return s.request("A.2.4", s.prack())
	case sip.UPDATE:
		return s.request("A.2.5", s.update())
	case sip.ACK:
		return s.request("A.2.7", s.ack())
	case sip.CANCEL:
		return s.request("A.2.15", s.cancelRules(s.m))
	case sip.BYE:
		return s.request("A.2.8", slices.Concat(s.nextInDialog(), []Rule{s.viaInDialog(), NoBody()}, s.anonymousBYE()))
	case sip.REFER:
		return s.request("A.2.10", s.refer())
	case sip.MESSAGE:
		return s.request("A.7", s.shortMessage())
	default:
		return s.request("RFC 3261 12.2.1.1", append(s.nextInDialog(), s.viaInDialog()))
	}
}

// request adds the rules that hold for every request to its own, and gives a clause to those that have none.
func (s suiteMessage) request(clause string, own []Rule) []Rule {
	transport := s.Latest.Flow.Transport.String()
	rules := slices.Concat([]Rule{
		Header("Via").Satisfies("one entry, with the transport "+transport, func(string) bool {
			return len(s.m.List("Via")) == 1 && strings.EqualFold(s.m.Via().Transport, transport)
		}),
		viaBranch.fits("to begin with z9hG4bK", "z9hG4bK.*"),
		Header("Max-Forwards").Satisfies("1 to 255", func(found string) bool {
			hops, err := strconv.ParseUint(found, 10, 8)
			return err == nil && hops > 0
		}),
		Param("From", "tag").Present(),
	}, s.contentLength(), own)
	for i := range rules {
		rules[i].Clause = cmp.Or(rules[i].Clause, clause)
	}
	return rules
}

func (s suiteMessage) contentLength() []Rule {
	return only(s.Latest.Flow.Transport == wire.TCP && len(s.m.Body()) > 0, Header("Content-Length").Present())
}

// only returns the rules if a condition of the default message holds, and none otherwise.
func only(condition bool, rules ...Rule) []Rule {
	if !condition {
		return nil
	}
	return rules
}

// NoBody requires a message without a body.
func NoBody() Rule {
	return Field{"body", func(m *message.Message) string {
		if len(m.Body()) == 0 {
			return ""
		}
		return fmt.Sprintf("%d octets of %s", len(m.Body()), m.MediaType())
	}}.Absent()
}

// withoutContent requires that there is neither a body nor a Content-Type.
func withoutContent() []Rule { return []Rule{Header("Content-Type").Absent(), NoBody()} }

func withSDP() []Rule {
	return []Rule{Value("Content-Type").Is("application/sdp"), Field{"body", func(m *message.Message) string {
		if len(m.Body()) == 0 {
			return ""
		}
		return "SDP"
	}}.Present()}
}

// A portDemand says whether an address has to have the UE's protected server port.
type portDemand bool

const (
	anyPort    portDemand = false
	serverPort portDemand = true
)

// ueHost returns the words for the UE's own host and port, and a test for them.
func (s suiteMessage) ueHost(demand portDemand) (words string, matches func(host string, port int) bool) {
	server := s.ueServer()
	if words = server.Addr().String(); demand == serverPort {
		words = server.String()
	}
	return words, func(host string, port int) bool {
		return (sameHost(host, server.Addr().String()) || sameHost(host, s.Domain)) &&
			(demand == anyPort || cmp.Or(port, message.DefaultPort) == int(server.Port()))
	}
}

func (s suiteMessage) via(demand portDemand) Rule {
	words, matches := s.ueHost(demand && s.AgreementFor(s.m) != nil)
	return viaSentBy.Satisfies(words, func(string) bool {
		host, port := s.m.Via().HostPort()
		return matches(host, int(port))
	})
}

func (s suiteMessage) addressInContact(demand portDemand) Rule {
	words, matches := s.ueHost(demand)
	return AddrSpec("Contact").Satisfies("a SIP URI at "+words, func(found string) bool {
		uri, err := message.ParseURI(found)
		return err == nil && uri.Scheme == "sip" && matches(uri.Host, uri.Port)
	})
}

// PublicGRUU returns the public GRUU that the suite's registrar assigns to an identity.
func PublicGRUU(identity string) string {
	return identity + ";gr=urn%3Auuid%3Af81d4fae-7dec-11d0-a765-00a0c91e6bf6"
}

// contact is the rule for the URI in Contact, outside REGISTER.
func (s suiteMessage) contact() Rule {
	if !s.Declared.Has(PCGRUU) {
		return s.addressInContact(serverPort)
	}
	gruu := PublicGRUU(s.Registered)
	return AddrSpec("Contact").Satisfies("the public GRUU "+gruu, func(found string) bool {
		return message.EqualURI(found, gruu) && HasURIParam(found, "gr")
	})
}

// FeatureTag requires a parameter of Contact that has no value.
func FeatureTag(name string) Rule {
	return Param("Contact", name).Satisfies("present, without a value", func(found string) bool { return found == name })
}

func (s suiteMessage) audioTag() []Rule { return s.declaring(PCAudioTag, FeatureTag("audio")) }
func (s suiteMessage) videoTag() []Rule { return s.declaring(PCVideoTag, FeatureTag("video")) }

const icsiRef = "+g.3gpp.icsi-ref"

// accessNetworkInfo requires the access type of the network, and the parameter that names the cell or node.
func (v *View) accessNetworkInfo() Rule {
	const name = "P-Access-Network-Info"
	var words, accessType, parameter string
	switch v.Access {
	case config.EUTRA:
		words, accessType, parameter = "3GPP-E-UTRAN-FDD or -TDD", "3GPP-E-UTRAN-[FT]DD", "utran-cell-id-3gpp"
	case config.NR:
		words, accessType, parameter = "3GPP-NR, 3GPP-NR-FDD or -TDD", "3GPP-NR(-[FT]DD)?", "utran-cell-id-3gpp"
	case config.WLAN:
		words, accessType, parameter = "IEEE-802.11", `IEEE-802\.11.*`, "i-wlan-node-id"
	default:
		return Header(name).Present()
	}
	return Header(name).Satisfies(words+", with "+parameter, func(found string) bool {
		given, params := cutParams(found)
		return compiled("(?i)"+accessType).MatchString(given) && params.Has(parameter)
	})
}

// access is the rule for P-Access-Network-Info in a request, where GIBA makes it optional.
func (s suiteMessage) access() []Rule {
	return only(s.Auth != config.GIBA || s.m.Has("P-Access-Network-Info"), s.accessNetworkInfo())
}

// initialRoute requires the P-CSCF and the Service-Route, and nothing else.
func (s suiteMessage) initialRoute() Rule { return s.routeThrough(s.ServiceRoute...) }

// routeThrough requires the P-CSCF, and then these entries.
func (s suiteMessage) routeThrough(further ...string) Rule {
	return hasEntries("Route", append([]string{s.PCSCF()}, further...), func(expected, found string) bool {
		uri := message.ParseAddress(found).URI
		return message.SameContact(message.ParseAddress(expected).URI, uri) && HasURIParam(uri, "lr")
	})
}

// publicIdentities are the SIP URIs that the registration has granted.
func (s suiteMessage) publicIdentities() []string {
	return slices.DeleteFunc(slices.Clone(s.Associated), func(uri string) bool { return !isSIPURI(uri) && uri != NotCaptured })
}

// IfDeclared returns the rule as one that passes for a UE that does not declare a capability.
func (r Rule) IfDeclared(c Capability) Rule {
	judge := r.Judge
	r.Judge = func(v View, m *message.Message) (string, string, bool) {
		if !v.Declared.Has(c) {
			return "only with " + string(c), "", true
		}
		return judge(v, m)
	}
	return r
}
