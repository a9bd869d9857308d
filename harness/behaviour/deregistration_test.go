package behaviour

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/wire"
)

func deregisters(outcome func(error)) system.Step {
	return systemtest.Script("deregister", func(ss *system.System) error { ss.Device.Deregister(outcome); return nil })
}

func TestUnprotectedResponseToRegisterIsNamed(t *testing.T) {
	unprotected200 := systemtest.Script("200", func(ss *system.System) error {
		ss.Send(ss.Flow(nil, wire.TCP), ss.NewResponse(ss.FromUE[sip.REGISTER], sip.StatusOK))
		return nil
	})
	const cause = "the P-CSCF answered a protected REGISTER with an unprotected 200"
	t.Run("deregistration", func(t *testing.T) {
		play(t, overTCP, procedures.Registered(), system.Steps(deregisters(nil), system.Expects("REGISTER", sip.REGISTER), unprotected200,
			registrationShows("<unregistered> "+cause).After(3*time.Second, "REGISTER")))
	})
	t.Run("registration", func(t *testing.T) {
		play(t, overTCP, procedures.Registered()[:4], system.Steps(unprotected200, registrationShows("<failed> "+cause).After(33*time.Second, "C.2/6")))
	})
}

func TestDeregistrationEndsUnregistered(t *testing.T) {
	for _, ending := range []string{`event="deactivated"`, `event="probation" retry-after="300"`, `event="rejected"`} {
		t.Run("crossed by "+ending, func(t *testing.T) {
			outcome := errors.New("the command has not ended")
			play(t, nil, procedures.Registered(), system.Steps(
				system.AsksUser("refresh", system.Register), system.Expects("REGISTER", sip.REGISTER),
				deregisters(func(err error) { outcome = err }),
				procedures.NotifiesRegState("event", 1, `state="terminated" `+ending), system.ExpectsResponse("200", sip.StatusOK, sip.NOTIFY),
				registrationShows("<unregistered> <nil>"),
				systemtest.Script("outcome", func(*system.System) error { return outcome }),
			))
		})
	}
	t.Run("refused", func(t *testing.T) {
		play(t, nil, procedures.Registered(),
			system.Steps(deregisters(nil), system.Expects("REGISTER", sip.REGISTER), system.Responds("403", sip.StatusForbidden, sip.REGISTER),
				registrationShows("<unregistered> the network refused the deregistration with 403")))
	})
	t.Run("cut off", func(t *testing.T) {
		play(t, overTCP, procedures.Registered(), system.Steps(deregisters(nil), system.Expects("REGISTER", sip.REGISTER), connectionEnds(),
			registrationShows("<unregistered> the connection to").After(3*time.Second, "REGISTER")))
	})
}

// connectionEnds tells the UE that its protected connection is gone.
func connectionEnds() system.Step {
	return systemtest.Script("the connection ends", func(ss *system.System) error {
		ss.Device.Disconnected(ownFlow(ss))
		return nil
	})
}

// ownFlow is the protected connection as the UE sees it.
func ownFlow(ss *system.System) wire.Flow {
	a := ss.Current.Association
	a.Local, a.Remote, a.Own, a.Peer = a.Remote, a.Local, a.Peer, a.Own
	return wire.Protected(wire.TCP, a)
}

// A P-CSCF discards all but a REGISTER outside the associations (TS 33.203 7.1), and anyone on the way could read it.
func TestNothingLeavesIPsecOnceTheRegistrationHasEnded(t *testing.T) {
	staysProtected := func(act func(*system.System)) []system.Step {
		return system.Steps(systemtest.Script("nothing is sent in the clear", func(ss *system.System) (err error) {
			defer ss.Device.Env().Events.Listen(event.KindSIP, func(e event.Event) {
				if m := e.Detail.(event.SIP); m.Sent && m.Flow.Association == 0 && m.Method != sip.REGISTER {
					err = fmt.Errorf("the UE has sent %s outside IPsec", m.Method)
				}
			})()
			act(ss)
			ss.Wait(time.Minute, func() bool { ss.DiscardInbox(); return false })
			return err
		}))
	}
	deregistered := system.Steps(deregisters(nil), system.Expects("REGISTER", sip.REGISTER), system.Responds("200", sip.StatusOK, sip.REGISTER))
	t.Run("the BYE after a 200 that gets no ACK", func(t *testing.T) {
		c11 := procedures.TerminatingC11()
		play(t, overTCP, procedures.Registered(), c11[:len(c11)-1], staysProtected(func(ss *system.System) {
			ss.Device.Deregister(nil)
			ss.Wait(3*time.Second, func() bool { ss.DiscardInbox(); return false })
			ss.Device.Disconnected(ownFlow(ss)) // which ends the deregistration
		}), nothingIsLeft())
	})
	t.Run("the ACK and BYE after a late 200", func(t *testing.T) {
		play(t, overTCP, dialled(), deregistered, staysProtected(func(ss *system.System) {
			answer := ss.NewResponse(ss.FromUE[sip.INVITE], sip.StatusOK)
			ss.Send(ss.Flow(ss.Current, wire.TCP), answer)
		}), nothingIsLeft())
	})
	t.Run("the BYE of a call whose registration is lost", func(t *testing.T) {
		play(t, overTCP, procedures.Registered(), procedures.OriginatingC21(), system.Steps(connectionEnds()),
			staysProtected(func(ss *system.System) { ss.Device.HangUpAll() }), nothingIsLeft())
	})
}
