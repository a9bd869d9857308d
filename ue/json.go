package ue

import (
	"cmp"

	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// bodies gives the HTTP API the types of this package as the bodies of its responses.
type bodies struct{ fleet *Fleet }

type errorField struct {
	Error string `json:"error,omitempty"`
}

func (bodies) UE(u *fleet.UE, failure string) any {
	return struct {
		Status
		errorField
	}{(*UE)(u).Status(), errorField{failure}}
}

func (bodies) Call(c *fleet.Call, failure string) any {
	return struct {
		CallStatus
		errorField
	}{(*Call)(c).Status(), errorField{failure}}
}

func (bodies) SMS(m event.SMS, failure string) any {
	body := smsOf(m)
	body.Error = cmp.Or(failure, body.Error)
	return body
}

func (bodies) Messages(m fleet.Messages) any { return messagesOf(m) }

func (bodies) Response(r fleet.Response, failure string) any {
	return struct {
		Response
		errorField
	}{responseOf(r), errorField{failure}}
}

func (bodies) CallMessages(c *fleet.Call) (any, error) { return (*Call)(c).Messages() }

func (b bodies) Event(e event.Event, lost int) any { return b.fleet.eventOf(e, lost) }
