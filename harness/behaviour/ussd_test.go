package behaviour

import (
	"fmt"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

func TestUSSDAcknowledgesEachReliableResponseOnceAndInOrder(t *testing.T) {
	// A PRACK for a response that has to be ignored fails the next step that expects a request.
	progress := func(fork string, rseq uint32) []system.Step {
		return system.Steps(system.OnFork(fork), system.Responds("183", sip.StatusSessionInProgress, sip.INVITE).Reliably().With("RSeq", fmt.Sprint(rseq)))
	}
	prack := func(rseq uint32) []system.Step {
		return system.Steps(
			systemtest.ExpectsAny("PRACK", rules.Header("RAck").Is(fmt.Sprint(rseq, " 1 INVITE"))), system.Responds("200", sip.StatusOK, sip.PRACK))
	}
	play(t, set("call.ussd_as_call=true"), procedures.Registered(),
		system.Steps(system.AsksUserWith("code", system.USSD, "*100#"), system.Expects("INVITE", sip.INVITE)),
		progress("a", 1), prack(1), progress("b", 7), prack(7),
		progress("a", 1), progress("a", 3), progress("a", 2), prack(2), progress("a", 1),
		system.Steps(system.Responds("200", sip.StatusOK, sip.INVITE), system.Expects("ACK", sip.ACK)), procedures.ReleaseC33())
}

// Each dialog starts at the INVITE's CSeq (RFC 3261 12.1.2), and counts on by one (12.2.1.1).
func TestUSSDCountsEachForksRequestsOnTheirOwn(t *testing.T) {
	next := func(method sip.RequestMethod, sequence int) []system.Step {
		return system.Steps(
			systemtest.ExpectsAny(string(method), rules.Header("CSeq").Is(fmt.Sprint(sequence, " ", method))), system.Responds("200", sip.StatusOK, method))
	}
	progress := func(fork, rseq string) []system.Step {
		return system.Steps(system.OnFork(fork), system.Responds("183", sip.StatusSessionInProgress, sip.INVITE).Reliably().With("RSeq", rseq))
	}
	answers := func(fork string) []system.Step {
		return system.Steps(system.OnFork(fork), system.Responds("200", sip.StatusOK, sip.INVITE), system.Expects("ACK", sip.ACK))
	}
	ends := systemtest.Script("the user ends it", func(ss *system.System) error { return ss.Device.EndUSSD(nil) })
	play(t, set("call.ussd_as_call=true"), procedures.Registered(),
		system.Steps(system.AsksUserWith("code", system.USSD, "*100#"), system.Expects("INVITE", sip.INVITE)),
		progress("a", "1"), next(sip.PRACK, 2), progress("b", "7"), next(sip.PRACK, 2), progress("b", "8"), next(sip.PRACK, 3),
		answers("a"), answers("b"), next(sip.BYE, 4), system.Steps(system.OnFork("a"), ends), next(sip.BYE, 3))
}
