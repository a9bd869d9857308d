package ue_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
)

// play runs a scenario as A, in a fleet of its own. B stays with the test.
func play(ctx context.Context, l *lab, steps string) (*observer.ObservedLogs, <-chan error) {
	l.Helper()
	parsed, err := config.Load(config.Sources{Set: []string{"scenario=" + steps}})
	l.must(err)
	a := *l
	a.cfg.Scenario, a.cfg.Subscriber.Count = parsed.Scenario, 1
	core, logs := observer.New(zap.InfoLevel)
	done := make(chan error, 1)
	go func() {
		done <- a.onFreePort(func() error { return ue.Run(ctx, a.cfg, ue.WithLogger(zap.New(core))) })
	}()
	return logs, done
}

func labForScenario(t *testing.T, change func(*config.Config)) *lab {
	l := newCore(t, change)
	l.start()
	l.must(l.b.Register(l.ctx))
	return l
}

func (l *lab) awaitLog(logs *observer.ObservedLogs, text string) {
	l.Helper()
	l.eventually(text, func() bool { return logs.FilterMessageSnippet(text).Len() > 0 })
}

func TestScenarioOfACaller(t *testing.T) {
	l := labForScenario(t, nil)
	events := l.fleet.Events(l.ctx, ue.EventCall)
	_, done := play(l.ctx, l, "register, dial "+numberB+", wait 1ms, hold, resume, hangup, deregister")
	l.must(<-done)
	l.must(l.fleet.Close(l.ctx))
	var seen []string
	for e := range events {
		if seen = append(seen, string(e.Call.State)); e.Call.HeldByPeer {
			seen[len(seen)-1] = "on-hold"
		}
	}
	if got := strings.Join(seen, " "); got != "calling ringing active on-hold active ended" {
		t.Errorf("B's call went through: %s", got)
	}
}

func TestScenarioOfACallee(t *testing.T) {
	l := labForScenario(t, manually)
	logs, done := play(l.ctx, l, "reject, answer, wait_for_end")
	l.awaitLog(logs, "scenario step 1")
	_, err := l.b.Dial(l.ctx, "+15550000001")
	l.wantError(err, "486")
	call, err := l.b.Dial(l.ctx, "+15550000001")
	l.must(err)
	l.wantAudio(call)
	l.must(call.Hangup(l.ctx))
	l.must(<-done)
}

func TestScenarioStopsAtItsFirstFailure(t *testing.T) {
	l := newCore(t, nil)
	_, done := play(l.ctx, l, "dial +1999, wait 1h")
	l.wantError(<-done, `scenario step 1 (dial: "+1999"): 404`)
	_, done = play(l.ctx, l, "dial bob")
	if err := <-done; !errors.Is(err, config.ErrInvalid) {
		t.Errorf("got %v, want ErrInvalid", err)
	}
}

func TestInterruptedScenarioHangsUpAndSaysSo(t *testing.T) {
	l := labForScenario(t, nil)
	ctx, interrupt := context.WithCancel(l.ctx)
	defer interrupt()
	logs, done := play(ctx, l, "dial "+numberB+", wait 1h")
	l.awaitLog(logs, "scenario step 2")
	interrupt()
	err := <-done
	l.wantError(err, "scenario step 2 (wait: 1h0m0s): interrupted")
	if !errors.Is(err, context.Canceled) || logs.FilterMessage("unregistered").Len() != 1 {
		t.Errorf("got %v, and the log %v", err, logs.All())
	}
	in, err := l.b.Incoming(l.ctx)
	l.must(err)
	l.wantEnd(in, ue.Remote, 200)
}
