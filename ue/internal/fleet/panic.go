package fleet

import (
	"bufio"
	"cmp"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/ue/device"
)

var errUnreadable = errors.New("an internal error, which is in the log")

var panicsDesc = prometheus.NewDesc("imsue_panics_total", "Internal errors, by what was lost: a UE that restarted, or a packet.", []string{"scope"}, nil)

// A panicLog logs and counts the panics that the fleet survives.
type panicLog struct {
	// fatal is set in tests and fuzzing, where a bug must not go unseen.
	fatal        bool
	logger       *zap.Logger
	ues, packets atomic.Uint64
}

// newPanicLog logs only a sample, as a peer that can cause one panic can cause many.
func newPanicLog(logger *zap.Logger) *panicLog {
	return &panicLog{fatal: testing.Testing(), logger: logger.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, time.Minute, 10, 10000)
	}))}
}

func (p *panicLog) report(count *atomic.Uint64, text string, what host.Panic, fields ...zap.Field) {
	if p.fatal {
		panic(what.Cause + "\n\n" + what.Stack)
	}
	count.Add(1)
	p.logger.Error(text, append(fields, zap.String("panic", what.Cause), zap.String("stack", what.Stack))...)
}

// Describe implements prometheus.Collector.
func (*panicLog) Describe(out chan<- *prometheus.Desc) { out <- panicsDesc }

// Collect implements prometheus.Collector.
func (p *panicLog) Collect(out chan<- prometheus.Metric) {
	out <- prometheus.MustNewConstMetric(panicsDesc, prometheus.CounterValue, float64(p.ues.Load()), "ue")
	out <- prometheus.MustNewConstMetric(panicsDesc, prometheus.CounterValue, float64(p.packets.Load()), "packet")
}

// dropPacket is deferred by what reads a packet before it is known whose that is.
func (p *panicLog) dropPacket() {
	if value := recover(); value != nil {
		p.report(&p.packets, "dropped a packet after an internal error; please report this bug", host.DescribePanic(value))
	}
}

// guardSplit makes a panic end the connection, whose next message cannot be found.
func (p *panicLog) guardSplit(split bufio.SplitFunc) bufio.SplitFunc {
	return func(data []byte, atEOF bool) (advance int, token []byte, err error) {
		defer p.dropPacket()
		err = errUnreadable // unless split returns
		return split(data, atEOF)
	}
}

// panicked tells all who wait for a device that it is about to restart.
func (f *Fleet) panicked(w *Worker, d *device.Device, what host.Panic) {
	f.panics.report(&f.panics.ues, "a UE restarts after an internal error; please report this bug", what, zap.String("ue", d.ID()))
	if f.roster.byName.find(d.ID()).failWaiting(host.ErrRestarted); w.OnRestart != nil {
		w.OnRestart(d)
	}
}

func (u *UE) failWaiting(err error) {
	for pending := u.waiting; pending != nil; pending = pending.next {
		pending.outcome(err)
	}
	u.waiting = nil
}

// enter is the way into the device for all that the loop has been handed.
// If f panics the UE restarts, and enter returns host.ErrRestarted.
func (u *UE) enter(f func()) error {
	if u.stage == removed {
		return ErrRemoved
	}
	if c := u.device.Env().Clock; c.Halted() {
		c.Advance(c.Now()) // its restart is due
	}
	if !u.device.Env().Clock.Guard(f) {
		return host.ErrRestarted
	}
	return nil
}

// A waiter is a command that is under way. They form a list, as a map would keep a UE from being comparable.
type waiter struct {
	outcome host.Outcome
	next    *waiter
}

// forget reports whether the command was still under way.
func (u *UE) forget(w *waiter) bool {
	for link := &u.waiting; *link != nil; link = &(*link).next {
		if *link == w {
			*link = w.next
			return true
		}
	}
	return false
}

// execute gives the device a command, on the loop. Unless it returns an error, outcome is
// told exactly once, even if the UE restarts.
func (u *UE) execute(begin Command, outcome host.Outcome) (refused error) {
	if u.stage != serving {
		return ErrRemoved
	}
	w := &waiter{outcome: outcome}
	err := u.enter(func() {
		w.next, u.waiting = u.waiting, w
		refused = begin(func(err error) {
			if u.forget(w) {
				outcome(err)
			}
		})
	})
	if err = cmp.Or(err, refused); err != nil && u.forget(w) {
		return err
	}
	return nil
}
