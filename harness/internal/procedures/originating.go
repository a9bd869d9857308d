package procedures

import (
	"regexp"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// InviteC21 is step 2 of C.21.
func InviteC21(id string) system.Step {
	return system.Expects(id, sip.INVITE).Check(rules.MandatoryLines()...).
		Check(rules.QoS("C.21", "none", "none", "none|optional|mandatory")...).Check(rules.Table("C.21",
		rules.Header("Supported").Lists("100rel", "precondition"),
		rules.MediaLine("b=RS:").Present(),
		rules.MediaLine("b=RR:").Present(),
		rules.MediaLine("a=rtpmap:").Matches(`.*AMR-WB/16000(/1)? .*AMR/8000(/1)?( .*)?`).Expecting("AMR-WB, and then AMR"),
		rules.MediaLine("a=rtpmap:").Matches(`.*telephone-event/16000.*`).Expecting("telephone-event/16000"),
		rules.MediaLine("a=rtpmap:").Matches(`.*telephone-event/8000.*`).Expecting("telephone-event/8000"),
		rules.MediaLine("a=fmtp:").Matches(`.*mode-change-capability=2.*`).Expecting("mode-change-capability=2"),
		rules.MediaLine("a=fmtp:").Matches(`.*max-red=(220|2[01]\d|1?\d?\d)\b.*`).Expecting("max-red, of at most 220"),
		rules.MediaLine("a=fmtp:").Satisfies("none of the parameters that an offer may not have", func(found string) bool {
			return !regexp.MustCompile("mode-set|mode-change-period|mode-change-neighbor|crc|robust-sorting|interleaving").MatchString(found)
		}),
		rules.MediaLine("a=ptime:").Is("20"),
		rules.MediaLine("a=maxptime:").Is("240"),
	)...)
}

// ProgressC21 is steps 3 to 11 of C.21. Allow is for the 183, and may be empty.
func ProgressC21(allow string) []system.Step {
	return system.Sequence(system.Steps(system.Responds("C.21/3", sip.StatusTrying, sip.INVITE)), EarlyDialogC21(allow, ""), system.Steps(
		system.Responds("C.21/9", sip.StatusRinging, sip.INVITE).Reliably(),
		system.Expects("C.21/10", sip.PRACK),
		system.Responds("C.21/11", sip.StatusOK, sip.PRACK),
	))
}

// EarlyDialogC21 is steps 4 to 8 of C.21. The UPDATE is left out if the PRACK has already confirmed the resources.
func EarlyDialogC21(allow, earlyMedia string) []system.Step {
	return system.Sequence(
		system.Steps(
			system.Responds("C.21/4", sip.StatusSessionInProgress, sip.INVITE).Reliably("precondition").
				With("Allow", allow).With("P-Early-Media", earlyMedia).WithSDP(FirstCodecOnly),
			system.Expects("C.21/5", sip.PRACK),
			system.Responds("C.21/6", sip.StatusOK, sip.PRACK).WithSDP(MirrorIfOffered),
		),
		system.When(ResourcesAreDown,
			system.Expects("C.21/7", sip.UPDATE).Check(rules.MandatoryLines()...).
				Check(rules.QoS("C.21", "sendrecv", "none", "mandatory")...).Check(rules.Table("C.21",
				rules.Header("Require").Lists("precondition"), rules.NextOrigin(), rules.SameMediaLines(), rules.SDPDirection.Is("sendrecv"),
				rules.MediaLine("a=rtpmap:").Matches(`\d+ AMR-WB/16000(/1)?`).Expecting("AMR-WB alone").BuiltInOnly(),
			)...),
			system.Responds("C.21/8", sip.StatusOK, sip.UPDATE).With("Require", "precondition").WithSDP(Mirror),
		),
	)
}

// OriginatingC21 is the whole of C.21, an MO voice call with preconditions.
func OriginatingC21() []system.Step {
	return system.Sequence(
		system.Steps(system.AsksUser("C.21/1", system.Dial), InviteC21("C.21/2")),
		ProgressC21(""),
		system.Steps(system.Responds("C.21/12", sip.StatusOK, sip.INVITE), system.Expects("C.21/13", sip.ACK)),
	)
}

// ResourcesAreDown reports whether the UE's last SDP says that its resources are not reserved.
func ResourcesAreDown(ss *system.System) bool {
	return ss.Dialog.UESDP.Get("a=curr:qos local ") == "none"
}

// WithoutPreconditions are the settings of a UE that does not use preconditions.
var WithoutPreconditions = []string{"call.preconditions=false"}

// Invited has the UE register, dial and send its INVITE, to which the checks apply.
func Invited(checks ...rules.Rule) []system.Step {
	return system.Sequence(Registered(),
		system.Steps(system.AsksUser("1", system.Dial), system.Expects("2", sip.INVITE).Check(rules.MandatoryLines()...).Check(checks...)))
}

// OriginatingPlain is C.21f: the callee uses no preconditions.
func OriginatingPlain(invite ...rules.Rule) []system.Step {
	return system.Sequence(Invited(invite...), system.Steps(
		system.Responds("3", sip.StatusTrying, sip.INVITE),
		system.Responds("4", sip.StatusSessionInProgress, sip.INVITE).Reliably().WithSDP(plainAnswer),
		system.Expects("5", sip.PRACK),
		system.Responds("6", sip.StatusOK, sip.PRACK),
		system.Responds("7", sip.StatusRinging, sip.INVITE).After(time.Second, "6"), // and no UPDATE in that time
		system.Responds("8", sip.StatusOK, sip.INVITE),
		system.Expects("9", sip.ACK),
	), ReleaseC32())
}
