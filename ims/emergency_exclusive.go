package ims

import (
	"errors"
	"fmt"
	"slices"

	"github.com/imsue/imsue/internal/platform/event"
)

// A phone's user talks on one call at a time, and an emergency call cannot be held (TS 24.610 4.5.2.1). With
// Settings.ExclusiveEmergency the other calls therefore make way for it, until the user leaves it for one of them.

var errEmergencyGoesOn = errors.New("an emergency call is in progress, and emergency.exclusive is set")

// emergencyCalls returns those that have not ended.
func (a *Agent) emergencyCalls() []*Call {
	return slices.DeleteFunc(a.liveCalls(), func(c *Call) bool { return !c.Services().Emergency || c.Info().State == event.Ended })
}

// hasRoomForEmergency counts emergency calls alone, so that no ordinary call is in the way of one.
func (a *Agent) hasRoomForEmergency() error {
	if n := len(a.emergencyCalls()); n >= a.settings.MaxCalls {
		return fmt.Errorf("the UE already has %d emergency calls, the limit that call.max_calls sets", n)
	}
	return nil
}

// isKeptForEmergency reports whether the UE may neither make nor take an ordinary call now.
func (a *Agent) isKeptForEmergency() bool {
	return a.settings.ExclusiveEmergency && len(a.emergencyCalls()) > 0
}

// makeWayForEmergency holds the calls that have been answered, and ends those that have not.
func (a *Agent) makeWayForEmergency() {
	if !a.settings.ExclusiveEmergency {
		return
	}
	for _, c := range a.liveCalls() {
		if !c.Services().Emergency && (!c.InCall() || c.Hold(true, nil) != nil) {
			_ = c.Hangup(nil) // it may be ending already
		}
	}
}

// Resuming ends the emergency call that the user leaves (TS 34.229-1 19.1.5).
func (o *owner) Resuming() {
	if a := (*Agent)(o); a.settings.ExclusiveEmergency {
		for _, c := range a.emergencyCalls() {
			_ = c.Hangup(nil) // it may be ending already
		}
	}
}
