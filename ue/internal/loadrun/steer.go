package loadrun

import (
	"context"
	"time"

	"github.com/imsue/imsue/ue/internal/steering"
	"github.com/imsue/imsue/ue/internal/traffic"
	"github.com/imsue/imsue/ue/load"
)

// breachPatience is for how long a share or a percentile has to stay in breach, so that a cold start may pass.
const breachPatience = 5 * time.Second

// A breachWatch ends a run that has StopOnFail.
type breachWatch struct {
	since time.Time
	stop  context.CancelFunc
}

// allowSteering returns a context that also ends when a threshold stops the run.
func (g *generator) allowSteering(ctx context.Context) (_ context.Context, release func()) {
	if g.fleet.Control() == nil {
		g.fleet.SetControl(new(steering.Control))
	}
	detach := g.fleet.Control().Attach(*g.plan, g)
	ctx, g.breach.stop = context.WithCancel(ctx)
	return ctx, func() {
		detach()
		g.breach.stop()
	}
}

// SetPace implements steering.Drivers.
func (g *generator) SetPace(at time.Time, pace load.Pace) {
	g.post(func(dr *traffic.Driver) { dr.SetPace(at, pace) })
}

// Finish implements steering.Drivers.
func (g *generator) Finish() { g.post((*traffic.Driver).Finish) }

func (g *generator) post(act func(*traffic.Driver)) {
	for i, w := range g.fleet.Workers() {
		w.Loop.Post(func() { act(g.drivers[i]) })
	}
}

// observe shows the run to those who steer it, and stops it on a breach while it still offers load.
func (g *generator) observe(phase load.Phase) {
	g.fleet.Control().Observe(phase, g.report)
	if !g.plan.StopOnFail || g.report.Stopped != nil || phase != load.Registering && phase != load.Running {
		return
	}
	if broken := g.breach.judge(g.report); broken != nil {
		g.report.Stopped = &load.Stop{Time: g.report.End, Broken: broken}
		g.breach.stop()
	}
}

// judge returns the threshold that is to stop the run, or nil.
func (w *breachWatch) judge(r *load.Report) *load.Check {
	broken, final := r.Breach()
	if broken == nil {
		w.since = time.Time{}
		return nil
	}
	if w.since.IsZero() {
		w.since = r.End
	}
	if final || r.End.Sub(w.since).Round(time.Second) >= breachPatience {
		return broken
	}
	return nil
}
