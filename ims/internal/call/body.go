package call

import (
	"errors"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/media/negotiation"
)

var errNoAnswer = errors.New("it has no SDP")

// sdpOf returns the offer or answer in a message; nil if it has none.
func sdpOf(m *message.Message) []byte { return m.Part(negotiation.ContentType) }

// statusForOffer is the response to an offer that could not be answered.
func statusForOffer(err error) int {
	if errors.Is(err, negotiation.ErrMalformed) {
		return sip.StatusBadRequest
	}
	return sip.StatusNotAcceptableHere
}

// takeAnswer completes our offer with the SDP of a message.
func (c *Call) takeAnswer(l *leg, m *message.Message) error {
	answer := sdpOf(m)
	if answer == nil {
		l.sdp.Withdraw()
		return errNoAnswer
	}
	if err := l.sdp.Accept(answer); err != nil {
		return err
	}
	if !m.IsRequest() && m.Lists("Require", optionPrecondition) {
		l.requirePrecondition = l.sdp.UsesPreconditions()
	}
	c.agreed(l)
	return nil
}
