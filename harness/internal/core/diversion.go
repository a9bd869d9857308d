package core

import (
	"fmt"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/mmtel"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/base/clock"
)

// maxDiversions is how often one call may be forwarded (TS 24.604 4.5.2.6.1).
const maxDiversions = 5

// unconditional stands for the start of a call, among the events upon which it may be diverted.
const unconditional mmtel.Facts = 0

// causes has the cause parameter for each event (RFC 4458 2.2).
var causes = map[mmtel.Facts]int{
	unconditional:       sip.StatusMovedTemporarily,
	mmtel.NotRegistered: sip.StatusNotFound,
	mmtel.Busy:          sip.StatusBusyHere,
	mmtel.NoAnswer:      sip.StatusRequestTimeout,
	mmtel.NotReachable:  sip.StatusServiceUnavailable,
}

// A servedCall is an INVITE on its way through the services of those who have changed their settings.
type servedCall struct {
	core   *Core
	tx     *transaction.Server
	caller *subscriber
	// hops has the callee, and then each to whom the call has been forwarded.
	hops []hop
	// owesNotice says that a diversion has asked for a 181, which has not been sent.
	owesNotice bool
	isCanceled bool
}

// A hop is an entry of History-Info.
type hop struct {
	*subscriber
	// cause is why the call came here, and outcome the status with which it failed here. Each may be 0.
	cause, outcome int
	// isHidden keeps the entry from the caller.
	isHidden bool
}

// serveCall applies barring, diversion and call waiting to an INVITE that starts a call. Callee is nil for an unknown one.
func (c *Core) serveCall(tx *transaction.Server, caller, callee *subscriber) {
	call := &servedCall{core: c, tx: tx, caller: caller}
	target := tx.Request.Target()
	switch barred := c.barOutgoing(tx.Request, caller, target.String()); {
	case barred != refusal{}:
		call.refuse(barred)
	case callee == nil:
		tx.Reply(sip.StatusNotFound)
	default:
		call.offer(hop{subscriber: callee})
	}
}

func (call *servedCall) refuse(r refusal) { refuse(call.tx, r.status, r.why) }

func (call *servedCall) last() *hop { return &call.hops[len(call.hops)-1] }

// facts are those that the way of the call adds.
func (call *servedCall) facts() mmtel.Facts {
	if len(call.hops) > 1 {
		return mmtel.Diverted
	}
	return 0
}

// offer takes the call to a subscriber. Barring comes before diversion (TS 24.604 4.6.9).
func (call *servedCall) offer(to hop) {
	call.hops = append(call.hops, to)
	switch barred := call.core.barIncoming(call.tx.Request, call.caller, to.subscriber, call.facts()); {
	case barred != refusal{}:
		call.refuse(barred)
	case call.divert(unconditional):
	case to.binding != nil:
		call.ring()
	case call.divert(mmtel.NotRegistered):
	case len(call.hops) > 1:
		call.refuse(refusal{sip.StatusTemporarilyUnavailable, "the call is forwarded to a subscriber who is not registered"})
	default:
		call.refuse(refusal{sip.StatusTemporarilyUnavailable, "the subscriber is not registered"})
	}
}

// forwarding returns what the present callee wants done upon an event. Those who call themselves are not diverted.
func (call *servedCall) forwarding(event mmtel.Facts) (mmtel.Forwarding, bool) {
	callee := call.last().subscriber
	rules := callee.settings().Diversion
	if len(rules) == 0 || callee == call.caller {
		return mmtel.Forwarding{}, false
	}
	described := call.core.describeIncoming(call.tx.Request, call.caller, callee)
	described.Facts |= event | call.facts()
	return rules.Forwarding(described)
}

// divert reports whether the present callee forwards the call upon an event. If so, the call has gone on or has been refused.
func (call *servedCall) divert(event mmtel.Facts) bool {
	forwarding, isWanted := call.forwarding(event)
	if !isWanted || call.isCanceled || call.caller.binding == nil {
		return false
	}
	target := call.core.directory.find(forwarding.Target)
	isLoop := slices.ContainsFunc(call.hops, func(h hop) bool { return h.subscriber == target })
	switch barred := call.core.barOutgoing(call.tx.Request, call.last().subscriber, forwarding.Target); {
	case isLoop || len(call.hops) > maxDiversions:
		status := sip.StatusTemporarilyUnavailable
		if event == mmtel.Busy {
			status = sip.StatusBusyHere
		}
		call.refuse(refusal{status, "too many diversions"})
	case barred != refusal{}:
		call.refuse(refusal{barred.status, "the call is forwarded by a subscriber whose outgoing calls are barred"})
	case target == nil:
		call.refuse(refusal{sip.StatusNotFound, "the call is forwarded to somebody who is not a subscriber"})
	default:
		call.owesNotice = call.owesNotice || forwarding.NotifyCaller
		call.offer(hop{subscriber: target, cause: causes[event], isHidden: !forwarding.RevealTarget || target.settings().TIR})
	}
	return true
}

