package call

import (
	"errors"

	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/media/negotiation"
)

const maxCommands = 16

// A command is a change that the user has asked for.
type command struct {
	negotiation.Change
	outcome host.Outcome
	// accepted is set once its request has had a 2xx.
	accepted bool
}

var actionNames = [...]string{
	negotiation.Hold: "hold", negotiation.Resume: "resume", negotiation.Add: "adding video", negotiation.Remove: "removing video",
}

// Hold holds or resumes all of the call's streams (TS 24.610 4.5.2.1).
func (c *Call) Hold(hold bool, outcome host.Outcome) error {
	if hold {
		return c.Change(negotiation.Change{Action: negotiation.Hold, Streams: negotiation.AllStreams}, outcome)
	}
	return c.Change(negotiation.Change{Action: negotiation.Resume, Streams: negotiation.AllStreams}, outcome)
}

// Change changes the call's streams. Commands are carried out in order; one that
// changes nothing succeeds without a message.
func (c *Call) Change(change negotiation.Change, outcome host.Outcome) error {
	switch {
	case c.ended():
		return errEnded
	case !c.answered():
		return errNotActive
	case change.Action == negotiation.Hold && c.Services().Emergency: // TS 24.610 4.5.2.1
		return errEmergencyCall
	case change.Action == negotiation.Add && !c.endpoint.Settings.Video:
		return ErrVideoOff
	case len(c.changes.commands) >= maxCommands:
		return errQueueIsFull
	}
	needed, err := c.leg.sdp.Needs(change)
	if err != nil && len(c.changes.commands) == 0 {
		return err
	}
	if change.Action == negotiation.Resume && !c.Services().Emergency && (needed || len(c.changes.commands) > 0) {
		c.owner.Resuming()
	}
	c.decideOnVideo(change)
	c.changes.commands = append(c.changes.commands, command{Change: change, outcome: outcome})
	c.progress()
	return nil
}

// progressCommand sends the offer for the first command, or finishes that.
func (c *Call) progressCommand(l *leg) {
	first := &c.changes.commands[0]
	needed, err := l.sdp.Needs(first.Change)
	switch {
	case needed && first.accepted:
		err = errors.New("the far end has declined video")
	case needed && first.Action == negotiation.Add:
		err = c.useVideo(&l.sdp)
	}
	if needed && err == nil {
		c.sendChange(l, obeyCommand)
		return
	}
	c.finishCommand(err)
	c.progress()
}

func (c *Call) finishCommand(err error) {
	first := c.changes.commands[0]
	c.changes.commands = c.changes.commands[1:]
	if err != nil && !c.ended() {
		c.endpoint.Noticef("call %s: %s: %v", c.info.ID, actionNames[first.Action], err)
	}
	first.outcome.Report(err)
}
