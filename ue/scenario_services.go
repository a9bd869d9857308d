package ue

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/imsue/imsue/config"
)

// useService carries out the steps of the supplementary services.
func (p *player) useService(ctx context.Context, step config.Step) error {
	switch step.Action {
	case config.StepTransfer:
		return p.finish().Transfer(ctx, step.Value)
	case config.StepCompleteTransfer:
		consultation := p.finish()
		return p.finish().TransferTo(ctx, consultation)
	case config.StepConference:
		call, err := p.ue.Conference(ctx)
		p.calls = append(p.calls, call)
		return err
	case config.StepUSSD:
		_, err := p.ue.SendUSSD(ctx, step.Value)
		return err
	case config.StepExpectUSSD:
		switch session := p.ue.Status().USSD; {
		case session == nil:
			return errors.New("there has been no USSD session")
		case !strings.Contains(session.Text, step.Value):
			return fmt.Errorf("found %q", session.Text)
		}
		return nil
	default:
		return errors.ErrUnsupported
	}
}
