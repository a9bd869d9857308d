package ue

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/format/header"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/internal/fleet"
	"github.com/imsue/imsue/ue/internal/transcript"
)

// A Request is a SIP request of the user's own. The UE adds the route, the security headers and those of the dialog.
type Request struct {
	// Method is any but INVITE, ACK, CANCEL and REGISTER.
	Method string
	// To is a number or a URI. If it is empty, a request in a call goes to the far end. Outside a dialog, a SUBSCRIBE
	// or a PUBLISH then goes to the UE's own identity, and any other request to the home domain.
	To string
	// Headers take the place of the UE's own of the same names.
	Headers Headers
	// Body has the Content-Type text/plain, unless Headers name another.
	Body string
}

// Headers has the rows of each header, under its name.
type Headers map[string][]string

// Get returns the first row of a header, whose name may be in any case or in the compact form. It is empty if there is none.
func (h Headers) Get(name string) string {
	for written, rows := range h {
		if header.Same(written, name) && len(rows) > 0 {
			return rows[0]
		}
	}
	return ""
}

// A Response is the final response to a Request. Keys in it are hidden, as in a CallMessage.
type Response struct {
	// Status is 0 if no response has come.
	Status  int     `json:"status,omitempty"`
	Reason  string  `json:"reason,omitempty"`
	Headers Headers `json:"headers,omitempty"`
	Body    string  `json:"body,omitempty"`
	// Message is its whole text.
	Message string `json:"message,omitempty"`
}

// SendRequest sends a request outside a dialog, and returns the final response, whatever its status.
func (u *UE) SendRequest(ctx context.Context, r Request) (Response, error) {
	kept := new(fleet.Response)
	return awaitResponse(ctx, u.impl(), u.impl().SendRequest(r.impl(), kept), kept)
}

// SendRequest sends a request in the call's dialog, and returns the final response, whatever its status.
// A BYE ends the call. No other request changes it.
func (c *Call) SendRequest(ctx context.Context, r Request) (Response, error) {
	kept := new(fleet.Response)
	return awaitResponse(ctx, c.impl().UE(), c.impl().SendRequest(r.impl(), kept), kept)
}

func (r Request) impl() ims.Request {
	var fields []header.Field
	for _, name := range slices.Sorted(maps.Keys(r.Headers)) {
		for _, value := range r.Headers[name] {
			fields = append(fields, header.Field{Name: name, Value: value})
		}
	}
	return fleet.NewRequest(r.Method, r.To, fields, r.Body)
}

func awaitResponse(ctx context.Context, u *fleet.UE, send fleet.Command, kept *fleet.Response) (response Response, err error) {
	err = u.Do(ctx, send)
	if u.Inspect(func() { response = responseOf(*kept) }); response.Status != 0 {
		return response, nil
	}
	return response, err
}

func responseOf(kept fleet.Response) Response {
	if kept.Status == 0 {
		return Response{}
	}
	text := string(transcript.HideKeys(kept.Data))
	start, headers, body := takeApart(text)
	reason := start[min(len(start), len("SIP/2.0 200 ")):]
	return Response{Status: kept.Status, Reason: reason, Headers: headers, Body: body, Message: text}
}

// takeApart files each header under its full name, in the spelling of its first row. It allows LF in place of CRLF.
func takeApart(text string) (start string, headers Headers, body string) {
	start, body, _ = strings.Cut(strings.TrimLeft(text, "\r\n"), "\n")
	rest, end := body, 0
	for line := range strings.Lines(rest) {
		if body = body[len(line):]; strings.TrimRight(line, "\r\n") == "" {
			break
		}
		end += len(line)
	}
	headers, spellings := Headers{}, map[string]string{}
	for _, field := range header.Parse(rest[:end]) {
		name := header.FullName(field.Name)
		if lower := strings.ToLower(name); spellings[lower] == "" {
			spellings[lower] = name
		} else {
			name = spellings[lower]
		}
		headers[name] = append(headers[name], field.Value)
	}
	return strings.TrimSpace(start), headers, body
}

// CallMessages are the SIP messages of a call, oldest first.
type CallMessages struct {
	Messages []CallMessage `json:"messages"`
	// Truncated is set if some are no longer kept. A long call keeps its first 40 and its latest 160.
	Truncated bool `json:"truncated"`
}

// A CallMessage is a SIP message as it was sent or received, but with asterisks in place of any key or digest response.
type CallMessage struct {
	Time time.Time `json:"time"`
	SIPMessage
	// Method is, in a response, that of its request. Status is 0 in a request.
	Method  string  `json:"method"`
	Status  int     `json:"status,omitempty"`
	Headers Headers `json:"headers"`
	Body    string  `json:"body,omitempty"`
}

// Messages returns the call's SIP messages so far. It fails under load, where none are kept.
func (c *Call) Messages() (CallMessages, error) {
	kept, err := c.impl().Transcript()
	all := CallMessages{Messages: make([]CallMessage, len(kept.Entries)), Truncated: kept.Truncated}
	for i, e := range kept.Entries {
		e.Data = transcript.HideKeys(e.Data)
		m := CallMessage{Time: e.Time, SIPMessage: sipMessageOf(e.SIP), Method: string(e.Method), Status: e.Status}
		_, m.Headers, m.Body = takeApart(m.Message)
		all.Messages[i] = m
	}
	return all, err
}

func sipMessageOf(m event.SIP) SIPMessage {
	return SIPMessage{
		Sent: m.Sent, Retransmission: m.Retransmission, Transport: m.Flow.Transport.String(),
		Local: m.Flow.Local.String(), Remote: m.Flow.Remote.String(), Message: string(m.Data),
	}
}
