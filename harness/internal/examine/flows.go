package examine

import (
	"cmp"
	"container/list"
	"fmt"
	"hash/maphash"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/base/clock"
)

const (
	maxFlows = 50000
	// These bound the messages, transactions and dialogs that are remembered of one flow.
	maxSeen, maxPending, maxDialogs = 128, 32, 32
	// transactionTimeout is 64*T1. After it nothing is repeated, and no response comes.
	transactionTimeout = 32 * time.Second
	// promptly is the time for a message that is due at once. It allows for a few lost retransmissions.
	promptly = 5 * time.Second
)

// A flowTable has the flows that are in progress, or have just ended.
type flowTable struct {
	byKey map[flowKey]*flowState
	order list.List // the flow that has been idle longest comes first
	seed  maphash.Seed
}

// A flowKey tells apart the two ends of a call between UEs of one address.
type flowKey struct {
	address netip.Addr
	callID  string
	// tag is that of the From of the first request.
	tag       string
	begunByUE bool // by the UE
}

func newFlowTable() flowTable {
	return flowTable{byKey: map[flowKey]*flowState{}, seed: maphash.MakeSeed()}
}

// A flowState is what the examiner knows of a Flow.
type flowState struct {
	Flow
	key        flowKey
	element    *list.Element
	subscriber *subscriber
	// seen has hashes of the last messages, to know their retransmissions.
	seen    []uint64
	pending []*transaction
	// invites are the UE's last, for the ACK, CANCEL and PRACK that refer to them.
	invites []*message.Message
	// first is what each dialog starts from.
	first   dialogState
	dialogs []*dialogState
	// established is set while the flow outlives its transactions.
	established bool
	expiry      clock.Timer
	deadlines   []*deadline
}

// A transaction is a request that has no final response yet.
type transaction struct {
	request *message.Message
	fromUE  bool
	answer  *deadline
}

// follow judges a message from or to a UE, and updates its flow.
func (e *examiner) follow(s *observation) {
	t := e.flowOf(s)
	t.LastFrame = s.Frame
	t.subscriber.hear(s)
	if e.flows.isRepeated(t, s) {
		e.result.Repeats++
		return
	}
	at, request := e.positionOf(s, t.subscriber), t.requestOf(s)
	defer e.trace(s, at)
	t.Place = cmp.Or(t.Place, at.place)
	l := t.dialogOf(s)
	v := e.view(s, t, l, request)
	if e.hasGaps() {
		s.certain = t.certainDespiteGaps(l, s, request)
	}
	if len(e.Cases) > 0 && len(e.kept) < system.MaxTrace {
		s.view, s.owner = v, t.subscriber
		e.kept, e.judged = append(e.kept, s), s
		defer func() { e.judged = nil }()
	}
	if s.fromUE {
		e.apply(at, v, s.sip, e.tableRules(v, s, t, request))
	} else {
		e.apply(at, v, s.sip, rules.OfNetwork(s.sip, request))
	}
	e.followTransaction(t, s, at, request)
	if s.sip.Method == sip.REGISTER {
		e.followRegistration(t, s, at, v, request)
	} else {
		e.followDialog(t, l, s, at, v, request)
	}
	if t.established {
		t.expiry.Stop()
	} else {
		e.clock.Set(&t.expiry, 2*transactionTimeout, func() { e.close(t, false) })
	}
}

