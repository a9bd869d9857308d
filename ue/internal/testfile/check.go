package testfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// These stand in for the values that only the network can tell.
const (
	sampleNumber = "tel:+15550000000"
	sampleValue  = "1"
)

// Check returns the mistakes that show with a configuration. Of a test that will be skipped, it checks only the spelling.
func (t *Test) Check(base *config.Config) error {
	runs := t.Lack(base) == ""
	if have := base.Subscriber.Count; runs && t.subscribers() > have {
		return &Mistake{t.Place, fmt.Sprintf(
			"the test needs %d subscribers, and the configuration has %d; raise subscriber.count, or give subscriber.file", t.subscribers(), have)}
	}
	var errs []error
	values, parts := t.Values(base), map[*Role]*part{}
	for _, r := range t.Roles {
		cfg, err := r.Config(base, values)
		if err == nil && runs {
			err = r.check(cfg)
		}
		parts[r] = &part{config: cfg, acted: cfg.Registers() && !t.RegistersItself(r) || !runs}
		values.Parties[r.Name] = Party{cfg.Subscriber.Identity(0), []string{cfg.Subscriber.Identity(0).IMPU, sampleNumber}}
		errs = append(errs, err)
	}
	for _, s := range t.Steps {
		instruction, err := s.Bind(values)
		if x, ok := instruction.(Expect); ok && x.Save != "" {
			values.Saved[x.Save] = sampleValue
		}
		if s.Role != nil && runs {
			if flaw := parts[s.Role].take(s, instruction); err == nil && flaw != "" {
				err = &Mistake{s.Place, flaw}
			}
		}
		errs = append(errs, err)
	}
	return errors.Join(append(errs, t.checkEnd())...)
}

// checkEnd refuses a test that ends with dialling, because it would pass however the call goes.
func (t *Test) checkEnd() error {
	for _, s := range slices.Backward(t.Steps) {
		switch action.Named(s.Name) {
		case action.Wait:
		case action.Dial, action.DialVideo:
			return &Mistake{s.Place, fmt.Sprintf(
				"%s only starts the call, and no step sees how it goes; add one, such as - %s: {expect_status: 200}", s.Name, s.Role.Name)}
		default:
			return nil
		}
	}
	return nil
}

func (r *Role) check(cfg config.Config) error {
	if r.StaleSQN && cfg.Auth() != config.AKA {
		return &Mistake{r.Place, r.Name + ": stale_sqn needs AKA; add needs: [aka] to skip the test without it"}
	}
	err := fleet.Check(cfg)
	if err == nil {
		return nil
	}
	var errs []error
	for line := range strings.Lines(err.Error()) {
		errs = append(errs, &Mistake{r.Place, r.Name + ": " + strings.TrimSpace(line)})
	}
	return errors.Join(errs...)
}

// A part is what the steps so far have made of a role.
type part struct {
	config     config.Config
	calls      int
	acted, off bool
}

// take notes one more step, and says why it cannot come here. The instruction is nil if it could not be read.
func (p *part) take(s *Step, instruction Instruction) (flaw string) {
	call := 0
	switch x := instruction.(type) {
	case Play:
		call = max(x.Options.Call, x.Options.ToCall)
	case ExpectCodec:
		call = x.Call
	}
	disabled := map[action.Setting]bool{action.RegistrationEnabled: !p.config.Registers(), action.SMSEnabled: !p.config.SMS.Enabled}
	a := action.Named(s.Name)
	switch {
	case p.off && s.Name != stepExpect && a != action.Wait:
		flaw = s.Role.Name + " has been switched off"
	case a != nil && disabled[a.Step.Requires]:
		flaw = fmt.Sprintf("%s needs %s", a.Name, a.Step.Requires)
	case a == action.ExpectStatus && !p.acted:
		flaw = fmt.Sprintf("%s needs an action of %s before it", a.Name, s.Role.Name)
	case call > p.calls:
		flaw = fmt.Sprintf("%s names call %d, but %s has dialled or answered only %d by then", s.Name, call, s.Role.Name, p.calls)
	}
	if a != nil && a.AddsCall() {
		p.calls++
	}
	p.acted, p.off = p.acted || s.Acts(), p.off || s.Name == stepSwitchOff
	return flaw
}
