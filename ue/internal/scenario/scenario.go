// Package scenario takes the UEs of a fleet through the steps of a scenario.
package scenario

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// maxFailuresShown keeps the error of a large fleet readable.
const maxFailuresShown = 10

// Run has each UE go through the configured steps on its own.
func Run(ctx context.Context, f *fleet.Fleet) error {
	steps, ues := f.Config().Scenario, f.UEs()
	registers := slices.ContainsFunc(steps, func(s config.Step) bool { return s.Action == config.StepRegister })
	if f.Registers() && !registers {
		if err := f.Register(ctx); err != nil {
			return fmt.Errorf("registration before the scenario: %w", asInterruption(err))
		}
	}
	failures := make([]error, len(ues))
	var players sync.WaitGroup
	for i, u := range ues {
		players.Go(func() {
			err := fleet.Sleep(ctx, time.Duration(i)*time.Second/time.Duration(f.Config().Registration.Rate))
			if err == nil {
				err = NewPlayer(u).Play(ctx, steps)
			}
			failures[i] = u.Blame(asInterruption(err))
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

func asInterruption(err error) error {
	if errors.Is(err, context.Canceled) && !errors.Is(err, interruption{}) {
		return interruption{}
	}
	return err
}
