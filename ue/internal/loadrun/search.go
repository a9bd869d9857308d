package loadrun

import (
	"cmp"
	"context"
	"time"

	"github.com/imsue/imsue/ue/internal/traffic"
	"github.com/imsue/imsue/ue/load"
)

// findLimit takes the steps that the report asks for, and reports whether it came to their end before ctx did.
func (g *generator) findLimit(ctx context.Context) bool {
	for {
		trial, more := g.report.NextStep()
		if !more {
			return true
		}
		if !g.pause(ctx, trial.Pause) || !g.step(ctx, trial) {
			return false
		}
		// The rate that is known to hold keeps the deregistrations from being an overload of their own.
		rate := cmp.Or(g.report.Limit.Rate, trial.Rate)
		clearFleet := func(dr *traffic.Driver, start time.Time, done func()) {
			dr.Clear(rate, start, done)
		}
		if g.plan.RegisterOnly && !g.perform(ctx, load.Recovering, clearFleet) {
			return false
		}
	}
}

func (g *generator) pause(ctx context.Context, length time.Duration) bool {
	return length == 0 || g.perform(ctx, load.Recovering, func(dr *traffic.Driver, _ time.Time, done func()) { dr.Env.Clock.After(length, done) })
}

func (g *generator) step(ctx context.Context, trial load.Trial) bool {
	g.report.BeginStep(trial)
	g.fleet.Control().ObserveStep(trial.Rate)
	g.stepping = true
	whole := g.perform(ctx, load.Running, func(dr *traffic.Driver, start time.Time, done func()) { dr.Step(trial, start, done) })
	if g.stepping = false; whole {
		g.report.EndStep()
	}
	return whole
}

// cutLostStep spares the core the rest of a step that can no longer pass.
func (g *generator) cutLostStep() {
	if g.stepping && g.report.StepIsLost() {
		g.stepping = false
		g.Finish()
	}
}
