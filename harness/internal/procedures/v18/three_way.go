package v18

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// ThreeWayIDs are the steps of a three-way call in which the parts differ.
type ThreeWayIDs struct {
	AskToJoin  string
	SecondHold []string
	// The suite has only a range of numbers for the creation, and one for all that follows in any order.
	Creation, Joining string
	Release           int
}

// ThreeWay is the first call, and then the body of 15.21a and its twins.
func (c Conference) ThreeWay(id ThreeWayIDs) system.Procedure {
	secondCall := c.call.second().NumberedFrom(6)
	if c.call.Profile == config.VoWiFi { // it has fewer steps under the same label
		secondCall = c.call.second().Under("6-17")
	}
	c.call = c.call.withOrigin(rules.Origin{Session: SecondOrigin.Session + 1, Version: firstOrigin})
	c.call.BearerIsUp = true
	return system.Join(
		c.setup,
		system.Steps(system.AsksUser("1 (user)", system.Hold)), C8(system.Hold, c.holdOffer),
		system.Steps(system.OnCall(rules.PartyB)), c.call.Dials("5"), secondCall,
		system.Steps(system.AsksUser(id.AskToJoin, system.Conference)), C8(system.Hold, c.holdOffer).Numbered(id.SecondHold...),
		system.Steps(system.OnCall(rules.PartyFocus)), c.Creation().Under(id.Creation), Created(),
		joining{c, id.Joining}.steps(),
		C33().NumberedFrom(id.Release), EndsSubscription(id.Release+2),
	)
}

// joining is the part of a three-way call whose order the UE chooses. The UE may subscribe to the conference. It has to
// refer the focus to each of its two calls, and to end each call, but not before it has answered the last NOTIFY about it.
type joining struct {
	Conference
	label string
}

var joiningParties = []rules.Party{rules.PartyA, rules.PartyB}

// name is what the IDs of the steps about a party begin with. The suite calls the two users B and C.
func (j joining) name(p rules.Party) string { return j.label + "/" + [...]string{"B", "C"}[p] }

func (j joining) hasJoined(ss *system.System, p rules.Party) bool {
	return ss.Done[j.name(p)+"/6"] != nil
}

func (j joining) awaitsBye(ss *system.System, p rules.Party) bool {
	return j.hasJoined(ss, p) && ss.Done[j.name(p)+"/BYE"] == nil
}

func (j joining) isDueBye(ss *system.System, m *message.Message, p rules.Party) bool {
	return system.Is(sip.BYE, 0)(m) && j.awaitsBye(ss, p) && m.CallID() == ss.Calls[p].Dialog.CallID
}

// mayOvertake tells the requests that may come while the test system waits for the 200 to a NOTIFY.
func (j joining) mayOvertake(ss *system.System, m *message.Message) bool {
	return system.Is(sip.REFER, 0)(m) || system.Is(sip.SUBSCRIBE, 0)(m) ||
		slices.ContainsFunc(joiningParties, func(p rules.Party) bool { return j.isDueBye(ss, m, p) })
}

// patiently lets those requests come before the responses in the steps with these IDs.
func (j joining) patiently(steps system.Procedure, ids ...string) system.Procedure {
	for _, id := range ids {
		steps = steps.Change(id, func(s system.Step) system.Step { return s.OrAfterThose(j.mayOvertake) })
	}
	return steps
}

func (j joining) subscription() system.Procedure {
	return j.patiently(subscribesToConference(), "4").NumberedFrom(10).Under(j.label)
}

func (j joining) invitation(p rules.Party) system.Procedure {
	return system.Join(
		j.patiently(referredToFocus(rules.RefersToCall(p, false)), "4", "6").Under(j.name(p)),
		system.When(hasSubscribed, withNotifier(j.patiently(j.notifiesJoined(p), "2").NumberedFrom(7).Under(j.name(p)))...),
	)
}

func (j joining) release(p rules.Party) system.Procedure {
	return system.Join(system.Steps(system.OnCall(p)), C32().From("2").Numbered("BYE", "200").Under(j.name(p)), system.Steps(system.OnCall(rules.PartyFocus)))
}

// meanwhile takes the SUBSCRIBE and the BYEs that come next, for as long as some other request is still due.
func (j joining) meanwhile(isDue func(*system.System) bool) system.Procedure {
	comes := func(isOfKind func(*system.System, *message.Message) bool) func(*system.System) bool {
		return func(ss *system.System) bool { return isDue(ss) && nextIs(isOfKind)(ss) }
	}
	round := system.When(comes(func(ss *system.System, m *message.Message) bool {
		return !hasSubscribed(ss) && system.Is(sip.SUBSCRIBE, 0)(m)
	}),
		withNotifier(j.subscription())...)
	for _, p := range joiningParties {
		round = append(round, system.When(comes(func(ss *system.System, m *message.Message) bool { return j.isDueBye(ss, m, p) }), j.release(p)...)...)
	}
	return system.Join(round, round) // of three requests, only the last can be left after two rounds
}

func (j joining) steps() system.Procedure {
	beforeRefer := j.meanwhile(func(*system.System) bool { return true })
	inOrder := func(first, second rules.Party) system.Procedure {
		return system.Join(j.invitation(first), beforeRefer, j.invitation(second))
	}
	secondCallIsFirst := nextIs(func(ss *system.System, m *message.Message) bool {
		return strings.HasPrefix(rules.ReferReplaces.Read(m), ss.Calls[rules.PartyB].Dialog.CallID+";")
	})
	steps := system.Join(
		beforeRefer,
		system.Either(secondCallIsFirst, inOrder(rules.PartyB, rules.PartyA), inOrder(rules.PartyA, rules.PartyB)),
		j.meanwhile(func(ss *system.System) bool { return j.awaitsBye(ss, rules.PartyA) || j.awaitsBye(ss, rules.PartyB) }),
	)
	for _, p := range joiningParties {
		steps = append(steps, system.When(func(ss *system.System) bool { return j.awaitsBye(ss, p) }, j.release(p)...)...)
	}
	return append(steps, maySubscribe(j.subscription())...)
}
