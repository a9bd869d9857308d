package examine

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
)

// A dialogState is what the examiner knows of one dialog.
type dialogState struct {
	rules.Dialog
	tag string // the far end's
	// confirmed is set by a 2xx to the INVITE, and ended by a BYE.
	confirmed, ended, redirected bool
	sessionID                    string
	// msdIdentifier is that of the last MSD that the network has accepted.
	msdIdentifier uint8

	// These have the network's side first, and then the UE's.
	rseq           [2]uint32
	unacknowledged [2][]uint32
	offers
	sessionTimer
}

// side returns the index of the UE or of the network in a dialog's arrays.
func side(ue bool) int {
	if ue {
		return 1
	}
	return 0
}

// dialogOf returns the dialog of a message, which it may begin.
func (t *flowState) dialogOf(s *observation) *dialogState {
	m := s.sip
	own, far := "To", "From"
	if m.IsRequest() == s.fromUE {
		own, far = far, own
	}
	tag := rules.TagOf(m.Get(far))
	if tag == "" || m.Method == sip.REGISTER {
		return &t.first
	}
	if t.answersLostRetry(s) {
		t.first.UESeq, t.first.UESDP, t.dialogs, t.invites = m.CSeq(), nil, nil, nil
	}
	if i := slices.IndexFunc(t.dialogs, func(l *dialogState) bool { return l.tag == tag }); i >= 0 {
		if s.fromUE || !isOutsideDialog(m) || t.dialogs[i].isUp() || t.isSettingUp(false) {
			return t.dialogs[i]
		}
		// A request that is tried again keeps its Call-ID and From tag (RFC 3261 8.1.3.5), but
		// the failure has ended its dialog (12.3). The To tag, routes and SDP all start afresh.
		t.dialogs = slices.Delete(t.dialogs, i, i+1)
	}
	l := new(t.first)
	l.tag, l.Network, l.CallID, l.UE = strings.Clone(tag), strings.Clone(m.Get(far)), t.CallID, cmp.Or(l.UE, strings.Clone(m.Get(own)))
	switch {
	case !s.fromUE && (!m.IsRequest() && !t.BeganBefore || m.ToTag() == "" || m.Method == sip.NOTIFY && t.first.UE != ""):
		l.establish(m)
	case t.BeganBefore || len(t.dialogs) == 0 || s.afterGap && t.isSettingUp(true): // the response of a fork may be lost
		l.Target, l.Routes = rules.NotCaptured, []string{rules.NotCaptured}
		l.confirmed = m.Method != sip.PRACK && !m.Provisional() && !t.isSettingUp(true)
	default: // the UE names a dialog that does not exist, so the message is judged by the last dialog
		return t.dialogs[len(t.dialogs)-1]
	}
	t.dialogs = append(t.dialogs[max(0, len(t.dialogs)+1-maxDialogs):], l)
	return l
}

func isOutsideDialog(m *message.Message) bool {
	return m.IsRequest() && m.ToTag() == "" && m.Method != sip.CANCEL && m.Method != sip.ACK
}

// answersLostRetry reports a response to an INVITE that the UE has sent after a failure, and that the capture lacks.
func (t *flowState) answersLostRetry(s *observation) bool {
	m := s.sip
	return s.afterGap && !s.fromUE && !m.IsRequest() && m.Method == sip.INVITE && t.first.UESeq > 0 && m.CSeq() > t.first.UESeq &&
		!t.isSettingUp(true) && !slices.ContainsFunc(t.dialogs, func(l *dialogState) bool { return l.confirmed })
}

// isSettingUp reports whether a first INVITE of the UE, or of the network, still waits for its final response.
func (t *flowState) isSettingUp(byUE bool) bool {
	return slices.ContainsFunc(t.pending, func(x *transaction) bool {
		return x.fromUE == byUE && x.request.Method == sip.INVITE && isOutsideDialog(x.request)
	})
}

// establish is RFC 3261 12.1, with a message from the network.
func (l *dialogState) establish(m *message.Message) {
	if l.Routes = m.Keep("Record-Route"); !m.IsRequest() {
		slices.Reverse(l.Routes)
	}
	l.Target = cmp.Or(strings.Clone(rules.AddrSpec("Contact").Read(m)), l.Target, rules.NotCaptured)
}

