package fleet

import (
	"errors"
	"fmt"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/format/mmi"
	"github.com/imsue/imsue/internal/format/simservs"
	"github.com/imsue/imsue/internal/platform/host"
)

var (
	errCodeIsNoCall = fmt.Errorf("%w: this code changes or reads a setting, and makes no call; send it as USSD", ims.ErrBadTarget)
	errCodeUnderWay = errors.New("the last code is still waiting for the network's response")
	errUSSDIsOpen   = errors.New("a USSD session is open; answer it or end it first")
)

// interpretsCodes is false without ut.root, as the network may well serve the same codes by USSD or as numbers.
func interpretsCodes(cfg *config.Config) bool { return cfg.Ut.Root != "" }

// IsCode reports whether a UE of this configuration carries a text out over Ut, in place of dialling it or sending it as USSD.
func IsCode(cfg *config.Config, text string) bool { return interpretsCodes(cfg) && mmi.IsCode(text) }

// An enteredCode is a code that the UE carries out. To the user it looks like a USSD session.
type enteredCode struct {
	mmi.Code
	// agent is no longer the device's after a restart.
	agent   *ims.Agent
	status  ims.USSD
	outcome host.Outcome
}

// USSD is the latest USSD session or code; zero if there has been none. Only code on the UE's loop may call it.
func (u *UE) USSD() ims.USSD {
	if u.code != nil && u.code.agent == u.device.Agent {
		return u.code.status
	}
	return u.device.USSD()
}

// SendUSSD sends a code or an answer. It succeeds when the network's next text arrives.
func (u *UE) SendUSSD(text string) Command {
	return func(outcome host.Outcome) error {
		switch {
		case isOpen(u.device.USSD()): // whatever the text is, it is an answer
		case IsCode(u.Config(), text):
			return u.EnterCode(text)(outcome)
		case isOpen(u.USSD()):
			return errCodeUnderWay
		}
		err := u.device.SendUSSD(text, outcome)
		if err == nil {
			u.code = nil
		}
		return err
	}
}

func isOpen(session ims.USSD) bool {
	return session.State == ims.USSDWaiting || session.State == ims.USSDAsking
}

// EnterCode carries out a code such as *21*NUMBER# over Ut. USSD has the answer.
func (u *UE) EnterCode(text string) Command {
	return func(outcome host.Outcome) error {
		code, err := mmi.Parse(text)
		switch {
		case err != nil:
			return err
		case isOpen(u.device.USSD()):
			return errUSSDIsOpen
		case isOpen(u.USSD()):
			return errCodeUnderWay
		}
		c := &enteredCode{code, u.device.Agent, ims.USSD{State: ims.USSDWaiting}, outcome}
		if err = c.agent.ReadSettings(c.begin); err == nil {
			u.code = c
		}
		return err
	}
}

func (c *enteredCode) begin(now simservs.Settings, err error) {
	var changes []simservs.Setting
	if err == nil {
		changes, err = c.Changes(now)
	}
	if err != nil {
		c.finish("", err)
		return
	}
	c.apply(changes, now)
}

// apply makes the changes in turn, and stops at the first that fails.
func (c *enteredCode) apply(changes []simservs.Setting, now simservs.Settings) {
	if len(changes) == 0 {
		c.finish(c.Answer(now), nil)
		return
	}
	next := func(after simservs.Settings, err error) {
		if err != nil { // the text shows how far a group has come
			c.finish(c.Answer(now), fmt.Errorf("%s: %w", changes[0].Service, err))
			return
		}
		c.apply(changes[1:], after)
	}
	if err := c.agent.ChangeSetting(changes[0], next); err != nil {
		next(nil, err)
	}
}

func (c *enteredCode) finish(answer string, err error) {
	c.status = ims.USSD{State: ims.USSDEnded, Text: answer, Err: err}
	c.outcome(err)
}

// withoutPrefix turns #31# or *31# before a number into the options of its call.
func (u *UE) withoutPrefix(to string, options ims.DialOptions) (string, ims.DialOptions) {
	if !interpretsCodes(u.Config()) {
		return to, options
	}
	to, presentation := mmi.CutPrefix(to)
	options.Anonymous = options.Anonymous || presentation == mmi.Withheld
	options.Presented = presentation == mmi.Shown
	return to, options
}
