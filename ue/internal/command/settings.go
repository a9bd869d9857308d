package command

import (
	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// Meant returns the action that a request amounts to. Dialling a code such as *#21# makes no call, and is answered like USSD.
func Meant(a *action.Action, r *Request) *action.Action {
	if r.dialsCode() && a.Returns == action.NewCall {
		return action.USSD
	}
	return a
}

func (r *Request) dialsCode() bool { return fleet.IsCode(r.UE.Config(), r.Args.To) }

func changeSetting(r *Request) (fleet.Command, error) {
	if r.Args.Active == nil {
		return nil, ArgumentError(`the body needs "active": true or false`)
	}
	return r.UE.ChangeSetting(r.Args.Setting(), &r.Settings), nil
}