func (e *examiner) followDialog(t *flowState, l *dialogState, s *observation, at position, v *rules.View, request *message.Message) {
	m := s.sip
	if isOutsideDialog(m) && s.fromUE {
		l.UESDP = nil // each attempt may have a session of its own
		v.Dialog.UESDP, l.UE, t.dialogs = nil, strings.Clone(m.Get("From")), nil
	}
	e.followSubscription(t.subscriber, s, at, request)
	e.followServices(t, s, at, v, request)
	e.followEmergencyCall(t, s, at)
	e.followReliability(t, l, s, at, v)
	e.followSDP(l, s, at, v, request)
	e.followSessionTimer(t, l, s, at, v, request)
	if s.fromUE {
		e.apply(at, v, m, l.furtherRules(m))
		l.takeFromUE(m)
	} else {
		e.takeFromNetwork(t, l, at, m, request)
	}
	t.conclude(l, s, request)
}

// furtherRules returns the rules that apply to a message in any flow.
func (l *dialogState) furtherRules(m *message.Message) (checks []rules.Rule) {
	if m.Status == sip.StatusBadExtension {
		checks = rules.Table("RFC 3261 8.2.2.3", rules.Header("Unsupported").Present())
	}
	if strings.HasPrefix(rules.AddrSpec("Geolocation").Read(m), "cid:") && (rules.IsEmergencyInvite(m) || m.IsRequest() && m.Method == sip.UPDATE) {
		checks = append(checks, rules.Location()...)
	}
	if m.IsRequest() && m.Method == sip.INFO && m.Part(rules.USSDType) != nil {
		checks = append(checks, rules.Table("TS 24.390 5.1.2", rules.Header("Info-Package").Is("g.3gpp.ussd"))...)
	}
	checks = append(checks, rules.ECallRules(m, l.msdIdentifier)...)
	// The transaction layer makes a CANCEL and the ACK of a failure, from a few headers of the INVITE (RFC 3261 9.1, 17.1.1.3).
	mayLackIt := m.Method == sip.CANCEL || m.Method == sip.ACK && !l.confirmed
	if m.IsRequest() && l.sessionID != "" && (m.Has("Session-ID") || !mayLackIt) {
		checks = append(checks, rules.Table("A.2.1 A9", rules.Value("Session-ID").Is(l.sessionID))...)
	}
	return checks
}

func (l *dialogState) takeFromUE(m *message.Message) {
	switch {
	case !m.IsRequest() && m.ToTag() != "" && rules.TagOf(l.UE) == "":
		l.UE = strings.Clone(m.Get("To"))
	case m.IsRequest() && m.Method != sip.ACK && m.Method != sip.CANCEL:
		if l.UESeq = m.CSeq(); m.ToTag() == "" {
			l.sessionID = strings.Clone(m.Token("Session-ID"))
		}
	}
}

func (e *examiner) takeFromNetwork(t *flowState, l *dialogState, at position, m, request *message.Message) {
	if contact := rules.AddrSpec("Contact").Read(m); contact != "" && !slices.Contains(l.Contacts, contact) {
		l.Contacts = append(slices.Clip(l.Contacts[max(0, len(l.Contacts)+1-maxPending):]), strings.Clone(contact))
	}
	if m.Success() && request != nil {
		l.msdIdentifier = cmp.Or(rules.MSDIdentifier(request), l.msdIdentifier)
	}
	refreshesTarget := slices.Contains([]sip.RequestMethod{sip.INVITE, sip.UPDATE, sip.SUBSCRIBE, sip.NOTIFY}, m.Method)
	switch {
	case m.Status/100 == 3:
		t.first.redirected = true
	case m.Success() && request != nil && request.ToTag() == "" && m.Method == sip.INVITE:
		l.establish(m) // RFC 3261 13.2.2.4
	case m.Status < 300 && refreshesTarget && m.Has("Contact"):
		l.Target = strings.Clone(rules.AddrSpec("Contact").Read(m))
	}
	if m.IsRequest() && m.Method != sip.ACK && m.Method != sip.CANCEL {
		if m.CSeq() <= l.NetworkSeq && l.NetworkSeq > 0 && m.ToTag() != "" {
			e.report(at, Error, "CSeq value", fmt.Sprint("above ", l.NetworkSeq), rules.CSeqNumber.Read(m), "RFC 3261 12.2.1.1")
		}
		l.NetworkSeq = m.CSeq()
	}
}

