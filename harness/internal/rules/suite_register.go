package rules

import (
	"slices"
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// SMSOverIP is the feature tag of a UE that takes short messages over IP.
const SMSOverIP = "+g.3gpp.smsip"

// register leaves to the step what only the case knows: the expiry, the tag for SMS, the nonce and the response.
func (s suiteMessage) register() []Rule {
	rules := []Rule{
		RequestURI.NamesURI("sip:" + s.Domain),
		Header("Route").Absent(),
		AddrSpec("From").IsURI(s.Registered),
		AddrSpec("To").IsURI(s.Registered),
		Param("To", "tag").Absent(),
		NoBody(),
	}
	switch {
	case s.refusesChallenge(): // the case judges the credentials of a refusal
		return slices.Concat(rules, s.firstRegister(), s.registeredFeatures())
	case Expiration.Read(s.m) == "0":
		return slices.Concat(rules, s.privateIdentity(), s.deregister())
	case IsInitial(s.m):
		return slices.Concat(rules, s.privateIdentity(), s.firstRegister(), s.registeredFeatures())
	default:
		return slices.Concat(rules, s.privateIdentity(), s.protectedRegister(), s.registeredFeatures())
	}
}

// refusesChallenge also goes by the message, as a capture without the keys does not show that a challenge was bad.
func (s suiteMessage) refusesChallenge() bool {
	return s.Challenge.Forged || s.Challenge.Stale || AuthParam("Authorization", "auts").Read(s.m) != "" ||
		!IsInitial(s.m) && AuthParam("Authorization", "response").Read(s.m) == `""`
}

func (s suiteMessage) privateIdentity() []Rule {
	if s.Auth == config.GIBA {
		return []Rule{Header("Authorization").Absent()}
	}
	return []Rule{
		Header("Authorization").Satisfies("one header", func(string) bool { return len(slices.Collect(s.m.Rows("Authorization"))) == 1 }),
		AuthParam("Authorization", "username").Is(s.Private),
		AuthParam("Authorization", "realm").Is(s.Domain),
		AuthParam("Authorization", "uri").IsURI("sip:" + s.Domain),
	}
}

func (s suiteMessage) firstRegister() []Rule {
	return slices.Concat(
		[]Rule{s.via(anyPort), s.addressInContact(anyPort)},
		only(s.Latest.Flow.Transport == wire.UDP, Param("Via", "rport").Is("rport")),
		only(s.m.Has("P-Access-Network-Info"), s.accessNetworkInfo()),
	)
}

func (s suiteMessage) protectedRegister() []Rule {
	return slices.Concat([]Rule{s.via(s.Latest.Flow.Transport == wire.UDP), s.addressInContact(serverPort)}, s.nextRegister(), s.access())
}

func (s suiteMessage) deregister() []Rule {
	return slices.Concat(
		[]Rule{s.via(serverPort)}, s.nextRegister(), s.access(),
		only(s.m.Get("Contact") != "*", append(s.instanceID(), s.addressInContact(serverPort))...),
	)
}

func (s suiteMessage) nextRegister() []Rule {
	previous := s.FromUE[sip.REGISTER]
	if previous == nil {
		return nil
	}
	return []Rule{CSeqNumber.Is(strconv.Itoa(int(previous.CSeq()) + 1))}
}

func (s suiteMessage) instanceID() []Rule {
	return s.declaring(PCGRUU, Param("Contact", "+sip.instance").fits("an IMEI URN that ends with -0", imeiURN))
}

// registeredFeatures are the option tags and feature tags that the declared capabilities call for.
func (s suiteMessage) registeredFeatures() []Rule {
	accessType := "cellular2"
	if s.Access == config.WLAN {
		accessType = "wlan1"
	}
	// The earlier edition's cases presume MMTel for their calls, and a UE without it may still register.
	service := Param("Contact", icsiRef).Lists(MMTelTag)
	service.IsBuiltInOnly = s.Edition != Suite18
	return slices.Concat(
		[]Rule{Header("Supported").Lists("path")},
		s.declaring(PCGRUU, Header("Supported").Lists("gruu")),
		s.instanceID(), s.audioTag(), s.videoTag(),
		s.declaring(PCMMTel, service),
		s.declaring(PCSRVCC, Param("Contact", "+g.3gpp.accesstype").Is(accessType)),
		only(!IsForEmergency(s.m), slices.Concat(
			s.declaring(PCReverseSRVCC, FeatureTag("+g.3gpp.cs2ps-srvcc")),
			s.declaring(PCReverseSRVCCAlerting, FeatureTag("+g.3gpp.cs2ps-srvcc-alerting")),
		)...),
	)
}

// AtCurrentPCSCF requires a message to come to the P-CSCF that the test system plays at the moment.
func AtCurrentPCSCF() Rule {
	return Rule{Subject: "P-CSCF", Judge: func(v View, _ *message.Message) (string, string, bool) {
		expected, found := v.NetworkAddress.Addr(), v.Latest.Flow.Local.Addr()
		if !found.IsValid() {
			return NotCaptured, "", false
		}
		return expected.String(), found.String(), expected == found
	}}
}
