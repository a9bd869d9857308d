// Package ussi is USSD over IMS, for sessions that the user starts (TS 24.390 4.5.4.1).
package ussi

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/internal/dialog"
	"github.com/imsue/imsue/ims/internal/endpoint"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/base/clock"
	"github.com/imsue/imsue/internal/format/ussd"
	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/media/negotiation"
)

// How long each side has for its next text.
const (
	networkTimeout = time.Minute
	userTimeout    = 3 * time.Minute
)

const (
	allow = "ACK, CANCEL, BYE, INFO"
	// maxForks bounds the further dialogs of the INVITE that are ended, and the early dialogs that get a PRACK.
	maxForks = 8
)

// ErrBadText is wrapped by the error for a text that cannot be sent.
var ErrBadText = errors.New("bad USSD text")

var serviceCode = regexp.MustCompile(`^[*#][0-9*#+]{1,180}#$`)

// State says which side has to send next.
type State string

// The states.
const (
	Waiting State = "waiting" // for the network
	Asking  State = "asking"  // the user
	Ended   State = "ended"
)

// Status is a session as a user sees it.
type Status struct {
	State State
	// Text is the last text that the network sent.
	Text string
	Err  error
}

// A Session is one dialog with the network's USSD service.
type Session struct {
	endpoint *endpoint.Endpoint
	dialog   dialog.Dialog
	status   Status

	invite    *endpoint.Exchange
	ackBranch transaction.Branch
	// early has the forks of the latest INVITE that got a PRACK, by their tags.
	early map[string]*earlyDialog
	// owesBye is set if the user has ended it before the INVITE's final response.
	owesBye bool
	// closing is set while our BYE has no response.
	closing bool
	// forks has the ACK's branch for each further 2xx, by its tag.
	forks   map[string]transaction.Branch
	timeout clock.Timer
	waiters host.Waiters
}

// Start sends a service code.
func Start(e *endpoint.Endpoint, options Options, code string, outcome host.Outcome) (*Session, error) {
	if !serviceCode.MatchString(code) {
		return nil, fmt.Errorf("%w: no session is open, and %.40q is not a code such as *135#", ErrBadText, code)
	}
	to := "sip:" + strings.ReplaceAll(code, "#", "%23") + ";phone-context=" + e.Domain + "@" + e.Domain + ";user=dialstring"
	s := &Session{endpoint: e, dialog: e.StartDialog(e.NewCallID(), e.Token(), to)}
	s.early = map[string]*earlyDialog{}
	s.await(outcome)
	s.invite = e.Send(func() *message.Message {
		for _, early := range s.early { // a challenge has ended them
			s.dialog.Follow(&early.Dialog)
		}
		clear(s.early)
		invite := s.dialog.NewRequest(sip.INVITE)
		options.describe(invite, e)
		invite.Add("P-Preferred-Identity", "<"+e.DefaultIdentity()+">")
		invite.Add("Allow", allow)
		invite.Add("Accept", negotiation.ContentType+", application/3gpp-ims+xml, "+ussd.ContentType+", multipart/mixed")
		invite.Add("Recv-Info", ussd.InfoPackage)
		invite.SetParts(
			message.BodyPart{Type: negotiation.ContentType, Content: options.offer(e)},
			message.BodyPart{Type: ussd.ContentType, Disposition: "render;handling=optional", Content: ussd.Encode(code)},
		)
		return invite
	}, s.answered)
	return s, nil
}

// Status is the session as it is now.
func (s *Session) Status() Status { return s.status }

// Open is false of a nil session too.
func (s *Session) Open() bool { return s != nil && s.status.State != Ended }

func (s *Session) await(outcome host.Outcome) {
	s.status.State = Waiting
	s.waiters.Add(outcome)
	s.endpoint.Clock.Set(&s.timeout, networkTimeout, func() { s.abort(errors.New("the network sent no USSD text in time"), nil) })
}

func (s *Session) answered(response *message.Message) {
	switch first := s.ackBranch == 0; {
	case response.Provisional():
		s.acknowledge(response)
	case !response.Success():
		s.finish(errors.New("the network refused the USSD code with " + response.Explain()))
	case s.dialog.RemoteTag != "" && response.ToTag() != s.dialog.RemoteTag:
		s.dismiss(response)
	default:
		s.confirm(&s.dialog, response)
		s.ackBranch = s.endpoint.SendAck(s.dialog.NewAck(response), s.invite.Credentials(), s.ackBranch)
		if first && s.owesBye {
			s.sendBye(nil)
		}
	}
}

// dismiss ends the dialog of another fork (RFC 3261 13.2.2.4).
func (s *Session) dismiss(response *message.Message) {
	branch, known := s.forks[response.ToTag()]
	if !known && len(s.forks) >= maxForks {
		return
	}
	if s.forks == nil {
		s.forks = map[string]transaction.Branch{}
	}
	d := dialog.Answered(response, 0)
	s.confirm(&d, response)
	if s.forks[d.RemoteTag] = s.endpoint.SendAck(d.NewAck(response), s.invite.Credentials(), branch); !known {
		s.endpoint.Send(func() *message.Message { return d.NewRequest(sip.BYE) }, func(*message.Message) {})
	}
}

