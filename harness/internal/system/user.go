package system

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/ue/device"
)

// An Action is what the user of the UE has to do. Its value is the verb of `imsue ctl`.
type Action string

// The actions.
const (
	Register   Action = "register"
	Deregister Action = "deregister"
	Dial       Action = "dial"
	Answer     Action = "answer"
	Hold       Action = "hold"
	Resume     Action = "resume"
	Hangup     Action = "hangup"
	SendSMS    Action = "sms"
)

// The actions for video.
const (
	AddVideo    Action = "add-video"
	RemoveVideo Action = "remove-video"
)

// The actions of the supplementary services. Transfer without a target joins the UE's two calls.
const (
	Transfer   Action = "transfer"
	Conference Action = "conference"
	USSD       Action = "ussd"
	// Invite brings the far end of the first call into the conference.
	Invite Action = "invite"
	// TIR takes On or Off.
	TIR Action = "tir"
	// SMSOverIP takes On or Off.
	SMSOverIP Action = "sms-over-ip"
)

// The states of a switch.
const (
	On  = "on"
	Off = "off"
)

// The flags of `imsue ctl` that go with Dial, and with Hold and Resume.
const (
	WithVideo   = "--video"
	VideoOnly   = "--stream=video"
	Anonymously = "--anonymous"
)

// AsksUser has the UE's user do something.
func AsksUser(id string, action Action) Step { return AsksUserWith(id, action, "") }

// AsksUserWith is like AsksUser, for an action that takes a number, a text or a flag.
func AsksUserWith(id string, action Action, given string) Step {
	asking := Does(id, func(ss *System, step *Step) error {
		target := given
		if action == Dial && (target == "" || target == WithVideo || target == Anonymously) {
			target = strings.TrimSpace(ss.Remote + " " + target)
		} else if action == Invite {
			target = ss.Calls[rules.PartyA].Remote
		}
		answered := ss.Peek(0) != nil && action == Answer // what is under way arrives first
		if answered && ss.External() {
			return nil
		}
		ss.trace = append(ss.trace, Entry{At: ss.elapsed(), Step: step.ID, Note: strings.TrimSpace("user: " + string(action) + " " + target)})
		switch err := ss.command(action, target); {
		case err == nil:
			return nil
		case !ss.External():
			return ss.Fail("the user's command to "+string(action), "to be taken", err.Error())
		case action == Answer && ss.Peek(ss.tolerance) != nil: // the UE has answered by itself
			return nil
		default:
			return fmt.Errorf("step %s: the UE could not be made to %s: %w", step.ID, action, err)
		}
	})
	asking.asks = action
	return asking
}

func (ss *System) commandBuiltIn(action Action, target string) error {
	calls := ss.Device.Calls()
	switch {
	case action == Register:
		return ss.Device.Register(nil)
	case action == Deregister:
		ss.Device.Deregister(nil)
		return nil
	case isAboutVideo(action, target):
		return ss.commandVideo(action)
	case action == Dial:
		to, anonymous := strings.CutSuffix(target, " "+Anonymously)
		_, err := ss.Device.DialWith(to, ims.DialOptions{Anonymous: anonymous})
		return err
	case action == USSD:
		return ss.Device.SendUSSD(target, nil)
	case action == SMSOverIP:
		ss.Device.SwitchSMS(target == On, nil)
		return nil
	case action == TIR:
		ss.Device.SwitchTIR(target == On)
		return nil
	case len(calls) == 0 && action != Conference:
		return errors.New("there is no call")
	case action == Transfer || action == Conference || action == Invite:
		return ss.commandService(action, target)
	case action == Answer:
		return ss.LatestCall().Answer(nil)
	case action == Hangup:
		if i := slices.IndexFunc(calls, (*device.Call).InCall); i >= 0 { // and not one that waits
			return calls[i].Hangup(nil)
		}
		return ss.LatestCall().Hangup(nil)
	case action == Resume && len(calls) > 1 && ss.LatestCall().Services().Emergency:
		return calls[0].Hold(false, nil)
	default:
		return ss.LatestCall().Hold(action == Hold, nil)
	}
}

// LatestCall returns the built-in UE's latest call.
func (ss *System) LatestCall() *device.Call {
	calls := ss.Device.Calls()
	return calls[len(calls)-1]
}

func isAboutVideo(action Action, target string) bool {
	return action == AddVideo || action == RemoveVideo || target == VideoOnly || strings.HasSuffix(target, WithVideo)
}

func (ss *System) commandVideo(action Action) error {
	switch action {
	case Dial:
		_, err := ss.Device.DialWith(ss.Remote, ims.DialOptions{Video: true})
		return err
	case Hold, Resume:
		return ss.LatestCall().HoldVideo(action == Hold, nil)
	default:
		return ss.LatestCall().SetVideo(action == AddVideo, nil)
	}
}

// commandService is commandBuiltIn for Transfer, Conference and Invite.
func (ss *System) commandService(action Action, target string) error {
	switch calls := ss.Device.Calls(); {
	case action == Conference:
		_, err := ss.Device.Conference(nil)
		return err
	case action == Invite:
		return ss.LatestCall().Invite(target, nil)
	case target != "":
		return ss.LatestCall().Transfer(target, nil)
	default:
		return calls[0].TransferTo(ss.LatestCall().Call, nil)
	}
}
