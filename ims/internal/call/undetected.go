package call

import (
	"cmp"
	"slices"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/ecall"
	"github.com/imsue/imsue/internal/format/sos"
	"github.com/imsue/imsue/internal/platform/event"
)

// An ordinary call may turn out to be an emergency call (TS 24.229 5.1.6.10). The network then either refuses
// it with a 380, or puts it through and asserts an emergency number.

// statusBadLocation is 424 Bad Location Information (RFC 6442 4.3).
const statusBadLocation = 424

// assertion is the state of a call that the network has put through. It has the remote tags of the dialog
// whose response said so, and of the one that has had the UE's UPDATE.
type assertion struct{ by, told string }

// mayBecomeEmergency is false for a call that the user has not dialled, and for a UE that makes no emergency calls.
func (c *Call) mayBecomeEmergency() bool {
	s := c.Services()
	return !c.settings.Emergency.Barred && s.Succeeds == "" && !s.Conference
}

// takeAlternative reports whether the failure of the INVITE leads to an emergency call, in the IMS or
// in the CS domain. It then makes or reports that call, or else ends this one.
func (c *Call) takeAlternative(o *originating, response *message.Message) bool {
	body := response.Part(sos.AlternativeType)
	redirected := response.Status == message.StatusAlternativeService && c.endpoint.IsFromPCSCF(response) && sos.IsAlternative(body)
	var named string
	if redirected {
		named = sos.Numbers(nil).ServiceOf(message.ParseAddress(response.First("Contact")).URI)
	}
	if named == ecall.Test { // it reaches nobody who could help
		named = ""
	}
	hasCS := c.settings.Emergency.CSDomain
	switch {
	case c.declinedWithMSD(response):
		c.end(event.End{By: event.Remote, Code: response.Status, Reason: response.Explain() + ": the PSAP has the MSD, so a vehicle would not call again"})
		c.release(nil)
	case c.OnEmergencyLine() && hasCS && !isRedirection(response):
		c.endForCS(response, cmp.Or(named, c.info.Peer))
	case c.OnEmergencyLine() || !redirected:
		return false
	case !c.mayBecomeEmergency():
		c.end(event.End{By: event.Remote, Code: response.Status, Reason: "the network takes this for an emergency call (380), which the UE may not make here"})
		c.release(nil)
	case hasCS && !sos.AsksTo(body, sos.RegisterForEmergency):
		c.endForCS(response, named)
	default:
		c.callEmergency(o, cmp.Or(named, sos.Service))
		c.endpoint.Emit(c.info)
	}
	return true
}

// noteAssertedEmergency looks for an emergency number in the P-Asserted-Identity of a 1xx or 2xx.
func (c *Call) noteAssertedEmergency(response *message.Message) {
	if c.ended() || c.OnEmergencyLine() || !response.Provisional() && !response.Success() || !c.assertsEmergency(response) {
		return
	}
	if !c.mayBecomeEmergency() {
		const reason = "the network has put the call through as an emergency call, which the UE may not make here"
		if response.Success() { // the 2xx then gets its ACK and a BYE
			c.end(event.End{By: event.Local, Code: message.StatusAlternativeService, Reason: reason})
		} else {
			c.abort(causeNone, message.StatusAlternativeService, reason)
		}
		return
	}
	s := c.withServices()
	hidGRUU := c.concealed() && c.endpoint.GRUU != ""
	if hidGRUU { // the emergency centre has to be able to call back
		s.opaqueUser = ""
	}
	if tag := response.ToTag(); tag != "" && (hidGRUU || c.settings.Emergency.Location != nil) {
		s.asserted.by = tag
	}
	if !s.Emergency {
		s.Emergency = true
		c.endpoint.Noticef("call %s: the network has put it through as an emergency call", c.info.ID)
		c.endpoint.Emit(c.info)
	}
}

func (c *Call) assertsEmergency(response *message.Message) bool {
	return response.Has("P-Asserted-Identity") && slices.ContainsFunc(response.List("P-Asserted-Identity"), func(identity string) bool {
		return c.settings.Emergency.Numbers.ServiceOf(message.ParseAddress(identity).URI) != ""
	})
}

// owesLocation reports whether the next UPDATE or re-INVITE of a dialog has to tell where the UE is.
func (c *Call) owesLocation(l *leg) bool {
	s := c.services
	return s != nil && s.asserted.by != "" && s.asserted.by == l.RemoteTag && s.asserted.told != l.RemoteTag
}

// owesEarlyLocation reports whether that takes an UPDATE of its own in an early dialog. It does not while
// the one for the preconditions is yet to come.
func (c *Call) owesEarlyLocation(l *leg) bool {
	return c.owesLocation(l) && !l.refusesUpdate && (c.bearer.up || !l.sdp.Agreed() || !l.sdp.UsesPreconditions())
}
