package call

import (
	"slices"
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/internal/endpoint"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/base/pool"
)

// PrackOffer says whether the PRACK to the first answer carries the second
// offer.
type PrackOffer uint8

// The choices.
const (
	// PrackOfferNever leaves that to an UPDATE.
	PrackOfferNever PrackOffer = iota
	// PrackOfferWhenReserved keeps the PRACK back until the bearer is up, and saves the UPDATE.
	PrackOfferWhenReserved
	// PrackOfferAlways settles the codec at once; an UPDATE still follows.
	PrackOfferAlways
	// PrackOfferIfReserved saves the UPDATE if the bearer is up already, as it is for a second
	// early dialog (TS 34.229-5 8.41). It never keeps the PRACK back.
	PrackOfferIfReserved
)

// provisionals follows the provisional responses to one INVITE in one dialog
// (RFC 3262 4).
type provisionals struct {
	rseq uint32
	// rack is set while a response has no PRACK yet.
	rack string
	// mayOffer is set if that PRACK can carry the second offer.
	mayOffer bool
	// preview is an unreliable response with SDP.
	preview *message.Message
}

func isReliable(response *message.Message) bool {
	rseq, _ := response.Number("RSeq")
	return rseq > 0 && response.Lists("Require", optionReliable)
}

// admit reports whether a response is to be acted on. A reliable one that is
// repeated or out of order is not.
func (p *provisionals) admit(response *message.Message) bool {
	if !isReliable(response) {
		return true
	}
	rseq, _ := response.Number("RSeq")
	if p.rseq != 0 && rseq != p.rseq+1 || p.rack != "" {
		return false
	}
	p.rseq, p.rack = rseq, rackOf(rseq, response.CSeq())
	return true
}

// rackOf is the RAck for a response to an INVITE.
func rackOf(rseq, cseq uint32) string {
	return strconv.FormatUint(uint64(rseq), 10) + " " + strconv.FormatUint(uint64(cseq), 10) + " " + string(sip.INVITE)
}

// answerIn returns the response to take the answer from: the 2xx or, if the peer
// has left it out there, the preview.
func (p *provisionals) answerIn(final *message.Message) *message.Message {
	if sdpOf(final) == nil && p.preview != nil {
		return p.preview
	}
	return final
}

// prackMayOffer reports whether the PRACK to the answer that has just come can carry the second offer.
func (c *Call) prackMayOffer(l *leg) bool {
	if c.settings.PrackOffer == PrackOfferIfReserved {
		return l.owesConfirmation()
	}
	return l.sdp.UsesPreconditions() && !c.bearer.up
}

// acknowledge sends the PRACK that is due, if it need not wait for the bearer.
func (c *Call) acknowledge(l *leg) {
	switch p := &l.provisional; {
	case p.rack == "":
	case !p.mayOffer || c.settings.PrackOffer == PrackOfferNever || l.sdp.Offering():
		c.sendPrack(l, nil)
	case c.settings.PrackOffer == PrackOfferAlways || c.bearer.up:
		c.sendPrack(l, l.sdp.OfferStatus())
	}
}

func (c *Call) sendPrack(l *leg, offer []byte) {
	rack := l.provisional.rack
	if rack == "" {
		return
	}
	l.provisional.rack, l.provisional.mayOffer = "", false
	l.requests++
	p := pracks.Get()
	p.call, p.leg, p.rack, p.offer = c, l, rack, offer
	c.endpoint.Start(&p.exchange, p)
}

// A prack is one PRACK of ours.
type prack struct {
	call     *Call
	leg      *leg
	rack     string
	offer    []byte
	exchange endpoint.Exchange
}

var pracks pool.Of[prack]

func (p *prack) Build() *message.Message {
	request := p.call.newRequest(p.leg, sip.PRACK, p.offer)
	request.Add("RAck", p.rack)
	return request
}

func (p *prack) Handle(response *message.Message) {
	if response.Provisional() {
		return
	}
	c, l := p.call, p.leg
	l.requests--
	c.noteEarlyResponse(l, response)
	if p.offer != nil && c.uses(l) && (!response.Success() || c.takeAnswer(l, response) != nil) {
		l.sdp.Withdraw() // an UPDATE will say it again
	}
	c.progress()
}

func (p *prack) Done() { pracks.Put(p) }

// uses reports whether the call is still using this dialog.
func (c *Call) uses(l *leg) bool { return !c.ended() && slices.Contains(c.legs(), l) }
