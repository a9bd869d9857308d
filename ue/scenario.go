package ue

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
	"go.uber.org/zap"

	"github.com/imsue/imsue/config"
)

// maxFailuresShown keeps the error of a large fleet readable.
const maxFailuresShown = 10

// runScenario has each UE go through the steps on its own.
func (f *Fleet) runScenario(ctx context.Context) error {
	steps := f.config.Scenario
	registers := slices.ContainsFunc(steps, func(s config.Step) bool { return s.Action == config.StepRegister })
	if f.config.Registration.Enabled && !registers {
		if err := f.Register(ctx); err != nil {
			return fmt.Errorf("registration before the scenario: %w", plainly(err))
		}
	}
	failures := make([]error, len(f.ues))
	var players sync.WaitGroup
	for i, u := range f.ues {
		players.Go(func() {
			err := sleep(ctx, time.Duration(i)*time.Second/time.Duration(f.config.Registration.Rate))
			if err == nil {
				err = (&player{ue: u}).play(ctx, steps)
			}
			failures[i] = u.blame(plainly(err))
		})
	}
	players.Wait()
	failures = slices.DeleteFunc(failures, func(err error) bool { return err == nil })
	if more := len(failures) - maxFailuresShown; more > 0 {
		failures = append(failures[:maxFailuresShown], fmt.Errorf("and %d more UEs", more))
	}
	return errors.Join(failures...)
}

// interruption is a context's cancellation in a user's words.
type interruption struct{}

func (interruption) Error() string { return "interrupted" }
func (interruption) Unwrap() error { return context.Canceled }

func plainly(err error) error {
	if errors.Is(err, context.Canceled) && !errors.Is(err, interruption{}) {
		return interruption{}
	}
	return err
}

// A player is one UE in a scenario.
type player struct {
	ue *UE
	// calls are those that it has dialled or answered. Steps act on the last,
	// and a hangup brings back the one before.
	calls []*Call
	// released is the call that the step before has seen to its end, if any.
	released *Call
	// lastSMS is the ID of the last message that a step has looked at.
	lastSMS int
}

func (p *player) play(ctx context.Context, steps []config.Step) error {
	for i, step := range steps {
		p.ue.fleet.logger.Info(fmt.Sprintf("scenario step %d: %s", i+1, step), zap.String("ue", p.ue.ID()))
		if step.Action != config.StepExpectStatus {
			p.released = nil
		}
		err := p.step(ctx, step)
		if step.To != "" && p.current() != nil && i+1 < len(steps) && steps[i+1].Action == config.StepExpectStatus {
			continue // which is to judge how it went
		}
		if err != nil {
			return fmt.Errorf("scenario step %d (%s): %w", i+1, step, plainly(err))
		}
	}
	return nil
}

func (p *player) step(ctx context.Context, step config.Step) error {
	switch step.Action {
	case config.StepRegister:
		return p.ue.Register(ctx)
	case config.StepDeregister:
		return p.ue.Deregister(ctx)
	case config.StepWait:
		return sleep(ctx, step.Duration)
	case config.StepDial, config.StepDialVideo:
		call, err := p.ue.DialWith(ctx, step.To, DialOptions{Video: step.Action == config.StepDialVideo})
		p.calls = append(p.calls, call)
		return err
	case config.StepAnswer, config.StepReject:
		return p.takeCall(ctx, step.Action)
	case config.StepHold:
		return p.current().HoldStream(ctx, Stream(strings.ToLower(step.Value)))
	case config.StepResume:
		return p.current().ResumeStream(ctx, Stream(strings.ToLower(step.Value)))
	case config.StepAddVideo:
		return p.current().AddVideo(ctx)
	case config.StepRemoveVideo:
		return p.current().RemoveVideo(ctx)
	case config.StepDTMF:
		return p.current().SendDTMF(ctx, step.Value)
	case config.StepExpectState, config.StepExpectAudio, config.StepExpectVideo, config.StepExpectSilence, config.StepExpectDTMF, config.StepExpectStatus:
		return p.expect(ctx, step)
	case config.StepSMS:
		return p.sendSMS(ctx, step.Value)
	case config.StepExpectSMS:
		return p.expectSMS(ctx, step.Value)
	case config.StepHangup:
		return p.finish().Hangup(ctx)
	case config.StepWaitForEnd:
		return p.finish().Wait(ctx, Ended)
	default:
		return p.useService(ctx, step)
	}
}

func (p *player) takeCall(ctx context.Context, action config.Action) error {
	call, err := p.ue.Incoming(ctx)
	if err != nil {
		return err
	}
	if action == config.StepReject {
		return call.Reject(ctx, sip.StatusBusyHere)
	}
	p.calls = append(p.calls, call)
	if call.Answer(ctx) != nil { // call.answer_after may have been quicker
		return p.ue.do(ctx, call.whenEstablished)
	}
	return nil
}

// current relies on the check of the configuration that a call comes first.
func (p *player) current() *Call { return p.calls[len(p.calls)-1] }

func (p *player) finish() *Call {
	call := p.current()
	if p.released = call; len(p.calls) > 1 {
		p.calls = p.calls[:len(p.calls)-1]
	}
	return call
}
