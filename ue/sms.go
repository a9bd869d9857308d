package ue

import (
	"context"
	"encoding/hex"
	"time"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// An SMS is a short message, all its parts together, at one moment.
type SMS struct {
	// ID counts a UE's messages, in both directions, from 1.
	ID int `json:"id"`
	// From is set in a received message, and To in a sent one.
	From  string   `json:"from,omitempty"`
	To    string   `json:"to,omitempty"`
	Text  string   `json:"text"`
	State SMSState `json:"state"`
	// Time is when the message was sent. For a received message it is the service centre's time stamp.
	Time time.Time `json:"time"`
	// Alphabet is gsm7, ucs2 or binary. Data has a binary message, in hex.
	Alphabet string `json:"alphabet"`
	Data     string `json:"data,omitempty"`
	Parts    int    `json:"parts"`
	// MissingParts never came. Each is U+FFFD in Text.
	MissingParts int    `json:"missing_parts,omitempty"`
	Error        string `json:"error,omitempty"`
}

// SMSState is the state of a short message.
type SMSState string

// The states of a short message.
const (
	SMSSending = SMSState(event.SMSSending)
	// SMSSubmitted means that the service centre has the message. Only a status report changes this state.
	SMSSubmitted = SMSState(event.SMSSubmitted)
	SMSDelivered = SMSState(event.SMSDelivered)
	SMSFailed    = SMSState(event.SMSFailed)
	SMSReceived  = SMSState(event.SMSReceived)
)

// Messages are a UE's latest short messages, oldest first.
type Messages struct {
	Inbox []SMS `json:"messages"`
	// Dropped counts the messages that the full inbox has dropped since it was last cleared.
	Dropped int   `json:"dropped"`
	Sent    []SMS `json:"sent"`
}

// SendSMS sends a text to a number, and waits until the service centre has taken
// it or, with sms.status_report, has reported its delivery.
func (u *UE) SendSMS(ctx context.Context, to, text string) error {
	return u.impl().Do(ctx, u.impl().SendSMS(to, text, u.impl().Config().SMS.StatusReport, new(*ims.OutgoingSMS)))
}

// SwitchSMS switches SMS over IP on or off. A UE that is registered tells the network
// by a re-registration, which SwitchSMS waits for.
func (u *UE) SwitchSMS(ctx context.Context, on bool) error {
	return u.impl().Do(ctx, u.impl().SwitchSMS(on))
}

// Messages returns the messages that the UE has now.
func (u *UE) Messages() Messages { return messagesOf(u.impl().Messages()) }

// WaitForSMS returns the first message in the inbox whose ID is above after, once there is one.
func (u *UE) WaitForSMS(ctx context.Context, after int) (SMS, error) {
	next, err := u.impl().WaitForSMS(ctx, after)
	if err != nil {
		return SMS{}, err
	}
	return smsOf(next), nil
}

// TakeMessages returns the UE's messages and empties the inbox. If the UE has refused
// a message because the inbox was full, it tells the network that it has room again.
func (u *UE) TakeMessages() (Messages, error) {
	var taken fleet.Messages
	if err := u.impl().Do(context.Background(), u.impl().TakeMessages(&taken)); err != nil {
		return Messages{}, err
	}
	return messagesOf(taken), nil
}

func messagesOf(m fleet.Messages) Messages {
	return Messages{smsListOf(m.Inbox), m.Dropped, smsListOf(m.Sent)}
}

func smsListOf(all []event.SMS) []SMS {
	list := make([]SMS, len(all))
	for i, m := range all {
		list[i] = smsOf(m)
	}
	return list
}

func smsOf(m event.SMS) SMS {
	out := SMS{
		ID: m.ID, To: m.Peer, Text: m.Text, State: SMSState(m.State), Time: m.Time,
		Alphabet: m.Alphabet, Data: hex.EncodeToString(m.Data), Parts: m.Parts, MissingParts: m.Missing,
	}
	if m.Direction == event.Incoming {
		out.From, out.To = m.Peer, ""
	}
	if m.Err != nil {
		out.Error = m.Err.Error()
	}
	return out
}
