package v18

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// C8 is steps 1 to 4 of C.8, in which the UE holds or resumes a call by a re-INVITE or by an UPDATE. The action is
// system.Hold or system.Resume, and a case asks the user for it. Offer is Speech.HoldOffer, or its like for video.
func C8(action system.Action, offer []rules.Rule) system.Procedure {
	direction := rules.DirectionInEachStream(func(v rules.View, index int) string { return offeredDirection(action, OfferBeforeHold(v), index) })
	demands := append([]rules.Rule{rules.Header("Supported").Lists("precondition"), direction}, offer...)
	answers := func(method sip.RequestMethod) system.Step {
		return system.Responds("3", sip.StatusOK, method).With("Require", "precondition").
			WithSDP(func(ss *system.System) rules.SDP { return Replaced(CopiedOffer(ss), "a=sendonly", "a=recvonly") })
	}
	return system.Either(func(ss *system.System) bool { return !system.NextIs(sip.UPDATE, 0)(ss) },
		system.Steps(
			system.Expects("1", sip.INVITE).Check(demands...),
			system.Responds("2", sip.StatusTrying, sip.INVITE),
			answers(sip.INVITE),
			system.Expects("4", sip.ACK),
		),
		system.Steps(system.Expects("1", sip.UPDATE).Check(demands...), answers(sip.UPDATE)),
	)
}

// offeredDirection returns the direction that a stream has to get, which depends on the one written before the hold.
func offeredDirection(action system.Action, before rules.SDP, index int) string {
	sections := before.Sections()
	switch {
	case index >= len(sections) || sections[index].WrittenDirection() == "":
		return "a direction that follows from one written in the offer before the hold"
	case action == system.Resume:
		return sections[index].Direction()
	case sections[index].Direction() == "recvonly":
		return "inactive"
	default:
		return "sendonly"
	}
}

// A Holding is what the far end does to a call in C.9.
type Holding struct{ offered, answered string }

// The far end holds the call, holds it in both directions, or resumes it.
var (
	Holds         = Holding{"sendonly", "recvonly"}
	HoldsInactive = Holding{"inactive", "inactive"}
	Resumes       = Holding{"sendrecv", "sendrecv"}
)

// C9 is steps 1 to 4 of C.9, in which the test system offers its last SDP with another direction in each stream.
func C9(h Holding) system.Procedure {
	offer := Reoffer(func(section rules.SDP) rules.SDP {
		if written := section.WrittenDirection(); written != "" {
			return section.Replace("a="+written, "a="+h.offered)
		}
		return append(section, "a="+h.offered)
	})
	return Modification(offer, append(rules.SameStreams(), rules.UnboundedTime(), rules.NextVersion(),
		rules.DirectionInEachStream(func(rules.View, int) string { return h.answered })))
}

// C9WithoutTags is C9 as part 5 and the transfer cases have it, with no feature tags in the Contact of the re-INVITE.
func C9WithoutTags(h Holding) system.Procedure {
	return C9(h).Change("1", func(invite system.Step) system.Step {
		return invite.Edit(func(_ *system.System, m *message.Message) {
			m.Set("Contact", "<"+rules.AddrSpec("Contact").Read(m)+">")
		})
	})
}

// Modification is the test system's re-INVITE, the optional 100, the 200 with the answer, and the ACK, as steps 1 to 4.
func Modification(offer Body, answer []rules.Rule) system.Procedure {
	return system.Join(system.Steps(system.Sends("1", sip.INVITE).WithSDP(offer)), Trying("2"), system.Steps(
		system.ExpectsResponse("3", sip.StatusOK, sip.INVITE).Check(requiresPreconditions()).Check(answer...),
		system.Sends("4", sip.ACK),
	))
}

// SwitchToAMRWBIO is the Modification of 12.26 and 7.19, which puts EVS into its AMR-WB IO mode.
func (s Speech) SwitchToAMRWBIO() system.Procedure {
	const modeSwitch = "evs-mode-switch=1"
	offer := Reoffer(func(section rules.SDP) rules.SDP {
		fmtp := "a=fmtp:" + section.Format(rules.CodecEVS).Type + " "
		if i := slices.IndexFunc(section, func(line string) bool { return strings.HasPrefix(line, fmtp) }); i >= 0 {
			section[i] += "; " + modeSwitch
		}
		return section
	})
	return Modification(offer, s.UEAnswer(Ready, modeSwitch))
}
