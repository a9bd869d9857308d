package testrun

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/testresult"
	"github.com/imsue/imsue/ue/internal/capture"
	"github.com/imsue/imsue/ue/internal/testfile"
)

// A trial is one run of a test.
type trial struct {
	runner *Runner
	test   *testfile.Test
	result *testresult.Result
	events event.Bus
	record record
	values testfile.Values
	actors []*actor
	// last is the test's most recent action, if it has had one.
	last *attempt
	// newFrom is the index in the record at which the steps began, or their most recent action did.
	newFrom int
}

func newTrial(r *Runner, t *testfile.Test, result *testresult.Result) *trial {
	return &trial{runner: r, test: t, result: result, events: event.Bus{Parent: &r.events}, values: t.Values(&r.Config)}
}

// A mismatch is the error of a step that has found something other than it expected.
type mismatch struct{ testresult.Failure }

func (m *mismatch) Error() string { return "expected " + m.Expected + ", found " + m.Found }

func mismatchOf(expected, found string) *mismatch {
	return &mismatch{testresult.Failure{Expected: expected, Found: found, Message: testresult.NoMessage}}
}

// An ending is the error that ends a test early with a verdict other than Failed.
type ending struct {
	verdict testresult.Verdict
	reason  string
}

func (e *ending) Error() string { return e.reason }

func (t *trial) run(ctx context.Context) {
	stopCapturing, err := t.startCapture(ctx)
	if err != nil {
		t.result.Verdict, t.result.Reason = testresult.Broken, err.Error()
		return
	}
	t.conclude(ctx, t.perform(ctx))
	t.cleanUp(context.WithoutCancel(ctx))
	t.result.Messages, t.result.Omitted = t.record.messages, t.record.omitted // the loops have stopped
	t.judge()
	if err := stopCapturing(); err != nil && t.result.Verdict != testresult.Failed {
		t.result.Verdict, t.result.Reason = testresult.Broken, err.Error()
	}
}

func (t *trial) startCapture(ctx context.Context) (stop func() error, err error) {
	cfg := config.Config{Capture: config.Capture{MaxSize: t.runner.Config.Capture.MaxSize}}
	if t.runner.Capture != nil {
		cfg.Capture.File = t.runner.Capture(t.test.Test)
	}
	if stop, err = capture.Start(ctx, &cfg, &t.events, t.runner.Logger); err == nil {
		t.result.Capture = cfg.Capture.File
	}
	return stop, err
}

// perform brings on the roles, and takes the steps until one fails.
func (t *trial) perform(ctx context.Context) error {
	for _, role := range t.test.Roles {
		if err := t.enter(ctx, role); err != nil {
			return err
		}
	}
	for _, a := range t.actors {
		if slices.Contains(t.test.Needs, testfile.NeedsNumbers) && t.values.Parties[a.Name].Number() == "" {
			return &ending{testresult.Skipped, "it needs telephone numbers, and neither subscriber.msisdn nor P-Associated-URI has one for " + a.Name}
		}
	}
	t.newFrom = len(t.record.all())
	for i, step := range t.test.Steps {
		if err := t.take(ctx, step, t.test.MayFail(step.Role, i)); err != nil {
			return err
		}
	}
	return nil
}

// begin adds a step to the result, and returns the function that ends it.
func (t *trial) begin(role, text string, place testresult.Place) (end func()) {
	i := len(t.result.Steps)
	t.result.Steps = append(t.result.Steps, testresult.Step{Role: role, Text: text, Place: place, Start: time.Now()})
	return func() { t.result.Steps[i].Duration = time.Since(t.result.Steps[i].Start) }
}

// conclude gives the verdict that the steps lead to.
func (t *trial) conclude(ctx context.Context, err error) {
	r := t.result
	failure, failed := errors.AsType[*mismatch](err)
	end, ended := errors.AsType[*ending](err)
	switch {
	case err == nil:
		r.Verdict = testresult.Passed
	case ctx.Err() != nil:
		r.Verdict, r.Reason, failed = testresult.Interrupted, "the run was interrupted", false
	case ended:
		r.Verdict, r.Reason, failed = end.verdict, end.reason, failed && end.verdict != testresult.Passed
	case failed:
		r.Verdict = testresult.Failed
	default:
		r.Verdict, r.Reason = testresult.Broken, err.Error()
	}
	if failed {
		failure.Step = len(r.Steps) - 1
		failure.Role = r.Steps[failure.Step].Role
		r.Failures = append(r.Failures, failure.Failure)
	}
}
