// Package command has the code of each action in the table of internal/action.
// The HTTP API and scenarios both carry their actions out through it.
package command

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/format/simservs"
	"github.com/imsue/imsue/media/negotiation"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// A Request is one use of an action.
type Request struct {
	UE *fleet.UE
	// Call is nil unless the action is for a call.
	Call *fleet.Call
	Args action.Args

	// Once the command has started, it has set the field that the action's Returns names.
	NewCall *fleet.Call
	SentSMS *ims.OutgoingSMS
	Inbox   fleet.Messages
	// These are set later, on the UE's loop.
	Response fleet.Response
	Settings simservs.Settings
}

// An ArgumentError says that a request lacks an argument, or has two that exclude each other.
type ArgumentError string

func (e ArgumentError) Error() string { return string(e) }

// For returns the command that carries out an action.
func For(a *action.Action, r *Request) (fleet.Command, error) {
	build, ok := commands[a]
	if !ok {
		return nil, fmt.Errorf("%s: %w", a.Name, errors.ErrUnsupported)
	}
	return build(r)
}

var commands = map[*action.Action]func(*Request) (fleet.Command, error){
	action.Register:         func(r *Request) (fleet.Command, error) { return r.UE.Register, nil },
	action.Deregister:       func(r *Request) (fleet.Command, error) { return r.UE.Deregister, nil },
	action.RefreshISIM:      refreshISIM,
	action.Dial:             dial,
	action.DialVideo:        dialVideo,
	action.Answer:           func(r *Request) (fleet.Command, error) { return r.Call.Answer, nil },
	action.Reject:           func(r *Request) (fleet.Command, error) { return r.Call.Reject(r.Args.Code), nil },
	action.Hold:             func(r *Request) (fleet.Command, error) { return r.Call.Change(negotiation.Hold, r.Args.Stream), nil },
	action.Resume:           func(r *Request) (fleet.Command, error) { return r.Call.Change(negotiation.Resume, r.Args.Stream), nil },
	action.Hangup:           func(r *Request) (fleet.Command, error) { return r.Call.Hangup, nil },
	action.DTMF:             func(r *Request) (fleet.Command, error) { return r.Call.SendDTMF(r.Args.Digits), nil },
	action.AddVideo:         func(r *Request) (fleet.Command, error) { return r.Call.Change(negotiation.Add, "video"), nil },
	action.RemoveVideo:      func(r *Request) (fleet.Command, error) { return r.Call.Change(negotiation.Remove, "video"), nil },
	action.Transfer:         transfer,
	action.CompleteTransfer: transfer,
	action.Conference:       func(r *Request) (fleet.Command, error) { return r.UE.Conference(r.Args.Video, &r.NewCall), nil },
	action.Invite:           invite,
	action.TIR:              switching((*fleet.UE).SwitchTIR),
	action.SMSOverIP:        switching((*fleet.UE).SwitchSMS),
	action.USSD:             func(r *Request) (fleet.Command, error) { return r.UE.SendUSSD(*cmp.Or(r.Args.Text, new(""))), nil },
	action.EndUSSD:          func(r *Request) (fleet.Command, error) { return r.UE.EndUSSD, nil },
	action.ReadSettings:     func(r *Request) (fleet.Command, error) { return r.UE.ReadSettings(&r.Settings), nil },
	action.ChangeSetting:    changeSetting,
	action.Request:          sendRequest,
	action.CallRequest:      sendRequest,
	action.SMS:              sendSMS,
	action.ClearSMS:         func(r *Request) (fleet.Command, error) { return r.UE.TakeMessages(&r.Inbox), nil },
}

func refreshISIM(r *Request) (fleet.Command, error) {
	return r.UE.RefreshISIM(ims.ISIM{Domain: r.Args.Domain, IMPI: r.Args.IMPI, IMPU: r.Args.IMPU}), nil
}

func dial(r *Request) (fleet.Command, error) {
	if r.Args.To == "" {
		return nil, ArgumentError(`the body needs "to": a number, a SIP URI or a tel URI`)
	}
	if r.dialsCode() {
		return r.UE.EnterCode(r.Args.To), nil
	}
	return r.UE.Dial(r.Args.To, ims.DialOptions{Video: r.Args.Video, Anonymous: r.Args.Anonymous}, &r.NewCall), nil
}

func dialVideo(r *Request) (fleet.Command, error) {
	r.Args.Video = true
	return dial(r)
}

func transfer(r *Request) (fleet.Command, error) {
	switch {
	case (r.Args.To == "") == (r.Args.OtherCall == ""):
		return nil, ArgumentError(`the body needs either "to", a number or URI, or "call", the ID of another call`)
	case r.Args.To != "":
		return r.Call.Transfer(r.Args.To), nil
	}
	other, err := r.UE.Fleet().Call(r.Args.OtherCall)
	if err != nil {
		return nil, err
	}
	return r.Call.TransferTo(other), nil
}

func invite(r *Request) (fleet.Command, error) {
	if r.Args.To == "" {
		return nil, ArgumentError(`the body needs "to": a number, a SIP URI or a tel URI`)
	}
	return r.Call.Invite(r.Args.To), nil
}

func switching(turn func(u *fleet.UE, on bool) fleet.Command) func(*Request) (fleet.Command, error) {
	return func(r *Request) (fleet.Command, error) {
		if r.Args.State != action.On && r.Args.State != action.Off {
			return nil, ArgumentError(`"state" must be "on" or "off"`)
		}
		return turn(r.UE, r.Args.State == action.On), nil
	}
}

func sendSMS(r *Request) (fleet.Command, error) {
	if r.Args.To == "" || r.Args.Text == nil {
		return nil, ArgumentError(`the body needs "to", a number, and "text"`)
	}
	statusReport := cmp.Or(r.Args.StatusReport, &r.UE.Config().SMS.StatusReport)
	return r.UE.SendSMS(r.Args.To, *r.Args.Text, *statusReport, &r.SentSMS), nil
}
