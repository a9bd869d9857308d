package rules

import (
	"slices"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// These are the ICSI of multimedia telephony, its form in a feature tag, and the anonymous identity.
const (
	MMTel     = "urn:urn-7:3gpp-service.ims.icsi.mmtel"
	MMTelTag  = "urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"
	Anonymous = "sip:anonymous@anonymous.invalid"
)

func (v *View) inviteRules(m *message.Message) []Rule {
	switch {
	case IsEmergencyInvite(m):
		return v.emergencyRules()
	case m.Part(USSDType) != nil:
		return v.ussdRules()
	}
	reliable := Field{"Supported", SupportedOrRequired.Read}.Lists("100rel")
	reliable.IsTestOnly = m.ToTag() != "" || !m.Supports("precondition") // TS 24.229 5.1.3.1
	rules := slices.Concat(
		Table("A.2.1", append(v.declaring(PCAudioTag, hasFeature("audio")), reliable, v.contactRule(), Value("Content-Type").Is("application/sdp"))...),
		v.videoTagRules(m),
	)
	service := Table("A.2.1 A3", v.declaring(PCMMTel,
		Param("Contact", icsiRef).Lists(MMTelTag), Header("P-Preferred-Service").Is(MMTel), Param("Accept-Contact", icsiRef).Lists(MMTelTag))...)
	if m.ToTag() != "" {
		earlier := TestOnly(append(service, Table("A.2.1 A16", Header("P-Early-Media").Absent())...)...)
		return slices.Concat(rules, v.NextRequestRules("A.2.1 A5"), v.beforeSuite(earlier...))
	}
	return slices.Concat(rules, service, v.newDialogRules("A.2.1 A4", v.Remote), v.callerRules(m), Table("A.2.1 A4",
		append(v.declaredSessionFeatures(), Header("Accept").Lists("application/sdp", "application/3gpp-ims+xml"))...))
}

// declaredSessionFeatures are what the declared capabilities add to an INVITE that begins a call.
func (v *View) declaredSessionFeatures() []Rule {
	return slices.Concat(
		v.declaring(PCSRVCCAlerting, hasFeature("+g.3gpp.srvcc-alerting")),
		v.declaring(PCSRVCCPreAlerting, hasFeature("+g.3gpp.ps2cs-srvcc-orig-pre-alerting")),
		v.declaring(PCEarlyMedia, Header("P-Early-Media").Lists("supported")),
	)
}

// callerRules are about who the UE says it is. A network asserts an identity of its own if it cannot use the preferred one.
func (v *View) callerRules(m *message.Message) []Rule {
	prefers := m.Has("P-Preferred-Identity")
	if !restrictsIdentity(m) {
		return Table("A.2.1 A4", only(prefers, prefersOneOf(sameUser, AddrSpec("From").Read(m)).TestOnly())...)
	}
	return slices.Concat(
		Table("A.2.1 A4", only(prefers, prefersOneOf(sameUser, v.Associated...).TestOnly())...),
		Table("TS 24.607 4.5.2.1", AddrSpec("From").Satisfies("anonymous, as Privacy has id", isAnonymous)),
	)
}

// prefersOneOf requires one of these identities in P-Preferred-Identity, which may have a SIP and a tel URI (RFC 3325 9.2).
func prefersOneOf(same equivalence, identities ...string) Rule {
	return Header("P-Preferred-Identity").Satisfies("to list "+strings.Join(identities, " or "), func(found string) bool {
		return slices.ContainsFunc(entriesOf(found), func(entry string) bool {
			return slices.ContainsFunc(identities, func(uri string) bool { return same(uri, message.ParseAddress(entry).URI) })
		})
	})
}

func isAnonymous(uri string) bool { return strings.Contains(PlainName(uri), "anonymous") }

func restrictsIdentity(m *message.Message) bool {
	return slices.ContainsFunc(m.List("Privacy"), func(values string) bool { return message.Params(values).Has("id") })
}

// SupportedOrRequired reads the option tags of both Supported and Require.
var SupportedOrRequired = Field{"Supported or Require", func(m *message.Message) string {
	return strings.Join(slices.Concat(m.List("Supported"), m.List("Require")), ", ")
}}