func (e *examiner) flowOf(s *observation) *flowState {
	m := s.sip
	sendersIsUE := m.IsRequest() == s.fromUE
	key := flowKey{s.ue().Addr(), m.CallID(), m.FromTag(), sendersIsUE}
	if m.Method == sip.REGISTER { // each may have a tag of its own
		key.tag = ""
	}
	t := e.flows.byKey[key]
	if t == nil {
		t = e.flows.byKey[flowKey{key.address, key.callID, m.ToTag(), !sendersIsUE}]
	}
	if t == nil && (s.fromUE && !isOutsideDialog(m) || !m.IsRequest() && m.ToTag() == "") {
		t = e.flows.despiteTags(key, s)
	}
	if t != nil {
		e.flows.order.MoveToBack(t.element)
		return t
	}
	if len(e.flows.byKey) >= maxFlows {
		e.close(e.flows.order.Front().Value.(*flowState), true)
		e.notef("more than %d flows are in progress at once, so those that were idle longest were closed early", maxFlows)
	}
	key.callID, key.tag = strings.Clone(key.callID), strings.Clone(key.tag)
	t = &flowState{key: key, subscriber: e.subscriberOf(s)}
	t.Flow = Flow{Kind: kindOf(m, sendersIsUE), CallID: key.callID, FirstFrame: s.Frame, BeganBefore: !m.IsRequest() || m.ToTag() != ""}
	if m.Method != sip.REGISTER {
		t.Peer = strings.Clone(rules.AddrSpec(map[bool]string{true: "To", false: "From"}[sendersIsUE]).Read(m))
	}
	t.element, e.flows.byKey[key] = e.flows.order.PushBack(t), t
	return t
}

// despiteTags finds the flow of a message with a wrong tag, or of a response that has lost its To tag, as the suite's
// 100 to a re-INVITE has. Only the latest flows are searched.
func (all *flowTable) despiteTags(key flowKey, s *observation) *flowState {
	const searched = 64
	for i, element := 0, all.order.Back(); i < searched && element != nil; i, element = i+1, element.Prev() {
		if t := element.Value.(*flowState); t.key.address == key.address && t.key.callID == key.callID && t.isContinuedBy(s) {
			return t
		}
	}
	return nil
}

// isContinuedBy reports a message in one of the flow's transactions, or a request of the UE with either tag of one of its dialogs.
func (t *flowState) isContinuedBy(s *observation) bool {
	m := s.sip
	if !m.IsRequest() {
		i := t.indexOf(s)
		return i >= 0 && (m.ToTag() == "" || t.pending[i].request.Branch() == m.Branch())
	}
	return slices.ContainsFunc(t.invites, func(invite *message.Message) bool { return invite.Branch() == m.Branch() }) ||
		slices.ContainsFunc(t.dialogs, func(l *dialogState) bool { return l.tag == m.ToTag() || rules.TagOf(l.UE) == m.FromTag() })
}

func kindOf(m *message.Message, byUE bool) string {
	switch m.Method {
	case sip.REGISTER:
		return "registration"
	case sip.INVITE, sip.ACK, sip.CANCEL, sip.BYE, sip.PRACK, sip.UPDATE:
		if m.ToTag() != "" && m.IsRequest() {
			return "call"
		}
		return map[bool]string{true: "outgoing call", false: "incoming call"}[byUE]
	default:
		return excerpt(string(m.Method))
	}
}

func (all *flowTable) isRepeated(t *flowState, s *observation) bool {
	m := s.sip
	key := [...]string{m.Via().Branch(), m.Get("CSeq"), m.ToTag(), m.Get("RSeq")}
	if m.Method == sip.ACK { // that of a repeated 2xx may have a new branch
		key[0] = ""
	}
	hash := maphash.Comparable(all.seed, struct {
		key    [4]string
		status int
		fromUE bool
	}{key, m.Status, s.fromUE})
	if slices.Contains(t.seen, hash) {
		return true
	}
	t.seen = append(t.seen[max(0, len(t.seen)+1-maxSeen):], hash)
	return false
}

// requestOf returns what a response answers; nil for a request, or if that is not in the capture.
func (t *flowState) requestOf(s *observation) *message.Message {
	m := s.sip
	if m.IsRequest() {
		return nil
	}
	if i := t.indexOf(s); i >= 0 {
		return t.pending[i].request
	}
	if i := slices.IndexFunc(t.invites, func(invite *message.Message) bool { return invite.CSeq() == m.CSeq() }); i >= 0 && !s.fromUE && m.Method == sip.INVITE {
		return t.invites[i] // another fork's answer
	}
	return nil
}

