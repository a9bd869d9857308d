package procedures

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// ChangeC8 is C.8, in which the UE holds or resumes a call. The steps are numbered by ids, and rtcp is
// the value of b=RS and b=RR: rules.Zero or rules.AboveZero.
func ChangeC8(method sip.RequestMethod, direction, rtcp string, ids [4]string) []system.Step {
	unchanged := func(s rules.SDP) string {
		return strings.Join(s.Without(slices.Concat([]string{"o=", "b=RS:", "b=RR:", "a=curr:qos remote"}, rules.Directions)...), " | ")
	}
	checks := slices.Concat(rules.MandatoryLines(), rules.Table("C.8",
		rules.FollowsPrevious("other lines", unchanged, unchanged),
		rules.NextOrigin(),
		// These depend on what a UE declares to support.
		rtcpBandwidth("b=RS:", rtcp),
		rtcpBandwidth("b=RR:", rtcp),
		rules.SDPDirection.Is(direction),
	))
	// The built-in UE has to use the method that it is set to; another may choose.
	byUpdate := func(ss *system.System) bool {
		return ss.External() && system.NextIs(sip.UPDATE, 0)(ss) || !ss.External() && method == sip.UPDATE
	}
	return system.Sequence(
		system.When(byUpdate, system.Expects(ids[0]+" (UPDATE)", sip.UPDATE).Check(checks...),
			system.Responds(ids[2], sip.StatusOK, sip.UPDATE).WithSDP(Mirror)),
		system.When(func(ss *system.System) bool { return ss.Done[ids[0]+" (UPDATE)"] == nil },
			system.Expects(ids[0], sip.INVITE).Check(checks...),
			system.Responds(ids[1], sip.StatusTrying, sip.INVITE),
			system.Responds(ids[2], sip.StatusOK, sip.INVITE).WithSDP(Mirror),
			system.Expects(ids[3], sip.ACK),
		),
	)
}

// HeldC8 is ChangeC8 for a hold by re-INVITE. The name tells its steps from those of another hold.
func HeldC8(name string) []system.Step {
	return ChangeC8(sip.INVITE, "sendonly", rules.AboveZero, [4]string{"C.8/1 " + name, "C.8/2 " + name, "C.8/3 " + name, "C.8/4 " + name})
}

// PeerOffers is C.9: the SS offers a direction, with RTCP on.
func PeerOffers(name string, method sip.RequestMethod, offered, answered, rtcp string) []system.Step {
	withRTCP := func(ss *system.System) rules.SDP { return OfferLike(ss, ss.Dialog.UESDP, offered) }
	return system.Sequence(
		system.Steps(
			system.Sends("C.9/1 "+name, method).WithSDP(withRTCP),
			system.ExpectsResponse("C.9/3 "+name, sip.StatusOK, method).Check(rules.MandatoryLines()...).
				Check(rules.Table("RFC 3264 6.1", rules.NextOrigin(), rules.SDPDirection.Is(answered),
					rtcpBandwidth("b=RR:", rtcp))...),
		),
		system.When(func(*system.System) bool { return method == sip.INVITE }, system.Sends("C.9/4 "+name, sip.ACK)),
	)
}

// rtcpBandwidth holds the built-in UE to a bandwidth, which is a number or rules.AboveZero.
func rtcpBandwidth(line, value string) rules.Rule {
	if value == rules.AboveZero {
		return rules.MediaLine(line).AboveZero().BuiltInOnly()
	}
	return rules.MediaLine(line).Is(value).BuiltInOnly()
}