// conclude updates the outcome of the flow.
func (t *flowState) conclude(l *dialogState, s *observation, request *message.Message) {
	who := map[bool]string{true: "the UE", false: "the network"}[s.fromUE]
	switch m := s.sip; {
	case m.Method == sip.INVITE && m.Success() && !l.confirmed && !l.ended:
		l.confirmed, t.Outcome = true, "answered"
	case m.Method == sip.BYE && m.IsRequest():
		if l.ended = true; !slices.ContainsFunc(t.dialogs, (*dialogState).isUp) {
			t.Outcome = "ended by " + who
		}
	case m.Method == sip.SUBSCRIBE && m.Success() && request != nil:
		l.confirmed, l.ended = true, m.Get("Expires") == "0"
	case m.Method == sip.NOTIFY && m.Token("Subscription-State") == "terminated" && m.Token("Event") != "refer":
		l.ended = true
	}
	t.established = slices.ContainsFunc(t.dialogs, (*dialogState).isUp) ||
		slices.ContainsFunc(t.pending, func(x *transaction) bool { return x.request.Method == sip.INVITE && !x.answer.timer.Armed() })
	if !t.established && l.ended {
		t.invites = t.invites[max(0, len(t.invites)-1):]
	}
}

func (l *dialogState) isUp() bool { return l.confirmed && !l.ended }

// followReliability is RFC 3262.
func (e *examiner) followReliability(t *flowState, l *dialogState, s *observation, at position, v *rules.View) {
	m, own := s.sip, side(s.fromUE)
	rseq, numbered := m.Number("RSeq")
	switch {
	case m.Method == sip.INVITE && m.IsRequest():
		l.rseq[1-own], l.unacknowledged[1-own] = 0, nil
	case m.Method == sip.INVITE && m.Status >= sip.StatusOK:
		t.cancelDeadlines(!s.fromUE, "PRACK", "") // after a final response, no PRACK is due
	case m.Method == sip.PRACK && m.IsRequest():
		acknowledged, _ := m.Number("RAck")
		if s.fromUE { // a wrong RAck has its own finding
			acknowledged = v.Dialog.NetworkRSeq
		}
		t.cancelDeadlines(s.fromUE, "PRACK", fmt.Sprint(acknowledged, l.tag))
		l.unacknowledged[1-own] = slices.DeleteFunc(slices.Clone(l.unacknowledged[1-own]), func(n uint32) bool { return n == acknowledged })
	case m.Provisional() && (numbered || m.Lists("Require", "100rel")):
		checks := []rules.Rule{rules.Header("Require").Lists("100rel"), rules.Header("RSeq").AboveZero()}
		if l.rseq[own] != 0 {
			checks = append(checks, rules.Header("RSeq").Is(strconv.Itoa(int(l.rseq[own])+1)))
		}
		if len(l.unacknowledged[own]) > 0 && l.unacknowledged[own][0] != rseq {
			e.report(at, Error, "reliable response", "none until the previous one has its PRACK", m.Summary(), "RFC 3262 3")
		}
		e.apply(at, v, m, rules.Table("RFC 3262 3", checks...))
		if inOrder := l.rseq[own] == 0 || rseq == l.rseq[own]+1; inOrder && m.Lists("Require", "100rel") && numbered {
			l.rseq[own], l.unacknowledged[own] = rseq, append(slices.Clip(l.unacknowledged[own][max(0, len(l.unacknowledged[own])-maxPending):]), rseq)
			e.await(t, deadline{at: at.forReceiver(), severity: Error, subject: "PRACK", expected: "a PRACK for this response",
				clause: "RFC 3262 4", about: fmt.Sprint(rseq, l.tag)}, transactionTimeout)
		}
	}
}

// acknowledgedBy is the RSeq that a PRACK of the UE is for, or else should be.
func (l *dialogState) acknowledgedBy(prack *message.Message) uint32 {
	waiting := l.unacknowledged[side(false)]
	if named, _ := prack.Number("RAck"); slices.Contains(waiting, named) {
		return named
	}
	if len(waiting) > 0 {
		return waiting[0]
	}
	return l.rseq[side(false)]
}
