package ue

import (
	"context"
	"time"

	"github.com/imsue/imsue/internal/base/enum"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// An Event is something that happened in a fleet.
type Event struct {
	Time time.Time `json:"time"`
	Type EventType `json:"type"`
	// UE is empty if the event concerns no single one.
	UE string `json:"ue,omitempty"`
	// Text says it in one line, for people.
	Text string `json:"text"`
	// Lost counts the events just before this one that the reader was too slow for.
	Lost int `json:"lost,omitempty"`

	// At most one of these is set, as Type says.
	Registration *Registration `json:"registration,omitempty"`
	Call         *CallStatus   `json:"call,omitempty"`
	SMS          *SMS          `json:"sms,omitempty"`
	MWI          *MWI          `json:"mwi,omitempty"`
	SIP          *SIPMessage   `json:"sip,omitempty"`
}

// EventType is the kind of an event.
type EventType string

// The kinds of events.
const (
	EventRegistration EventType = "registration"
	// EventCall is a change of a call's state, and EventMedia of what its stream does.
	EventCall  EventType = "call"
	EventMedia EventType = "media"
	EventSMS   EventType = "sms"
	EventMWI   EventType = "mwi"
	EventSIP   EventType = "sip"
	// EventHTTP is a request to the XCAP server or the BSF, with its outcome.
	EventHTTP EventType = "http"
	// EventMSD is a change of what has become of an eCall's minimum set of data.
	EventMSD EventType = "msd"
	// EventDropped is a packet that was not acted on.
	EventDropped EventType = "dropped"
	EventNotice  EventType = "notice"
)

// A SIPMessage is one that a UE sent or received.
type SIPMessage struct {
	Sent           bool   `json:"sent"`
	Retransmission bool   `json:"retransmission"`
	Transport      string `json:"transport"`
	Local          string `json:"local"`
	Remote         string `json:"remote"`
	Message        string `json:"message"`
}

// Events returns the events of the given types, or of all, from now on. The
// channel is closed when ctx ends or the fleet closes. A slow reader loses
// events, and never holds up a UE.
func (f *Fleet) Events(ctx context.Context, types ...EventType) <-chan Event {
	return fleet.Subscribe(ctx, f.impl(), "", enum.Names(types...), f.eventOf)
}

// eventOf runs on the loop of the event's UE, and so may read its device.
func (f *Fleet) eventOf(e event.Event, lost int) Event {
	out := Event{Time: e.Time, UE: e.Source, Text: trace.Describe(e.Detail), Lost: lost}
	call := func(id string) *CallStatus { return new(statusOfCall(e.Source, f.impl().CallOf(e, id))) }
	switch d := e.Detail.(type) {
	case event.Registration:
		out.Type, out.Registration = EventRegistration, new(registrationOf(d))
	case event.Call:
		out.Type, out.Call = EventCall, call(d.ID)
	case event.Media:
		out.Type, out.Call = EventMedia, call(d.Call)
	case event.SMS:
		out.Type, out.SMS = EventSMS, new(smsOf(d))
	case event.MWI:
		out.Type, out.MWI = EventMWI, mwiOf(d)
	case event.MSD:
		out.Type, out.Call = EventMSD, call(d.Call)
	case event.SIP:
		out.Type, out.SIP = EventSIP, new(sipMessageOf(d))
	case event.HTTP:
		out.Type = EventHTTP
	case event.Dropped:
		out.Type = EventDropped
	case event.Notice:
		out.Type = EventNotice
	}
	return out
}