// indexOf goes by CSeq or else by branch, so that a response is judged as wrong in the other.
func (t *flowState) indexOf(response *observation) int {
	m, byBranch := response.sip, -1
	for i, x := range t.pending {
		switch {
		case x.fromUE == response.fromUE || x.request.Method != m.Method:
		case x.request.CSeq() == m.CSeq():
			return i
		case x.request.Branch() == m.Branch():
			byBranch = i
		}
	}
	return byBranch
}

// followTransaction is RFC 3261 17: each request gets a final response, and that to an INVITE an ACK.
func (e *examiner) followTransaction(t *flowState, s *observation, at position, request *message.Message) {
	m := s.sip
	switch i := t.indexOf(s); {
	case m.Method == sip.ACK:
		t.cancelDeadlines(s.fromUE, "ACK", fmt.Sprint(m.CSeq(), m.ToTag()))
	case m.IsRequest():
		x := &transaction{request: m, fromUE: s.fromUE}
		x.answer = e.await(t, deadline{at: at.forReceiver(), severity: Error, subject: "response",
			expected: "a response to this request", clause: "RFC 3261 8.2.6"}, transactionTimeout)
		if t.pending = append(t.pending[max(0, len(t.pending)+1-maxPending):], x); s.fromUE && m.Method == sip.INVITE {
			t.invites = append(t.invites[max(0, len(t.invites)-2):], m)
		}
	case m.Provisional() && i >= 0 && m.Method == sip.INVITE:
		t.pending[i].answer.cancel()
	case m.Provisional():
	default:
		if i >= 0 {
			t.pending[i].answer.cancel()
			t.pending = slices.Delete(t.pending, i, i+1)
		}
		if m.Method == sip.INVITE {
			clause := map[bool]string{true: "RFC 3261 13.2.2.4", false: "RFC 3261 17.1.1.3"}[m.Success()]
			e.await(t, deadline{at: at.forReceiver(), severity: Error, subject: "ACK", expected: "an ACK for this response",
				clause: clause, about: fmt.Sprint(m.CSeq(), m.ToTag())}, promptly)
		}
		opens := request != nil && request.ToTag() == "" && m.Method != sip.CANCEL && m.Method != sip.REGISTER
		if opens && (!t.established || !m.Success()) || t.Outcome == "" && t.BeganBefore {
			t.Outcome = excerpt(m.Summary())
		}
	}
}

// close adds a flow to the result. Its open deadlines are reported as unknown.
func (e *examiner) close(t *flowState, cutOff bool) {
	for _, d := range t.deadlines {
		if d.timer.Armed() && d.timer.Left() <= transactionTimeout {
			e.report(d.at, Unknown, d.subject, d.expected, "the capture ends before the message is due", d.clause)
			t.GoesOn = true
		}
		d.cancel()
	}
	t.expiry.Stop()
	t.GoesOn = cutOff && (t.GoesOn || t.established && strings.HasSuffix(t.Kind, "call"))
	t.AwaitsACK = t.GoesOn && strings.HasSuffix(t.Kind, "call") && t.Outcome != "" && len(t.pending) == 0 &&
		!slices.ContainsFunc(t.dialogs, func(l *dialogState) bool { return l.confirmed })
	t.UE = t.subscriber.name
	e.flows.order.Remove(t.element)
	delete(e.flows.byKey, t.key)
	if e.result.FlowCount++; len(e.result.Flows) < maxListed {
		e.result.Flows = append(e.result.Flows, t.Flow)
	}
	if t.BeganBefore {
		e.notef("the capture begins in the middle of a flow, so only the rest of that flow is judged")
	}
	if t.GoesOn {
		e.notef("the capture ends in the middle of a flow, so only the start of that flow is judged")
	}
}