// history is the History-Info of a call that has been forwarded (RFC 7044 10, TS 24.604 4.5.2.6.2).
func (call *servedCall) history(forCaller bool) string {
	entries, index := make([]string, len(call.hops)), "1"
	for i, h := range call.hops {
		uri, params := h.identities()[0], ";index="+index
		if forCaller && h.isHidden {
			uri = anonymousURI
		}
		if i > 0 {
			uri, params = fmt.Sprintf("%s;cause=%d", uri, h.cause), ";index="+index+".1;mp="+index
			index += ".1"
		}
		if h.outcome != 0 {
			uri += fmt.Sprintf("?Reason=SIP%%3Bcause%%3D%d", h.outcome)
		}
		entries[i] = "<" + uri + ">" + params
	}
	return strings.Join(entries, ", ")
}

// ring relays the INVITE to the present callee, who is registered.
func (call *servedCall) ring() {
	c, tx, callee := call.core, call.tx, call.last().subscriber
	invite := c.prepare(tx.Request, call.caller, callee)
	if len(call.hops) > 1 {
		invite.Set("History-Info", call.history(false))
	}
	if call.owesNotice {
		call.owesNotice = false
		notice := tx.NewResponse(sip.StatusCallIsForwarded)
		notice.Add("History-Info", call.history(true))
		tx.Respond(notice)
	}
	a := &attempt{servedCall: call}
	a.client = c.relay(tx, invite, call.caller, callee, a.intercept)
	passOn := tx.OnCancel
	tx.OnCancel = func(cancel *message.Message) {
		call.isCanceled = true
		passOn(cancel)
	}
}

// An attempt is the INVITE to one callee.
type attempt struct {
	*servedCall
	client            *transaction.Client
	noReply           clock.Timer
	isReached, isRung bool
	// givenUp is the event for which the core has cancelled the INVITE, or 0.
	givenUp mmtel.Facts
}

// intercept reports whether a response of the callee ends at the core (TS 24.604 4.5.2.6.3).
func (a *attempt) intercept(response *message.Message) bool {
	if response.Provisional() {
		a.isReached = true
		if response.Status == sip.StatusRinging && !a.isRung {
			a.isRung = true
			a.watchRinging(response)
		}
		return a.givenUp != 0
	}
	a.noReply.Stop()
	event := a.eventOf(response)
	if event == 0 {
		return false
	}
	if a.last().outcome = response.Status; a.givenUp != 0 {
		a.last().outcome = causes[event]
	}
	switch {
	case a.divert(event):
	case a.givenUp == 0 || a.isCanceled:
		return false
	case event == mmtel.Busy:
		a.refuse(refusal{sip.StatusBusyHere, "the callee is in a call, and has no call waiting"})
	default: // the forwarding has been switched off meanwhile
		a.refuse(refusal{sip.StatusTemporarilyUnavailable, "the callee does not answer"})
	}
	return true
}

// watchRinging acts on the first 180. The core keeps no dialogs, so it is the UE that says that it is in a call (TS 24.615 4.5.5.2).
func (a *attempt) watchRinging(ringing *message.Message) {
	settings := a.last().settings()
	isWaiting := slices.ContainsFunc(ringing.List("Alert-Info"), func(entry string) bool {
		return strings.EqualFold(message.ParseAddress(entry).URI, "urn:alert:service:call-waiting")
	})
	if isWaiting && settings.NoWaiting {
		a.giveUp(mmtel.Busy)
	} else if _, forwards := a.forwarding(mmtel.NoAnswer); forwards {
		a.core.env.Clock.Set(&a.noReply, settings.NoReplyTimer, func() { a.giveUp(mmtel.NoAnswer) })
	}
}

// giveUp cancels the INVITE. The call goes on only after its final response, as the callee may just have answered.
func (a *attempt) giveUp(event mmtel.Facts) {
	a.givenUp = event
	a.client.Cancel(fmt.Sprintf("SIP;cause=%d", causes[event]))
}

// eventOf returns the event that a final response stands for, or 0.
func (a *attempt) eventOf(response *message.Message) mmtel.Facts {
	switch status := response.Status; {
	case response.Success():
		return 0
	case a.givenUp != 0:
		return a.givenUp
	case status == sip.StatusBusyHere:
		return mmtel.Busy
	case !a.isReached && (status == sip.StatusRequestTimeout || status == sip.StatusInternalServerError || status == sip.StatusServiceUnavailable):
		return mmtel.NotReachable
	}
	return 0
}
