package rules

import (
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
			RequestURI.IsEmergencyURN(), AddrSpec("To").IsEmergencyURN(), s.routeThrough(), s.via(anyPort), s.addressInContact(anyPort),
			Header("Supported").Lists("100rel"), Header("Require").Absent(), Header("Proxy-Require").Absent(),
		},
		s.audioTag(), s.videoTag(), s.firstInvite(), s.acceptedForSRVCC(), s.packageForSRVCC(),
	)
	if s.RegisteredForEmergency {
		return Table("A.2.1 A19", append(rules, AddrSpec("From").IsURI(s.Registered))...)
	}
	return Table("A.2.1 A6", slices.Concat(rules, anonymousCaller(), only(s.Latest.Flow.Transport == wire.UDP, Param("Via", "rport").Present()))...)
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
