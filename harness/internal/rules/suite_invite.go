package rules

import (
	"slices"

	"github.com/imsue/imsue/ims/message"
)

// invite leaves the option tag for preconditions to the step, as the procedure decides on it.
func (s suiteMessage) invite() []Rule {
	rules := slices.Concat(
		[]Rule{s.via(serverPort), s.contact()},
		only(s.isRefresh(), Header("Supported").Present()), only(!s.isRefresh(), Header("Supported").Lists("100rel")),
		s.audioTag(), s.videoTag(), s.supportedForSRVCC(),
	)
	switch {
	case s.isUnprotectedEmergency():
		return s.unprotectedEmergencyInvite()
	case IsEmergencyInvite(s.m):
		return slices.Concat(rules, s.emergencyInvite())
	case s.m.ToTag() != "":
		return slices.Concat(rules, NoLocation(), Table("A.2.1 A5", s.reINVITE()...))
	case s.m.Part(USSDType) != nil:
		return slices.Concat(rules, noGeolocation(), Table("A.2.1 A4", s.newSession()...), Table("TS 24.390 4.5.4.1", s.dialledUSSD()...))
	default:
		return slices.Concat(rules, NoLocation(), Table("A.2.1 A4", slices.Concat(s.newSession(), s.dialledCall())...))
	}
}

// isRefresh tells a re-INVITE that only refreshes the session, of which the suite demands less.
func (s suiteMessage) isRefresh() bool {
	return s.m.ToTag() != "" && s.m.Has("Session-Expires") && origin(SDPOf(s.m)) == origin(s.Dialog.UESDP)
}

func (s suiteMessage) reINVITE() []Rule {
	isHoldOrResume := ParseSDP(s.m.Body()).Direction() != "sendrecv" || s.Dialog.UESDP.Direction() != "sendrecv"
	return slices.Concat(
		s.nextInDialog(),
		only(!isHoldOrResume && !s.isRefresh(), s.declaring(PCMMTel, Param("Contact", icsiRef).Is(MMTelTag))...),
		only(s.m.Has("Accept"), s.acceptedForSRVCC()...),
		s.packageForSRVCC(),
	)
}

func (s suiteMessage) newSession() []Rule {
	return slices.Concat(
		[]Rule{s.initialRoute(), s.ownCallID()},
		s.firstInvite(), s.caller(), s.acceptContact(),
		s.declaring(PCMMTel, Header("P-Preferred-Service").Is(MMTel)),
	)
}

// firstInvite has what an ordinary session and an emergency session both need.
func (s suiteMessage) firstInvite() []Rule {
	return slices.Concat(
		[]Rule{Param("To", "tag").Absent()}, s.access(),
		s.declaring(PCMMTel, Param("Contact", icsiRef).Is(MMTelTag)),
		s.declaring(PCSRVCCAlerting, FeatureTag("+g.3gpp.srvcc-alerting")),
		s.declaring(PCSRVCCPreAlerting, FeatureTag("+g.3gpp.ps2cs-srvcc-orig-pre-alerting")),
		s.declaring(PCEarlyMedia, Header("P-Early-Media").Lists("supported")),
	)
}

func (s suiteMessage) dialledCall() []Rule {
	return slices.Concat(
		[]Rule{RequestURI.NamesURI(s.Remote), AddrSpec("To").NamesURI(s.Remote), Header("Accept").Lists("application/sdp", "application/3gpp-ims+xml")},
		s.acceptedForSRVCC(),
		s.declaring(PCSessionTimer, Header("Supported").Lists("timer")),
		s.packageForSRVCC(),
	)
}

func (s suiteMessage) supportedForSRVCC() []Rule {
	return only(s.Declared.Has(PCReverseSRVCCMidCall) || s.Declared.Has(PCReverseSRVCCAlerting), Header("Supported").Lists("norefersub"))
}

func (s suiteMessage) packageForSRVCC() []Rule {
	return s.declaring(PCReverseSRVCCAlerting, Header("Recv-Info").Lists("g.3gpp.state-and-event"))
}

// dialledUSSD leaves the dial string and the bodies to the step.
func (s suiteMessage) dialledUSSD() []Rule {
	return []Rule{
		AddrSpec("To").NamesURI(RequestURI.Read(s.m)),
		Header("Recv-Info").Lists("g.3gpp.ussd"),
		Header("Accept").Lists(USSDType, "application/sdp", "multipart/mixed"),
		Value("Content-Type").Is("multipart/mixed"),
	}
}

// caller has no rules for a UE that restricts its identity, whose From the cases of OIR judge.
func (s suiteMessage) caller() []Rule {
	if privacy := message.Params(s.m.Get("Privacy")); privacy.Has("id") || privacy.Has("header") {
		return nil
	}
	from := AddrSpec("From").Read(s.m)
	return append(only(s.m.Has("P-Preferred-Identity"), prefersOneOf(equivalentURI, from)), AddrSpec("From").NamesURI(s.publicIdentities()...))
}

func (s suiteMessage) acceptContact() []Rule {
	isVideoCall := ParseSDP(s.m.Body()).hasVideo()
	return slices.Concat(
		only(s.Declared.Has(PCMMTel) || isVideoCall, Header("Accept-Contact").Satisfies("one value, which is * with parameters", func(string) bool {
			return len(s.m.List("Accept-Contact")) == 1 && s.m.Token("Accept-Contact") == "*"
		})),
		s.declaring(PCMMTel, Param("Accept-Contact", icsiRef).Is(MMTelTag)),
		only(isVideoCall, s.declaring(PCVideoTag, Param("Accept-Contact", "video").Is("video"))...),
	)
}

func (s suiteMessage) acceptedForSRVCC() []Rule {
	return slices.Concat(
		s.declaring(PCReverseSRVCCMidCall, Header("Accept").Lists("application/vnd.3gpp.mid-call+xml")),
		s.declaring(PCReverseSRVCCAlerting, Header("Accept").Lists("application/vnd.3gpp.state-and-event-info+xml")),
	)
}
