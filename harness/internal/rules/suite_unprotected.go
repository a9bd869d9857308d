package rules

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// isUnprotectedEmergency tells an emergency INVITE without a registration, or in one by GIBA.
func (s suiteMessage) isUnprotectedEmergency() bool {
	return IsEmergencyInvite(s.m) && (!s.RegisteredForEmergency || s.Auth == config.GIBA)
}

// unprotectedEmergencyInvite is A.2.1 under condition A6 or A19. It leaves the location and the body to the step.
func (s suiteMessage) unprotectedEmergencyInvite() []Rule {
	rules := slices.Concat(
		[]Rule{
			RequestURI.IsEmergencyURN(), AddrSpec("To").IsEmergencyURN(), s.routeThrough(), s.addressInContact(anyPort),
			Header("Supported").Lists("100rel"), Header("Require").Absent(), Header("Proxy-Require").Absent(),
		},
		s.audioTag(), s.videoTag(), s.firstInvite(), s.supportedForSRVCC(), s.acceptedForSRVCC(), s.packageForSRVCC(),
	)
	if s.RegisteredForEmergency {
		return Table("A.2.1 A19", append(rules, s.via(anyPort), AddrSpec("From").IsURI(s.Registered))...)
	}
	return Table("A.2.1 A6", slices.Concat(rules, anonymousCaller(), s.anonymousVia())...)
}

// anonymousVia requires an IP address and, over UDP, rport and the default port. The port is free
// if the test system is not at that port itself, as the suite's is, or has taken it from the UE.
func (s suiteMessage) anonymousVia() []Rule {
	address, isUDP := s.ueServer().Addr(), s.Latest.Flow.Transport == wire.UDP
	needsPort := isUDP && s.NetworkAddress.Port() == message.DefaultPort && s.NetworkAddress.Addr() != address
	expected := address.String()
	if needsPort {
		expected = netip.AddrPortFrom(address, message.DefaultPort).String()
	}
	return append(only(isUDP, Param("Via", "rport").Present()), viaSentBy.Satisfies(expected, func(string) bool {
		host, port := s.m.Via().HostPort()
		return sameHost(host, address.String()) && (!needsPort || cmp.Or(port, message.DefaultPort) == message.DefaultPort)
	}))
}

// anonymousBYE is what condition A6 of A.2.8 adds, for an emergency call without a registration.
func (s suiteMessage) anonymousBYE() []Rule {
	invite := s.FromUE[sip.INVITE]
	isAnonymous := invite != nil && IsEmergencyInvite(invite) && !s.RegisteredForEmergency
	return only(isAnonymous, Table("A.2.8 A6", Header("Require").Absent(), Header("Proxy-Require").Absent())...)
}

// anonymousCaller is how a UE without a registration names itself.
func anonymousCaller() []Rule {
	return []Rule{
		Header("From").fits("the display name Anonymous, and a SIP URI", `(?i)"?Anonymous"?\s*<sips?:.+`),
		Param("Contact", "+sip.instance").fits("an IMEI URN", `(?i)<urn:gsma:imei:\d{8}-\d{6}-\d(;.*)?>`),
	}
}

// mayHaveLocation tells an UPDATE whose body is left to the step, as it has more than SDP.
func (v *View) mayHaveLocation(m *message.Message) bool {
	return m.Method == sip.UPDATE && v.Declared.Has(PCGeolocation) && m.Has("Geolocation")
}

// ContactForCallBack requires the Contact by which an emergency centre can call the UE back (TS 24.229 5.1.6.10).
func ContactForCallBack() Rule {
	return Rule{Subject: "Contact addr-spec", Clause: "A.2.5", Judge: func(v View, m *message.Message) (string, string, bool) {
		return suiteMessage{&v, m}.contact().Judge(v, m)
	}}
}
