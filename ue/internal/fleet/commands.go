package fleet

import (
	"errors"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/media/negotiation"
)

// Each method in this file is a Command, or returns one. The Go API and the table of actions both use them.

// The errors for bad arguments.
var (
	ErrBadStatus = errors.New("a call is rejected with a status from 400 to 699")
	ErrBadStream = errors.New(`a stream is "audio" or "video"`)
)

// Register registers, and from then on keeps the UE registered.
func (u *UE) Register(outcome host.Outcome) error { return u.device.Register(outcome) }

// Deregister ends the UE's calls, and then its registration.
func (u *UE) Deregister(outcome host.Outcome) error {
	u.device.Deregister(outcome)
	return nil
}

// Dial makes a call, and stores it in made. It succeeds when the call is answered.
func (u *UE) Dial(to string, options ims.DialOptions, made **Call) Command {
	return func(outcome host.Outcome) error {
		if IsCode(u.Config(), to) {
			return errCodeIsNoCall
		}
		c, err := u.device.DialWith(u.withoutPrefix(to, options))
		if err != nil {
			return err
		}
		*made = u.wrap(c)
		return (*made).WhenEstablished(outcome)
	}
}

// Conference merges the answered calls, if any, and stores the call to the conference factory in made.
func (u *UE) Conference(video bool, made **Call) Command {
	return func(outcome host.Outcome) error {
		create := u.device.Conference
		if video {
			create = u.device.VideoConference
		}
		c, err := create(outcome)
		*made = u.wrap(c)
		return err
	}
}

// SwitchSMS switches SMS over IP. It succeeds when the network knows.
func (u *UE) SwitchSMS(on bool) Command {
	return func(outcome host.Outcome) error {
		u.device.SwitchSMS(on, outcome)
		return nil
	}
}

// SwitchTIR switches terminating identification restriction.
func (u *UE) SwitchTIR(on bool) Command {
	return func(outcome host.Outcome) error {
		u.device.SwitchTIR(on)
		outcome(nil)
		return nil
	}
}

// EndUSSD ends the open USSD session.
func (u *UE) EndUSSD(outcome host.Outcome) error { return u.device.EndUSSD(outcome) }

// SendSMS sends a short message, and stores it in made.
func (u *UE) SendSMS(to, text string, statusReport bool, made **ims.OutgoingSMS) Command {
	return func(outcome host.Outcome) (err error) {
		*made, err = u.device.SendSMS(to, text, statusReport, outcome)
		return err
	}
}

// TakeMessages stores the UE's messages in taken, and empties the inbox.
func (u *UE) TakeMessages(taken *Messages) Command {
	return func(outcome host.Outcome) error {
		*taken = u.messages()
		u.device.ClearInbox()
		outcome(nil)
		return nil
	}
}

// Answer answers an incoming call, as soon as it rings.
func (c *Call) Answer(outcome host.Outcome) error { return c.call.Answer(outcome) }

// Hangup ends the call.
func (c *Call) Hangup(outcome host.Outcome) error { return c.call.Hangup(outcome) }

// WhenEstablished starts nothing. It succeeds once the call is answered.
func (c *Call) WhenEstablished(outcome host.Outcome) error {
	c.call.WhenEstablished(outcome)
	return nil
}

// Reject rejects an incoming call with a SIP status.
func (c *Call) Reject(status int) Command {
	return func(outcome host.Outcome) error {
		if status < 400 || status > 699 {
			return ErrBadStatus
		}
		return c.call.Reject(status, outcome)
	}
}

// SendDTMF sends digits. It succeeds when the last has gone.
func (c *Call) SendDTMF(digits string) Command {
	return func(outcome host.Outcome) error { return c.call.SendDTMF(digits, outcome) }
}

var streams = map[string]negotiation.Streams{"": negotiation.AllStreams, "audio": negotiation.Audio, "video": negotiation.Video}

// Change holds, resumes, adds or removes the stream "audio" or "video". An empty name means all streams.
func (c *Call) Change(action negotiation.Action, stream string) Command {
	return func(outcome host.Outcome) error {
		if streams[stream] == 0 {
			return ErrBadStream
		}
		return c.call.Change(negotiation.Change{Action: action, Streams: streams[stream]}, outcome)
	}
}

// Transfer has the far end call a number or URI.
func (c *Call) Transfer(to string) Command {
	return func(outcome host.Outcome) error { return c.call.Transfer(to, outcome) }
}

// Invite has the focus of a conference call a number or URI.
func (c *Call) Invite(to string) Command {
	return func(outcome host.Outcome) error { return c.call.Invite(to, outcome) }
}

// TransferTo joins the far end to that of another call of the same UE.
func (c *Call) TransferTo(other *Call) Command {
	return func(outcome host.Outcome) error {
		if other == nil || other.ue != c.ue {
			return errors.New("the other call is not one of this UE")
		}
		return c.call.TransferTo(other.call.Call, outcome)
	}
}
