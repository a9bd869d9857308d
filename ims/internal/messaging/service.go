// Package messaging is SMS over IP at the UE (TS 24.341 5.3).
package messaging

import (
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/internal/endpoint"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/format/sms"
	"github.com/imsue/imsue/internal/platform/event"
)

// maxReports bounds the delivery reports that await their response.
const maxReports = 256

// Settings are common to the UEs of a fleet.
type Settings struct {
	Enabled bool
	// Centre is the service centre's number, and CentreURI where requests for it go.
	Centre    sms.Address
	CentreURI string
	// Timeout is TR1M of TS 24.011 10, and how long an outcome waits for status reports.
	Timeout time.Duration
	// Keep is how many messages are kept in each direction.
	Keep int
	// RefuseWhenFull is false if a full inbox drops its oldest.
	RefuseWhenFull bool
}

// A Service sends and takes the short messages of one UE.
type Service struct {
	endpoint *endpoint.Endpoint
	settings *Settings
	lastID   int
	reports  int

	relay
	outbox
	inbox
}

// New returns a service with no messages.
func New(e *endpoint.Endpoint, settings *Settings) *Service {
	s := &Service{endpoint: e, settings: settings}
	// A USIM would remember these. Starting at random keeps a restart from repeating them.
	random := e.Random128()
	s.nextTP, s.nextConcatenation = random[0], random[1]
	return s
}

// Serve takes a MESSAGE.
func (s *Service) Serve(tx *transaction.Server) {
	request, e := tx.Request, s.endpoint
	body := request.Part(sms.ContentType)
	if body == nil && request.MediaType() != sms.ContentType {
		response := e.NewResponse(tx, sip.StatusUnsupportedMediaType)
		response.Add("Accept", sms.ContentType)
		tx.Respond(response)
		return
	}
	rp, err := sms.ParseRP(body, sms.ToUE)
	switch {
	case err != nil && sms.CauseOf(err) == 0:
		e.Refuse(tx, sip.StatusBadRequest, err.Error())
	case err == nil && rp.Type != sms.Data:
		s.serveAnswer(tx, rp)
	case s.reports >= maxReports:
		e.Refuse(tx, sip.StatusTemporarilyUnavailable, "too many delivery reports are unanswered")
	default:
		e.Reply(tx, sip.StatusOK)
		gateway := s.gatewayOf(request)
		if err == nil {
			err = s.take(rp.TPDU, gateway)
		}
		if err != nil {
			e.Noticef("refused a short message: %v", err)
		}
		cause := sms.CauseOf(err)
		s.report(gateway, request.CallID(), rp.Answer(cause, sms.DeliverReport(cause)))
	}
}

// gatewayOf is the IP-SM-GW that has sent a request (5.3.2.4).
func (s *Service) gatewayOf(request *message.Message) string {
	for _, header := range [...]string{"P-Asserted-Identity", "From"} {
		uri := message.ParseAddress(request.First(header)).URI
		if _, err := message.ParseURI(uri); err == nil {
			return uri
		}
	}
	return s.settings.CentreURI
}

func (s *Service) report(gateway, inReplyTo string, answer sms.RP) {
	s.reports++
	s.post(gateway, inReplyTo, answer, func(response *message.Message) {
		if s.reports--; !response.Success() {
			s.endpoint.Noticef("the delivery report for a short message failed: %s", response.Explain())
		}
	})
}

// post sends an RP message in a MESSAGE, whose Call-ID it returns.
func (s *Service) post(to, inReplyTo string, rp sms.RP, final func(*message.Message)) string {
	e := s.endpoint
	d := e.StartDialog(e.NewCallID(), e.Token(), to)
	e.Send(func() *message.Message {
		request := d.NewRequest(sip.MESSAGE)
		if inReplyTo != "" {
			request.Add("In-Reply-To", inReplyTo)
		}
		request.Add("Request-Disposition", "no-fork")
		request.SetBody(sms.ContentType, rp.Bytes(sms.FromUE))
		return request
	}, func(response *message.Message) {
		if !response.Provisional() {
			final(response)
		}
	})
	return d.CallID
}

func (s *Service) newID() int {
	s.lastID++
	return s.lastID
}

func (s *Service) emit(m event.SMS) {
	if s.endpoint.Events.Wants(event.KindSMS) {
		s.endpoint.Emit(m)
	}
}
