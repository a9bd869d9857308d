package system

import (
	"cmp"
	"fmt"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// originatingRoutes is the Record-Route of A.2.3 or, for SUBSCRIBE, of A.1.5.
func (ss *System) originatingRoutes(method sip.RequestMethod) []string {
	if method == sip.SUBSCRIBE {
		return []string{ss.PCSCF()}
	}
	return []string{"<sip:pcscf.other.com;lr>", "<sip:scscf.other.com;lr>", "<sip:orig@scscf.3gpp.org;lr>", ss.PCSCF()}
}

// terminatingRoutes is the Record-Route of A.2.9.
func (ss *System) terminatingRoutes() []string {
	return []string{ss.PCSCF(), "<sip:term@scscf1.3gpp.org;lr>", "<sip:orig@scscf2.3gpp.org;lr>", "<sip:pcscf2.3gpp.org;lr>"}
}

// Transport returns the transport on which the test system sends its requests.
func (ss *System) Transport() wire.Transport {
	if ss.usesTCP || ss.config.Network.Transport == config.TCP {
		return wire.TCP
	}
	return wire.UDP
}

func (ss *System) transmit(step *Step, m *message.Message, flow wire.Flow) {
	for _, edit := range step.edits {
		edit(ss, m)
	}
	ss.rememberSent(m)
	ss.Send(flow, m)
	ss.installPending()
}

// NewResponse is a default response of annex A.
func (ss *System) NewResponse(request *message.Message, status int) *message.Message {
	if status == sip.StatusTrying {
		trying := message.NewResponse(request, status, "")
		if ss.isSuiteCall(request.Method) && request.ToTag() != "" { // the suite leaves out the tag even inside a dialog
			trying.Set("To", "<"+message.ParseAddress(request.Get("To")).URI+">")
		}
		return trying
	}
	response := message.NewResponse(request, status, cmp.Or(rules.TagOf(ss.Dialog.Network), "ss"))
	if ss.isSuiteCall(request.Method) {
		ss.completeSuiteResponse(request, response)
		return response
	}
	creates := request.Method == sip.INVITE || request.Method == sip.SUBSCRIBE
	if status < 300 && creates && request.ToTag() == "" {
		response.AddList("Record-Route", ss.originatingRoutes(request.Method))
	}
	if status < 300 && (creates || request.Method == sip.UPDATE) {
		response.Add("Contact", "<"+rules.RemoteContact+">")
	}
	return response
}

// NewRequest is a default request of annex A, inside the dialog.
func (ss *System) NewRequest(method sip.RequestMethod) (*message.Message, error) {
	d := &ss.Dialog
	contact := d.UEContact
	if ss.isSuiteCall(method) {
		contact = cmp.Or(d.UETarget, contact)
	}
	target, err := message.ParseURI(contact)
	if err != nil {
		return nil, err
	}
	request := message.NewRequest(method, target)
	sequence := d.NetworkSeq + 1
	if invite := ss.ToUE[sip.INVITE]; method == sip.ACK || method == sip.CANCEL {
		sequence = invite.CSeq()
	} else {
		d.NetworkSeq++
	}
	ss.RequestsSent++
	request.Add("Via", fmt.Sprintf("SIP/2.0/%s %s;branch=z9hG4bK%s", ss.Transport(), ss.Flow(ss.Current, wire.UDP).Local, ss.Env.Token()))
	request.Add("Via", fmt.Sprintf("SIP/2.0/UDP scscf1.3gpp.org;branch=z9hG4bKs%d, SIP/2.0/UDP callee.3gpp.org;branch=z9hG4bKu%[1]d", ss.RequestsSent))
	request.Add("Max-Forwards", "69")
	request.Add("From", d.Network)
	request.Add("To", d.UE)
	request.Add("Call-ID", d.CallID)
	request.Add("CSeq", fmt.Sprintf("%d %s", sequence, method))
	switch method {
	case sip.INVITE, sip.UPDATE, sip.NOTIFY:
		request.Add("Contact", "<"+rules.RemoteContact+">")
	case sip.PRACK:
		request.Add("RAck", fmt.Sprintf("%d %d INVITE", d.UERSeq, ss.ToUE[sip.INVITE].CSeq()))
	default:
	}
	if ss.isSuiteCall(method) {
		ss.completeSuiteRequest(request)
	}
	return request, nil
}
