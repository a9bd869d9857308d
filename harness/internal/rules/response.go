package rules

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

func (v *View) responseRules(m *message.Message) (rules []Rule) {
	request := v.ToUE[m.Method]
	for _, f := range []Field{viaBranches, AddrSpec("From"), Param("From", "tag"), AddrSpec("To"), Header("Call-ID"), Header("CSeq")} {
		rules = append(rules, f.Is(f.Read(request)))
	}
	if m.Status == sip.StatusTrying || m.Method == sip.CANCEL {
		return Table("A.2.2", rules...)
	}
	rules = append(rules, only(v.wantsAccessIn(m, request), v.accessRule())...)
	rules = append(rules, Param("To", "tag").Present())
	if tag := TagOf(v.Dialog.UE); tag != "" {
		rules = append(rules, Param("To", "tag").Is(tag))
	}
	setsTarget := m.Status < 300 && m.Status != message.StatusEarlyDialogTerminated && (m.Method == sip.INVITE || m.Method == sip.UPDATE)
	if setsTarget && (m.Success() || request.ToTag() == "" || m.Has("Contact")) {
		rules = slices.Concat(rules, []Rule{v.contactRule()}, v.declaring(PCAudioTag, hasFeature("audio")),
			only(m.Status == sip.StatusSessionInProgress || v.Edition != Suite18, v.declaring(PCMMTel, Param("Contact", icsiRef).Lists(MMTelTag))...))
	}
	if setsTarget && m.Method == sip.INVITE {
		repeated := recordRoute.Is(recordRoute.Read(request))
		repeated.IsBuiltInOnly = request.ToTag() != "" // only the response that begins a dialog gives it a route set (RFC 3261 12.1.1)
		rules = append(rules, repeated)
	}
	if m.Provisional() {
		return Table("A.2.3, A.2.6", rules...)
	}
	return Table("A.3.1", rules...)
}

// wantsAccessIn reports whether a response has to have P-Access-Network-Info. The suite looks for it
// only inside a dialog, and not in a 183 or a failure.
func (v *View) wantsAccessIn(response, request *message.Message) bool {
	if v.Edition != Suite18 {
		return v.IsBuiltIn || response.Method != sip.OPTIONS
	}
	inDialog := request.ToTag() != "" || request.Method == sip.INVITE
	return inDialog && response.Status < 300 && response.Status != sip.StatusSessionInProgress
}
