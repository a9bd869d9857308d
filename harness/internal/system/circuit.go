package system

import (
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/internal/format/sos"
)

// A CSCall is the call that a UE has to make in the CS domain: a normal one to the far end, or an emergency call.
type CSCall struct {
	Normal   bool
	Category sos.Category
}

func (c CSCall) String() string {
	switch {
	case c.Normal:
		return "a normal call"
	case c.Category == sos.NoCategory:
		return "an emergency call"
	default:
		return "an emergency call with the category " + string(c.Category)
	}
}

// ExpectsCSCall stands for the steps in the CS domain, which the test system cannot play. No UE may try
// the call again in the IMS, and the built-in one has to report the call that it would make.
func ExpectsCSCall(id string, wanted CSCall) Step {
	const csFallbackWait = 2 * time.Second // as long as the suite waits for the EXTENDED SERVICE REQUEST
	return Does(id, func(ss *System, step *Step) error {
		const subject = "call in the CS domain"
		m := ss.Peek(ss.shortened(csFallbackWait))
		if m != nil && (m.Method == sip.INVITE || m.Method == sip.REGISTER && rules.IsForEmergency(m)) {
			return ss.Fail(subject, wanted.String(), Describe(m)+" in the IMS")
		}
		note := "the case stops here; the UE now has to make " + wanted.String() + " in the CS domain"
		if !ss.External() {
			reported := ss.LatestCall().CSCall()
			if reported == nil {
				return ss.Fail(subject, wanted.String(), "none")
			}
			if found := (CSCall{Normal: !reported.Emergency(), Category: reported.Category}); found != wanted {
				return ss.Fail(subject, wanted.String(), found.String())
			}
			note = "the case stops here; the UE reports " + reported.String()
		}
		ss.trace = append(ss.trace, Entry{At: ss.elapsed(), Step: step.ID, Note: note})
		return nil
	})
}
