// Package testrun runs the tests of `imsue test` against a core, each with UEs of its own.
package testrun

import (
	"context"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/testresult"
	"github.com/imsue/imsue/ue/internal/capture"
	"github.com/imsue/imsue/ue/internal/testfile"
)

// A Judge returns the rules that the network has broken in the messages of one UE, which listened until end.
// It fills in all of a failure but Step and Role. Message counts in the messages that it is given.
type Judge func(cfg *config.Config, messages []testresult.Message, end time.Time) []testresult.Failure

// A Runner runs tests one after the other, because they share the subscribers.
type Runner struct {
	Config config.Config
	Judge  Judge
	// Waive names the rules that no test holds the core to.
	Waive  []string
	Logger *zap.Logger
	// Capture, unless it is nil, names the file for a test's traffic.
	Capture func(testresult.Test) string

	events   event.Bus
	usims    map[string]*usim
	verdicts map[string]testresult.Verdict
}

// Run reports the result of each test. Once ctx has ended it cleans up, and reports the remaining tests as interrupted.
// Its error is about the captures that the configuration asks for.
func (r *Runner) Run(ctx context.Context, tests []*testfile.Test, report func(testresult.Result)) error {
	stopCapturing, err := capture.Start(ctx, &r.Config, &r.events, r.Logger)
	if err != nil {
		return err
	}
	r.usims, r.verdicts = map[string]*usim{}, map[string]testresult.Verdict{}
	for _, t := range tests {
		result := testresult.Result{Test: t.Test, Start: time.Now()}
		if result.Verdict, result.Reason = r.obstacle(ctx, t); result.Verdict == "" {
			newTrial(r, t, &result).run(ctx)
		}
		result.Duration, r.verdicts[t.Name] = time.Since(result.Start), result.Verdict
		report(result)
	}
	return stopCapturing()
}

// obstacle returns the verdict on a test that cannot begin, and no verdict for any other.
func (r *Runner) obstacle(ctx context.Context, t *testfile.Test) (testresult.Verdict, string) {
	if ctx.Err() != nil {
		return testresult.Interrupted, "the run was interrupted before this test"
	}
	if lack := t.Lack(&r.Config); lack != "" {
		return testresult.Skipped, lack
	}
	if slices.Contains(t.Needs, testfile.NeedsUt) {
		if why := leftoverRoot(ctx, &r.Config, listens); why != "" {
			return testresult.Skipped, why
		}
	}
	for _, name := range t.After {
		switch verdict, ran := r.verdicts[name]; {
		case verdict == testresult.Unsupported:
			return testresult.Unsupported, fmt.Sprintf("it builds on %q, which is not supported", name)
		case ran && verdict != testresult.Passed:
			return testresult.Skipped, fmt.Sprintf("it builds on %q, which did not pass", name)
		}
	}
	if slices.Contains(t.Needs, testfile.NeedsIPsec) {
		if err := tryIPsec(ctx, t.Roles[0].Defaults(&r.Config)); err != nil {
			return testresult.Skipped, "it needs IPsec, but " + err.Error()
		}
	}
	return "", ""
}
