package v18

import (
	"cmp"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// An MO describes a call that the UE makes. Its methods are the procedures for such a call.
type MO struct {
	Profile config.Profile
	// Dial is the user's argument to the command. If it is empty, the user calls the far end.
	Dial string
	// Offer and SecondOffer are the demands on the UE's SDP. Answer is the test system's to the first.
	Offer, SecondOffer []rules.Rule
	Answer             Body
	NoPreconditions    bool
	// BearerIsUp lets the second offer of A.4.1a come in the PRACK, as it may in a second call or dialog.
	BearerIsUp bool
	// PreconditionIn is the header that has to list precondition with the second offer. The default is Require.
	PreconditionIn string
	// Contact is the URI of the far end, if it is not the default. ContactParameters, such as ";isfocus",
	// are for the response that has the answer.
	Contact, ContactParameters string
}

// MO returns a call with this speech that the UE makes.
func (s Speech) MO() MO {
	return MO{
		Profile: s.Profile, NoPreconditions: s.NoPreconditions,
		Offer: s.FirstOffer(s.OfferStatus()), Answer: s.Answer(s.AnswerStatus()), SecondOffer: s.SecondOffer(rules.Unreserved),
	}
}

// Setup returns the profile's whole procedure, from the user's dialling to the ACK, under its name. It is for a
// call that a case needs before its own steps.
func (c MO) Setup() system.Procedure {
	switch {
	case c.Profile == config.VoWiFi:
		return c.C21a().Under("C.21a")
	case c.Profile != config.VoNR:
		return c.C21().Under("C.21")
	case c.NoPreconditions:
		return system.Join(c.Dials("0"), c.A42a()).Under("A.4.2a")
	default:
		return system.Join(c.Dials("0"), c.A41a()).Under("A.4.1a")
	}
}

// withOrigin gives the test system's SDP in the call this origin.
func (c MO) withOrigin(origin rules.Origin) MO {
	c.Answer = withOrigin(origin, c.Answer)
	return c
}

func withOrigin(origin rules.Origin, b Body) Body {
	return func(ss *system.System) rules.SDP {
		ss.Dialog.Origin = origin
		return b(ss)
	}
}

// Dials has the user make the call.
func (c MO) Dials(id string) system.Procedure {
	return system.Steps(system.AsksUserWith(id, system.Dial, c.Dial))
}

// C21 is steps 1 to 13 of C.21, and with other media those of C.21d, C.25 and C.44. The UE's second offer
// comes in the PRACK of step 5, or else in the UPDATE of step 7.
func (c MO) C21() system.Procedure {
	return system.Join(c.Dials("1"), c.start().NumberedFrom(2), c.OfferInPRACKOrUpdate().NumberedFrom(5), alerted().NumberedFrom(9))
}

// C21a is steps 1 to 8 of C.21a and C.25a, over WLAN. The answer comes in the 180, and there is no second offer.
func (c MO) C21a() system.Procedure {
	return system.Join(c.Dials("1"), system.Steps(
		c.Invite("2"),
		system.Responds("3", sip.StatusTrying, sip.INVITE),
		c.answers("4", sip.StatusRinging),
		system.Expects("5", sip.PRACK),
		system.Responds("6", sip.StatusOK, sip.PRACK),
	), Accepted().NumberedFrom(7))
}

// A41a is steps 1 to 12 of A.4.1a, which begin with the INVITE.
func (c MO) A41a() system.Procedure {
	confirmation := system.Join(barePRACK(), c.update().NumberedFrom(3))
	if c.BearerIsUp {
		confirmation = c.OfferInPRACKOrUpdate()
	}
	return system.Join(c.start(), confirmation.NumberedFrom(4), alerted().NumberedFrom(8))
}

// A42a is steps 1 to 8 of A.4.2a, which begin with the INVITE. The PRACK for the 180 and its 200 are steps 6A and 6B.
func (c MO) A42a() system.Procedure {
	return system.Join(c.start(), barePRACK().NumberedFrom(4), alerted().Numbered("6", "6A", "6B", "7", "8"))
}

// Invite expects the INVITE with the first offer.
func (c MO) Invite(id string) system.Step {
	invite := system.Expects(id, sip.INVITE).Check(c.Offer...)
	if c.NoPreconditions {
		return invite.Check(rules.NoPreconditions()...)
	}
	return invite.Check(rules.Header("Supported").Lists("precondition"))
}

// start is the INVITE, the 100 and the 183, as steps 1 to 3.
func (c MO) start() system.Procedure {
	return system.Steps(c.Invite("1"), system.Responds("2", sip.StatusTrying, sip.INVITE), c.answers("3", sip.StatusSessionInProgress))
}

func (c MO) answers(id string, status int) system.Step {
	response := system.Responds(id, status, sip.INVITE).WithSDP(c.Answer).Edit(AsContact(c.Contact, c.ContactParameters))
	if c.NoPreconditions {
		return response.Reliably()
	}
	return response.Reliably("precondition")
}

// AsContact returns an edit that gives the test system's Contact another URI, unless that is empty, and more
// parameters. The later messages of the dialog keep the URI.
func AsContact(uri, parameters string) func(*system.System, *message.Message) {
	return func(_ *system.System, m *message.Message) {
		contact := message.ParseAddress(m.Get("Contact"))
		m.Set("Contact", "<"+cmp.Or(uri, contact.URI)+">"+parameters+";"+string(contact.Params))
	}
}

func (c MO) secondOffer() []rules.Rule {
	return append([]rules.Rule{rules.Header(cmp.Or(c.PreconditionIn, "Require")).Lists("precondition")}, c.SecondOffer...)
}

// OfferInPRACK is a PRACK that has to have the second offer, and its 200, as steps 1 and 2.
func (c MO) OfferInPRACK() system.Procedure {
	return system.Steps(system.Expects("1", sip.PRACK).Check(c.secondOffer()...), confirms("2", sip.PRACK))
}

// OfferInPRACKOrUpdate is the PRACK and its 200, and then the UPDATE and its 200 unless the PRACK had the
// second offer. They are steps 1 to 4.
func (c MO) OfferInPRACKOrUpdate() system.Procedure {
	hadOffer := func(ss *system.System) bool { return len(ss.FromUE[sip.PRACK].Body()) > 0 }
	return system.Join(
		system.Steps(system.Expects("1", sip.PRACK).Check(rules.IfOffered(c.secondOffer())...)),
		system.Either(hadOffer, system.Steps(confirms("2", sip.PRACK)),
			system.Join(system.Steps(system.Responds("2", sip.StatusOK, sip.PRACK)), c.update().NumberedFrom(3))),
	)
}

// update is the UPDATE with the second offer and its 200. In the suite that has the default Contact, whatever the dialog's
// is, so the UE has to take its target from the next response to the INVITE.
func (c MO) update() system.Procedure {
	return system.Steps(system.Expects("1", sip.UPDATE).Check(c.secondOffer()...), confirms("2", sip.UPDATE).Edit(AsContact(system.CalleeContact, "")))
}

func confirms(id string, method sip.RequestMethod) system.Step {
	return system.Responds(id, sip.StatusOK, method).With("Require", "precondition").WithSDP(UpdatedAnswer)
}

func barePRACK() system.Procedure {
	return system.Steps(system.Expects("1", sip.PRACK).Check(rules.Bodiless()...), system.Responds("2", sip.StatusOK, sip.PRACK))
}

// alerted is the reliable 180, its PRACK and 200, the 200 to the INVITE and the ACK, as steps 1 to 5.
func alerted() system.Procedure {
	return system.Join(system.Steps(system.Responds("1", sip.StatusRinging, sip.INVITE).Reliably()),
		barePRACK().NumberedFrom(2), Accepted().NumberedFrom(4))
}

// Accepted is the 200 to the UE's INVITE, without a body, and the ACK, as steps 1 and 2.
func Accepted() system.Procedure {
	return system.Steps(system.Responds("1", sip.StatusOK, sip.INVITE), system.Expects("2", sip.ACK))
}

// FirstDialog is the To tag of the dialog that a call has before any Fork, for system.OnFork.
const FirstDialog = "ss"

// Fork has the steps that follow take place in a new early dialog, with its own To tag and the origin of its first SDP.
// The suite counts versions by dialog, so that of the UE's first SDP there is free.
func Fork(tag string, origin rules.Origin) system.Procedure {
	return system.Steps(system.OnFork(tag), system.Does("fork "+tag, func(ss *system.System, _ *system.Step) error {
		ss.Dialog.Origin, ss.Dialog.UESDP = origin, nil
		return nil
	}))
}
