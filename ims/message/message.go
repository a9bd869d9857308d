// Package message is a SIP message as the IMS procedures need it. The model,
// the parser and the serializer are sipgo's. Header values stay text, and are
// taken apart on demand with regard to quotes, compact names and letter case.
package message

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// A Message is a request or a response.
type Message struct {
	// Method is that of the request; in a response, of the request it answers.
	Method sip.RequestMethod
	// Status is 0 in a request.
	Status int
	// Failure is set in a response that never came: one that stands for a
	// time-out or a transport error (RFC 3261 8.1.3.1).
	Failure error

	model sip.Message
	parts *sip.MessageData
}

// NewRequest returns a request without headers.
func NewRequest(method sip.RequestMethod, target sip.Uri) *Message {
	return wrap(sip.NewRequest(method, target))
}

// NewResponse returns a response with the headers that RFC 3261 8.2.6.2 copies
// from the request. A To without a tag gets tag, unless that is empty.
func NewResponse(request *Message, status int, tag string) *Message {
	m := wrap(sip.NewResponse(status, reasonPhrase(status)))
	m.Method = request.Method
	m.Copy(request, "Via", "From")
	if to := request.Get("To"); to != "" && tag != "" && request.ToTag() == "" {
		m.Add("To", to+";tag="+tag)
	} else {
		m.Copy(request, "To")
	}
	m.Copy(request, "Call-ID", "CSeq")
	return m
}

func wrap(model sip.Message) *Message {
	if response, ok := model.(*sip.Response); ok {
		return &Message{Status: response.StatusCode, model: model, parts: &response.MessageData}
	}
	request := model.(*sip.Request)
	return &Message{Method: request.Method, model: model, parts: &request.MessageData}
}

// Clone returns a copy that can be changed on its own.
func (m *Message) Clone() *Message {
	var clone *Message
	if m.IsRequest() {
		clone = NewRequest(m.Method, m.Target())
	} else {
		clone = wrap(sip.NewResponse(m.Status, m.Reason()))
		clone.Method, clone.Failure = m.Method, m.Failure
	}
	for _, h := range m.parts.Headers() {
		clone.parts.AppendHeader(h)
	}
	clone.parts.SetBody(m.Body())
	return clone
}

// IsRequest tells a request from a response.
func (m *Message) IsRequest() bool { return m.Status == 0 }

// Provisional reports a status of 1xx.
func (m *Message) Provisional() bool { return m.Status/100 == 1 }

// Success reports a status of 2xx.
func (m *Message) Success() bool { return m.Status/100 == 2 }

// Target is the Request-URI of a request.
func (m *Message) Target() sip.Uri { return m.model.(*sip.Request).Recipient }

// Retarget replaces the Request-URI of a request.
func (m *Message) Retarget(target sip.Uri) { m.model.(*sip.Request).Recipient = target }

// Reason is the reason phrase of a response.
func (m *Message) Reason() string { return m.model.(*sip.Response).Reason }

// Summary is the method of a request, or the status and reason of a response.
func (m *Message) Summary() string {
	if m.IsRequest() {
		return string(m.Method)
	}
	return strconv.Itoa(m.Status) + " " + m.Reason()
}

// CallID is the value of Call-ID.
func (m *Message) CallID() string { return m.Get("Call-ID") }

// FromTag is the tag of From.
func (m *Message) FromTag() string { return ParseAddress(m.Get("From")).Params.Get("tag") }

// ToTag is the tag of To; empty in a request outside a dialog.
func (m *Message) ToTag() string { return ParseAddress(m.Get("To")).Params.Get("tag") }

// CSeq is the number of CSeq.
func (m *Message) CSeq() uint32 {
	number, _ := m.Number("CSeq")
	return number
}

// Body is the message body.
func (m *Message) Body() []byte { return m.parts.Body() }

// SetBody sets the body and its Content-Type.
func (m *Message) SetBody(contentType string, body []byte) {
	m.Set("Content-Type", contentType)
	m.parts.SetBody(body)
}

// Bytes is the message on the wire, with Content-Length as its last header.
func (m *Message) Bytes() []byte {
	m.Remove("Content-Length")
	m.parts.SetBody(m.Body())
	out := bytes.NewBuffer(make([]byte, 0, 48*len(m.parts.Headers())+len(m.Body())+256))
	m.model.StringWrite(out)
	return out.Bytes()
}

// Explain describes a failure response to a user: its status, and the Warning
// or Reason text that came with it.
func (m *Message) Explain() string {
	if m.Failure != nil {
		return m.Failure.Error()
	}
	if _, text, ok := strings.Cut(m.Get("Warning"), `"`); ok {
		return m.Summary() + " (" + Unquote(`"`+text) + ")"
	}
	if text := m.Params("Reason").Get("text"); text != "" {
		return m.Summary() + " (" + text + ")"
	}
	return m.Summary()
}
