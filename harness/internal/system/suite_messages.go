package system

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// These are the far end's addresses in the suite: its Contact if the UE calls, and its identity if it calls the UE.
const (
	CalleeContact = "sip:User-B-Contact@3gpp.org"
	Caller        = "sip:PeerUE-Public@stf160.etsi.org"
)

// isSuiteCall reports whether a message of this method is one of a call, in a case of the suite.
func (ss *System) isSuiteCall(method sip.RequestMethod) bool {
	return ss.Edition == rules.Suite18 &&
		slices.Contains([]sip.RequestMethod{sip.INVITE, sip.PRACK, sip.UPDATE, sip.ACK, sip.BYE, sip.CANCEL}, method)
}

// Invites starts a call to the UE with the suite's INVITE (A.2.9), which has no body yet.
func Invites(id string) Step {
	step := Sends(id, sip.INVITE)
	send := step.act
	step.act = func(ss *System, step *Step) (*message.Message, error) {
		const firstCSeq = 4711
		ss.Dialog = rules.Dialog{
			CallID: ss.Env.Token(), UE: "<" + ss.Public + ">", Network: "<" + Caller + ">;tag=ss", UEContact: ss.Dialog.UEContact,
			Target: Caller + ":6543", Routes: ss.terminatingRoutes(), NetworkSeq: firstCSeq - 1,
		}
		return send(ss, step)
	}
	return step
}

// ifDeclared returns the text if the UE declares a capability.
func (ss *System) ifDeclared(c rules.Capability, text string) string {
	if ss.Declared.Has(c) {
		return text
	}
	return ""
}

// farContact returns the far end's Contact, with feature tags before its audio tag.
func (ss *System) farContact(tags string) string {
	return "<" + cmp.Or(ss.Dialog.Target, CalleeContact) + ">" + tags + ";audio"
}

// completeSuiteResponse adds the headers of A.2.3, A.2.6 and A.3.1 to a response in a call.
func (ss *System) completeSuiteResponse(request, response *message.Message) {
	isInvite := request.Method == sip.INVITE
	if !isInvite && request.Method != sip.UPDATE ||
		!slices.Contains([]int{sip.StatusRinging, sip.StatusSessionInProgress, sip.StatusOK}, response.Status) {
		return
	}
	if !isInvite {
		response.AddList("Record-Route", ss.originatingRoutes(sip.INVITE))
	} else if request.ToTag() == "" {
		response.AddList("Record-Route", reversed(ss.Dialog.Routes))
	}
	if isInvite && response.Status != sip.StatusRinging {
		response.Add("Contact", ss.farContact(ss.ifDeclared(rules.PCVideoTag, ";video")))
	} else {
		response.Add("Contact", ss.farContact(""))
	}
	switch {
	case response.Status == sip.StatusRinging:
		response.Add("Feature-Caps", "*"+ss.ifDeclared(rules.PCSRVCCAlerting, ";+g.3gpp.srvcc-alerting"))
	case response.Status == sip.StatusSessionInProgress && ss.Declared.Has(rules.PCSRVCCPreAlerting):
		response.Add("Feature-Caps", "*;+g.3gpp.ps2cs-srvcc-orig-pre-alerting")
	}
}

func reversed(list []string) []string {
	list = slices.Clone(list)
	slices.Reverse(list)
	return list
}

// nextRSeq is for a reliable response. The suite gives each status code a fixed one.
func (ss *System) nextRSeq(response *message.Message) uint32 {
	switch {
	case ss.Edition != rules.Suite18:
		return ss.Dialog.NetworkRSeq + 1
	case response.Status == sip.StatusRinging:
		return 122
	default:
		return 121
	}
}

// SuiteVia returns the five Via entries of the suite's requests in a call, with new branches.
func (ss *System) SuiteVia() []string {
	via := []string{fmt.Sprintf("SIP/2.0/%s %s;branch=z9hG4bK%s", ss.Transport(), ss.Flow(ss.Current, wire.UDP).Local, ss.Env.Token())}
	for _, hop := range [...]string{"scscf1.3gpp.org", "scscf2.3gpp.org", "pcscf2.3gpp.org", "stf160.etsi.org:6543"} {
		via = append(via, "SIP/2.0/UDP "+hop+";branch=z9hG4bK"+ss.Env.Token())
	}
	return via
}

// completeSuiteRequest turns a default request in a call into the suite's.
func (ss *System) completeSuiteRequest(request *message.Message) {
	request.Remove("Via")
	for _, entry := range slices.Backward(ss.SuiteVia()) {
		request.Push("Via", entry)
	}
	request.Set("Max-Forwards", "67")
	icsi := ss.ifDeclared(rules.PCMMTel, ";+g.3gpp.icsi-ref="+strconv.Quote(rules.MMTelTag))
	if request.Has("Contact") {
		request.Set("Contact", ss.farContact(icsi+ss.ifDeclared(rules.PCVideoTag, ";video")))
	}
	switch request.Method {
	case sip.CANCEL:
		ss.joinInviteTransaction(request)
		request.Remove("Max-Forwards")
	case sip.INVITE:
		ss.completeSuiteInvite(request, icsi)
	default:
	}
}

func (ss *System) completeSuiteInvite(invite *message.Message, icsi string) {
	invite.AddList("Record-Route", ss.Dialog.Routes)
	invite.Add("P-Called-Party-ID", "<"+ss.Public+">")
	invite.Add("Supported", "100rel, timer, precondition")
	invite.Add("Accept", "application/sdp, application/3gpp-ims+xml")
	if invite.ToTag() != "" {
		return
	}
	if icsi != "" {
		invite.Add("P-Asserted-Service", rules.MMTel)
		invite.Add("Accept-Contact", "*"+icsi)
	}
	if ss.Declared.Has(rules.PCSRVCCAlerting) {
		invite.Add("Feature-Caps", "*;+g.3gpp.srvcc-alerting")
	}
}

// joinInviteTransaction gives a CANCEL, or the ACK to a failure, the Request-URI and all the Via entries of the INVITE.
func (ss *System) joinInviteTransaction(request *message.Message) {
	invite := ss.ToUE[sip.INVITE]
	request.Retarget(invite.Target())
	request.Remove("Via")
	for _, entry := range slices.Backward(invite.List("Via")) {
		request.Push("Via", entry)
	}
}

// rememberSent keeps what the UE has to learn from a message in a call of the suite, whatever a case has made of it.
func (ss *System) rememberSent(m *message.Message) {
	if !ss.isSuiteCall(m.Method) {
		return
	}
	d := &ss.Dialog
	// The Contact of a response to UPDATE may be another, but the suite expects no request there.
	if m.Has("Contact") && m.Status < 300 && (m.IsRequest() || m.Method != sip.UPDATE) {
		d.Target = message.ParseAddress(m.First("Contact")).URI
	}
	if !m.IsRequest() && m.Method == sip.INVITE && m.Has("Record-Route") {
		d.Routes = reversed(m.List("Record-Route"))
	}
	if body := rules.SDPOf(m); body != nil {
		d.NetworkSDP = body
	}
}
