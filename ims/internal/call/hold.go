package call

import "github.com/imsue/imsue/internal/host"

const maxHoldCommands = 16

type holdCommand struct {
	hold    bool
	outcome host.Outcome
}

// Hold holds or resumes the call (TS 24.610 4.5.2.1). Commands are carried out
// in order; one that changes nothing succeeds without a message.
func (c *Call) Hold(hold bool, outcome host.Outcome) error {
	switch {
	case c.ended():
		return errEnded
	case !c.answered():
		return errNotActive
	case len(c.changes.holds) >= maxHoldCommands:
		return errQueueIsFull
	}
	c.changes.holds = append(c.changes.holds, holdCommand{hold, outcome})
	c.progress()
	return nil
}

func (c *Call) finishHold(err error) {
	command := c.changes.holds[0]
	c.changes.holds = c.changes.holds[1:]
	if err != nil && !c.ended() {
		c.endpoint.Noticef("call %s: hold or resume: %v", c.info.ID, err)
	}
	command.outcome.Report(err)
}
