package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/imsue/imsue/cmd/imsue/internal/keyboard"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/load"
)

// rateSteps are those of SIPp's keys.
var rateSteps = map[byte]float64{'+': 1, '-': -1, '*': 10, '/': -10}

// loadKeys steer a load from its terminal.
type loadKeys struct {
	control   ue.LoadControl
	plan      *load.Plan
	interrupt context.CancelFunc
	// active is set if the keys are read.
	active atomic.Bool
}

// listen reads keys, if the command has a terminal, until the context that it returns ends. Q ends that too.
func (k *loadKeys) listen(cmd *cobra.Command, pressed func()) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancel(cmd.Context())
	in, isFile := cmd.InOrStdin().(*os.File)
	if k.interrupt = cancel; !isFile || !isTerminal(in) || !isTerminal(cmd.ErrOrStderr()) || !keyboard.Supported {
		return ctx, cancel
	}
	k.active.Store(true)
	restore := keyboard.Listen(in, func(key byte) {
		k.press(key)
		pressed()
	})
	context.AfterFunc(ctx, func() { // a further signal may end the process at once
		k.active.Store(false)
		restore()
	})
	return ctx, func() {
		cancel()
		restore()
	}
}

// press ignores a key that does not apply: the progress shows that nothing has changed.
func (k *loadKeys) press(key byte) {
	status, err := k.control.Status()
	switch step := rateSteps[key]; {
	case key == 'Q', key == 'q' && (err != nil || status.Stopping || k.plan.FindLimit):
		k.interrupt()
	case key == 'q':
		_, _ = k.control.Stop()
	case key == 'p':
		_, _ = k.control.Change(func(pace *load.Pace) { pace.Paused = !pace.Paused })
	case step != 0:
		_, _ = k.control.Change(func(pace *load.Pace) {
			rate, _ := k.steered(status.Phase, pace)
			if rate == &pace.Rate && status.RampRate > 0 {
				*rate = math.Round(status.RampRate)
			}
			*rate = max(0, math.Round(1000*(*rate+step))/1000)
		})
	}
}

// steered returns the rate that the keys change in a phase, and what it is a rate of.
func (k *loadKeys) steered(phase load.Phase, pace *load.Pace) (*float64, string) {
	switch {
	case phase == load.Registering:
		return &pace.RegisterRate, "registrations"
	case k.plan.RegisterOnly:
		return &pace.ReregisterRate, "re-registrations"
	default:
		return &pace.Rate, "calls"
	}
}

// describe returns what follows the phase in the progress, and the help on the keys, if there is any.
func (k *loadKeys) describe() (pace, help string) {
	status, err := k.control.Status()
	rate, noun := k.steered(status.Phase, &status.Pace)
	switch offering := status.Phase == load.Registering || status.Phase == load.Running; {
	case err != nil:
	case status.Stopping:
		pace, help = halt(status), "q or Q ends the calls now"
	case !offering || k.plan.FindLimit:
		help = "Q ends the run now"
	default:
		if pace = fmt.Sprintf("%g/s", *rate); rate == &status.Rate {
			pace = callRateOf(status)
		}
		pace, help = fmt.Sprintf("%s, %s set to %s", halt(status), noun, pace), "+ - rate by 1, * / by 10, p pause, q stop, Q end the calls now"
	}
	if !k.active.Load() {
		help = ""
	}
	return pace, help
}
