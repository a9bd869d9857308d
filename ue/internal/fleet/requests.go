package fleet

import (
	"errors"
	"fmt"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/header"
	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/ue/internal/transcript"
)

// A Response is the final response to a user's request. It is zero until one has come, and belongs to the UE's loop.
type Response struct {
	Status int
	Data   []byte
}

// NewRequest returns a user's request. Methods are case-sensitive (RFC 3261 7.1), and all that are registered are in upper case.
func NewRequest(method, to string, headers []header.Field, body string) ims.Request {
	return ims.Request{Method: sip.RequestMethod(strings.ToUpper(method)), To: to, Headers: headers, Body: body}
}

// SendRequest sends a request outside a dialog, and stores its response. It succeeds with a 2xx.
func (u *UE) SendRequest(r ims.Request, response *Response) Command {
	return func(outcome host.Outcome) error { return u.device.SendRequest(r, response.keep(outcome)) }
}

// SendRequest sends a request in the call's dialog, and stores its response. It succeeds with a 2xx.
func (c *Call) SendRequest(r ims.Request, response *Response) Command {
	return func(outcome host.Outcome) error {
		return c.ue.device.SendRequestIn(c.call.Call, r, response.keep(outcome))
	}
}

func (r *Response) keep(outcome host.Outcome) func(*message.Message) {
	return func(m *message.Message) {
		if m.Failure != nil {
			outcome(m.Failure)
			return
		}
		if r.Status, r.Data = m.Status, m.Bytes(); m.Success() {
			outcome(nil)
		} else {
			outcome(fmt.Errorf("the %s got %s", m.Method, m.Explain()))
		}
	}
}

var errNoTranscripts = errors.New("a load keeps no call's messages; its report has those of failed calls, and --pcap has all")

// Transcript returns the call's SIP messages so far.
func (c *Call) Transcript() (transcript.Transcript, error) {
	if c.ue.fleet.UnderLoad() {
		return transcript.Transcript{}, errNoTranscripts
	}
	var callIDs []string
	c.ue.Inspect(func() {
		c.ue.watch()
		callIDs = c.call.CallIDs()
	})
	return c.ue.fleet.transcripts.Of(c.ue.ID(), callIDs), nil
}