// Reply answers the network's question.
func (s *Session) Reply(text string, outcome host.Outcome) error {
	switch length := utf8.RuneCountInString(text); {
	case s.status.State != Asking:
		return errors.New("the USSD session is still waiting for the network's response")
	case length == 0 || length > ussd.MaxText:
		return fmt.Errorf("%w: an answer has 1 to %d characters", ErrBadText, ussd.MaxText)
	}
	s.await(outcome)
	s.endpoint.Send(
		func() *message.Message {
			info := s.dialog.NewRequest(sip.INFO)
			info.Add("Info-Package", ussd.InfoPackage)
			info.Add("Content-Disposition", "info-package")
			info.SetBody(ussd.ContentType, ussd.Encode(text))
			return info
		},
		func(response *message.Message) {
			if !response.Provisional() && !response.Success() {
				s.abort(errors.New("the network refused the answer with "+response.Explain()), nil)
			}
		})
	return nil
}

// InDialog reports whether a request belongs to a session that is open, or is a BYE
// that crosses ours (RFC 5407 3.2.1).
func (s *Session) InDialog(request *message.Message) bool {
	if s == nil || !s.Open() && (!s.closing || request.Method != sip.BYE) {
		return false
	}
	d := &s.dialog
	return request.ToTag() == d.LocalTag && request.CallID() == d.CallID && (d.RemoteTag == "" || request.FromTag() == d.RemoteTag)
}

// Serve reports whether a request belongs to the session, and then answers it.
func (s *Session) Serve(tx *transaction.Server) bool {
	request, e := tx.Request, s.endpoint
	if !s.InDialog(request) {
		return false
	}
	if s.dialog.RemoteTag == "" {
		s.confirm(&s.dialog, request) // it has overtaken the 200
	}
	document, err := read(request)
	switch {
	case !s.dialog.Admit(request):
		e.Refuse(tx, sip.StatusInternalServerError, "CSeq is out of order")
	case !s.Open():
		e.Reply(tx, sip.StatusOK)
	case request.Method == sip.BYE:
		e.Reply(tx, sip.StatusOK)
		s.show(document.Text)
		if s.finish(err); s.ackBranch == 0 { // the INVITE's final response may never come
			e.Clock.Set(&s.timeout, e.Settings.Transactions.Timeout(), func() { s.invite.Cancel("") })
		}
	case request.Method != sip.INFO:
		response := e.NewResponse(tx, sip.StatusMethodNotAllowed)
		response.Add("Allow", allow)
		tx.Respond(response)
	case !request.Has("Info-Package") && request.Part(ussd.ContentType) != nil: // the legacy usage
		s.ask(tx, document, err)
	case request.Token("Info-Package") != ussd.InfoPackage:
		response := e.NewResponse(tx, dialog.InfoStatus(request))
		switch response.Status {
		case message.StatusBadInfoPackage:
			response.Add("Recv-Info", ussd.InfoPackage)
		case sip.StatusUnsupportedMediaType:
			response.Add("Accept", ussd.ContentType)
		}
		tx.Respond(response)
	default:
		s.ask(tx, document, err)
	}
	return true
}

// ask takes an INFO with the network's question, or with the error that reading it gave.
func (s *Session) ask(tx *transaction.Server, document ussd.Document, err error) {
	if s.endpoint.Reply(tx, sip.StatusOK); err != nil {
		s.abort(err, nil)
		return
	}
	s.status.State = Asking
	s.show(document.Text)
	s.endpoint.Clock.Set(&s.timeout, userTimeout, func() { s.abort(errors.New("the user gave no answer in time"), nil) })
	s.waiters.Finish(nil)
}

// read returns an empty document for a request that has none.
func read(request *message.Message) (document ussd.Document, err error) {
	if body := request.Part(ussd.ContentType); body != nil {
		document, err = ussd.Parse(body)
	}
	if document.Error != 0 {
		err = fmt.Errorf("the network reports the USSD error %d", document.Error)
	}
	return document, err
}

func (s *Session) show(text string) {
	if s.status.Text = text; text != "" {
		s.endpoint.Noticef("USSD: %s", strings.Join(strings.Fields(text), " "))
	}
}

// End ends the session at the user's request.
func (s *Session) End(outcome host.Outcome) {
	s.waiters.Finish(errors.New("the user has ended the USSD session"))
	s.abort(nil, outcome)
}

func (s *Session) abort(cause error, outcome host.Outcome) {
	if !s.Open() {
		return
	}
	if s.ackBranch != 0 {
		s.sendBye(outcome)
	} else {
		s.owesBye = true
		s.invite.Cancel("")
		outcome.Report(nil)
	}
	s.finish(cause)
}

func (s *Session) sendBye(outcome host.Outcome) {
	s.closing = true
	s.endpoint.Send(func() *message.Message { return s.dialog.NewRequest(sip.BYE) }, func(response *message.Message) {
		if !response.Provisional() {
			s.closing = false
			outcome.Report(nil) // the session is over, whatever the network says
		}
	})
}

func (s *Session) finish(cause error) {
	if !s.Open() {
		return
	}
	s.status.State, s.status.Err = Ended, cause
	if s.timeout.Stop(); cause != nil {
		s.endpoint.Noticef("USSD: %v", cause)
	}
	s.waiters.Finish(cause)
}
