package system

import (
	"net/netip"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// A UE's emergency registration and calls share nothing with its normal ones but the subscriber. A phone even has
// them on another PDN connection, with another address. So the test system keeps two sides apart, as the suite does.

// A side is what the test system knows of one of the two registrations, while the steps are about the other.
type side struct {
	address            netip.AddrPort
	identities         rules.Identities
	auth               config.Auth
	offersSecurity     bool
	isForEmergency     bool
	temporary, current *rules.Agreement
	superseded         *rules.Agreement
	challenge          rules.Challenge

	dialog       rules.Dialog
	calls        [rules.PartyFocus + 1]*rules.Call
	party        rules.Party
	forks        map[string]rules.Dialog
	fromUE, toUE rules.Requests
	flowOf       map[sip.RequestMethod]wire.Flow
}

// sides is zero until a case leaves the normal registration.
type sides struct {
	onEmergency bool
	other       *side
}

// OnEmergency has the step, and those that follow, take place on the side of the emergency registration.
// That side begins without a registration or security associations.
func (s Step) OnEmergency() Step { return s.on(true) }

// OnNormal has the step, and those that follow, take place on the side of the normal registration.
func (s Step) OnNormal() Step { return s.on(false) }

// OnEmergency is Step.OnEmergency for each of the steps.
func (p Procedure) OnEmergency() Procedure { return p.each(Step.OnEmergency) }

// OnNormal is Step.OnNormal for each of the steps.
func (p Procedure) OnNormal() Procedure { return p.each(Step.OnNormal) }

func (p Procedure) each(change func(Step) Step) Procedure {
	p = slices.Clone(p)
	for i := range p {
		p[i] = change(p[i])
	}
	return p
}

func (s Step) on(emergency bool) Step {
	act := s.act
	s.act = func(ss *System, step *Step) (*message.Message, error) {
		ss.turnTo(emergency)
		return act(ss, step)
	}
	return s
}

// turnTo exchanges what the test system knows for the other side's, unless it is on the wanted side.
func (ss *System) turnTo(emergency bool) {
	if ss.sides.onEmergency == emergency {
		return
	}
	o := ss.otherSide()
	ss.sides.onEmergency = emergency
	swap(&ss.UEAddress, &o.address)
	swap(&ss.Identities, &o.identities)
	swap(&ss.Auth, &o.auth)
	swap(&ss.OffersSecurity, &o.offersSecurity)
	swap(&ss.RegisteredForEmergency, &o.isForEmergency)
	swap(&ss.Temporary, &o.temporary)
	swap(&ss.Current, &o.current)
	swap(&ss.Superseded, &o.superseded)
	swap(&ss.Challenge, &o.challenge)
	swap(&ss.Dialog, &o.dialog)
	swap(&ss.Calls, &o.calls)
	swap(&ss.party, &o.party)
	swap(&ss.forks, &o.forks)
	swap(&ss.FromUE, &o.fromUE)
	swap(&ss.ToUE, &o.toUE)
	swap(&ss.flowOf, &o.flowOf)
}

func swap[T any](a, b *T) { *a, *b = *b, *a }

// otherSide returns the side that the steps are not about. The emergency side is made at its first use.
func (ss *System) otherSide() *side {
	if ss.sides.other != nil {
		return ss.sides.other
	}
	emergency := &side{
		identities: ss.Identities, auth: ss.Auth, offersSecurity: ss.OffersSecurity,
		fromUE: rules.Requests{}, toUE: rules.Requests{}, flowOf: map[sip.RequestMethod]wire.Flow{},
	}
	// Whatever the UE has registered before, it now has to use its default identity (note 4 of A.1.1).
	emergency.identities.Registered = ss.Public
	if ss.IsBuiltIn {
		emergency.address = ss.UEAddress
	}
	ss.sides.other = emergency
	return emergency
}

// learnAddress takes the address of an external UE from the request that begins a side, and reports whether it has.
// An emergency request may come while the steps are still about the normal registration.
func (ss *System) learnAddress(next rules.Arrival) bool {
	m, address := next.Message, &ss.UEAddress
	switch isEmergency := rules.IsEmergencyInvite(m) || m.Method == sip.REGISTER && rules.IsForEmergency(m); {
	case !m.IsRequest() || !isEmergency && m.Method != sip.REGISTER:
		return false
	case isEmergency && !ss.sides.onEmergency:
		address = &ss.otherSide().address
	}
	if address.IsValid() {
		return false
	}
	_, port := m.Via().HostPort()
	*address = netip.AddrPortFrom(next.Flow.Remote.Addr(), port)
	return true
}

// isUE reports whether the UE has an address, on either side.
func (ss *System) isUE(address netip.Addr) bool {
	return address == ss.UEAddress.Addr() || ss.sides.other != nil && address == ss.sides.other.address.Addr()
}
