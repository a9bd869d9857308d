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
