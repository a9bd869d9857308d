package procedures

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// InviteC11 is step 1 of C.11.
func InviteC11(id string) system.Step {
	return system.Calls(id).WithSDP(OfferWithStatus("none", "optional"))
}

// ProgressC11 is steps 3 to 11A of C.11.
func ProgressC11() []system.Step {
	return system.Sequence(
		Trying("C.11/3"),
		system.Steps(
			system.ExpectsResponse("C.11/4", sip.StatusSessionInProgress, sip.INVITE).Check(rules.MandatoryLines()...).
				Check(rules.QoS("C.11", "none|sendrecv", "none", "mandatory")...).Check(rules.Table("C.11",
				rules.Header("Require").Lists("100rel", "precondition"), rules.Header("RSeq").AboveZero(),
				rules.MediaLine("b=RS:").Present(), rules.MediaLine("b=RR:").Present(),
				rules.MediaLine("a=rtpmap:97 ").Matches("AMR-WB/16000(/1)?").Expecting("AMR-WB/16000"), rules.MediaLine("a=fmtp:97 ").Present(),
				rules.MediaLine("a=conf:qos remote ").Is("sendrecv"),
			)...),
			system.Sends("C.11/5", sip.PRACK),
			system.ExpectsResponse("C.11/6", sip.StatusOK, sip.PRACK),
			system.Sends("C.11/7", sip.UPDATE).With("Require", "precondition").WithSDP(OfferWithStatus("sendrecv", "mandatory")),
			system.ExpectsResponse("C.11/8", sip.StatusOK, sip.UPDATE).Check(rules.MandatoryLines()...).
				Check(rules.QoS("C.11", "none|sendrecv", "sendrecv", "mandatory")...).Check(rules.Table("C.11",
				rules.MediaLine("a=curr:qos local ").Is("sendrecv").BuiltInOnly(),
				rules.Header("Require").Lists("precondition"), rules.NextOrigin(), rules.MediaLine("a=conf:").Absent(),
			)...),
		),
		Ringing("C.11/9", "C.11/10", "C.11/11"),
		system.Steps(system.AsksUser("C.11/11A", system.Answer)),
	)
}

// TerminatingC11 is C.11 up to its ACK.
func TerminatingC11() []system.Step {
	return system.Sequence(system.Steps(InviteC11("C.11/1")), ProgressC11(),
		system.Steps(system.ExpectsResponse("C.11/12", sip.StatusOK, sip.INVITE), system.Sends("C.11/13", sip.ACK)))
}

// Trying is the optional 100. The test system absorbs that of an external UE.
func Trying(id string) []system.Step {
	return system.When(func(ss *system.System) bool { return !ss.External() && system.NextIs(sip.INVITE, sip.StatusTrying)(ss) },
		system.ExpectsResponse(id, sip.StatusTrying, sip.INVITE))
}

// Ringing is the 180, which only an external UE may leave out, and its PRACK if it is reliable.
func Ringing(id, prack, ok string, checks ...rules.Rule) []system.Step {
	return system.Sequence(
		system.When(func(ss *system.System) bool {
			return !ss.External() || system.NextIs(sip.INVITE, sip.StatusRinging)(ss)
		},
			system.ExpectsResponse(id, sip.StatusRinging, sip.INVITE).Check(checks...)),
		system.When(LastWasReliable, system.Sends(prack, sip.PRACK), system.ExpectsResponse(ok, sip.StatusOK, sip.PRACK)),
	)
}

// LastWasReliable reports whether the UE's latest message was a reliable provisional response.
func LastWasReliable(ss *system.System) bool { return ss.Latest.Message.Has("RSeq") }

// AnswersPlainly is C.11c up to its ACK. The answer comes in a reliable 183 or 180, or else in the 200.
func AnswersPlainly(invite system.Step, answer []rules.Rule) []system.Step {
	answered := slices.Concat(answer, rules.NoQoS())
	for i := range answered {
		answered[i] = answered[i].InFirstSDP()
	}
	return system.Sequence(
		Registered(), system.Steps(invite), Trying("2"),
		system.When(system.NextIs(sip.INVITE, sip.StatusSessionInProgress),
			system.ExpectsResponse("2A", sip.StatusSessionInProgress, sip.INVITE).Check(answered...)),
		system.When(LastWasReliable, system.Sends("2B", sip.PRACK), system.ExpectsResponse("2C", sip.StatusOK, sip.PRACK)),
		Ringing("3", "4", "5", answered...),
		system.Steps(system.AsksUser("6", system.Answer), system.ExpectsResponse("7", sip.StatusOK, sip.INVITE).Check(answered...), system.Sends("8", sip.ACK)),
	)
}

// PlainInvite sends an INVITE that does not support preconditions.
func PlainInvite(body func(*system.System) rules.SDP) system.Step {
	return system.Calls("1").With("Supported", "100rel, timer").WithSDP(body)
}
