package v18

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// conferenceCreated is the ID of a step that marks the time of the ACK to the focus.
const conferenceCreated = "conference created"

// A Conference describes the calls of a UE that creates one. Its methods are the procedures.
type Conference struct {
	call MO
	// setup is the whole of a first call, and holdOffer has the demands on the offer that holds one.
	setup     system.Procedure
	holdOffer []rules.Rule
	media     []string
}

// ConferenceOf returns the voice conference of a profile.
func ConferenceOf(profile config.Profile) Conference {
	speech := SpeechOf(profile)
	return Conference{call: speech.MO(), setup: speech.MO().Setup(), holdOffer: speech.HoldOffer(), media: []string{"audio"}}
}

// VideoConferenceOf returns the video conference of a profile.
func VideoConferenceOf(profile config.Profile) Conference {
	video := VideoOf(profile)
	return Conference{call: video.MO(), setup: video.Setup(), holdOffer: video.HoldOffer(), media: []string{"audio", "video"}}
}

func focusURI(user, domain string) string { return "sip:" + user + "@conf-factory." + domain }

// Starts has the user start the conference. For video, that is a video call to the factory.
func (c Conference) Starts(id string) system.Procedure {
	ask := system.Steps(system.AsksUser(id, system.Conference))
	if c.call.Dial == system.WithVideo {
		ask = c.call.Dials(id)
	}
	return system.Join(system.Steps(system.OnCall(rules.PartyFocus)), ask)
}

// Creation is the call to the factory from its INVITE on, which has no 180. It is steps 2 to 9 of C.10 and C.38, steps
// 1 to 9 of A.19 and A.25, or over WLAN the INVITE, the 100, the 200 with the answer and the ACK, as steps 2 to 5.
func (c Conference) Creation() system.Procedure {
	asFocus := func(user string) func(system.Step) system.Step {
		return func(s system.Step) system.Step {
			return s.Edit(func(ss *system.System, m *message.Message) {
				if AsContact(focusURI(user, ss.Domain), ";isfocus")(ss, m); m.Success() {
					m.Set("Contact", "<"+focusURI(user, ss.Domain)+">;isfocus")
				}
			})
		}
	}
	var steps system.Procedure
	accepted := Accepted().Change("1", asFocus("final"))
	switch c.call.Profile {
	case config.VoWiFi:
		withAnswer := func(s system.Step) system.Step { return s.With("Require", "precondition").WithSDP(c.call.Answer) }
		steps = system.Join(c.call.C21a().Range("2", "3"), accepted.Change("1", withAnswer).NumberedFrom(4))
	case config.VoNR:
		steps = system.Join(c.call.A41a().Through("7").Change("3", asFocus("temporary")), accepted.NumberedFrom(8))
	default:
		early := c.call.C21().Range("2", "8").Change("4", asFocus("temporary"))
		steps = system.Join(early.Numbered("2", "3", "4", "5", "6", "7", "7a"), accepted.NumberedFrom(8))
	}
	for i := range steps {
		steps[i] = steps[i].Edit(routeInHomeNetwork)
	}
	return steps
}

// routeInHomeNetwork shortens the Record-Route of a response, as the focus is in the UE's own network.
func routeInHomeNetwork(ss *system.System, m *message.Message) {
	if m.Has("Record-Route") {
		m.Remove("Record-Route")
		m.AddList("Record-Route", []string{"<sip:orig@" + scscf + ";lr>", ss.PCSCF()})
	}
}

// Created follows Creation. It marks the time from which the test system waits for a subscription.
func Created() system.Procedure { return system.Steps(system.Waits(conferenceCreated)) }

// Setup is the creation and the optional subscription under a name, for a case that needs a conference before its own steps.
func (c Conference) Setup(name string) system.Procedure {
	return system.Join(system.Join(c.Starts("1"), c.Creation()).Under(name), Created(), MaySubscribe(10).Under(name))
}

// Invitation has the user invite the far end, and is then the REFER to the focus in eight steps from the first (C.19, C.37, A.20, A.26).
func (c Conference) Invitation(user string, first int) system.Procedure {
	return system.Join(
		system.Steps(system.AsksUser(user, system.Invite)),
		referredToFocus(rules.RefersToNewUser(rules.PartyA)).NumberedFrom(first),
		system.When(hasSubscribed, withNotifier(c.notifiesJoined(rules.PartyA).NumberedFrom(first+6))...),
	)
}

// referredToFocus is the REFER, the 202, and two NOTIFYs with their 200s, as steps 1 to 6.
func referredToFocus(referTo []rules.Rule) system.Procedure {
	return system.Join(referred(sip.StatusAccepted, referTo), notifiesProgress(sip.StatusTrying).NumberedFrom(3), notifiesProgress(sip.StatusOK).NumberedFrom(5))
}

func (c Conference) notifiesJoined(p rules.Party) system.Procedure {
	contact := [...]string{rules.PartyA: system.CalleeContact, rules.PartyB: SecondCalleeContact}[p]
	return notifiesParticipant(func(ss *system.System) participant { return participant{ss.Calls[p].Remote, contact, c.media} })
}
