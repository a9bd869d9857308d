package system

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// errFailed says that the UE has left the expected sequence. The trace tells how.
var errFailed = errors.New("departed from the sequence")

func (ss *System) play(c Case) Result {
	result := c.newResult(ss.start, Pass)
	if c.OnlyWithIPsec && !ss.OffersSecurity {
		result.Verdict, result.Reason = Inconclusive, "the case needs IPsec, and registration.ipsec is off"
		return result
	}
	ss.clause, ss.Edition, ss.Profile = c.Clause(), c.Edition, c.Profile
	port, err := ss.Env.Media.OpenMedia(ss.NetworkAddress.Addr(), func(packet wire.MediaPacket) { ss.mediaPackets[packet.Channel].Add(1) })
	if err == nil {
		ss.MediaPort = port.Port()
		defer ss.closeMedia(port)
		defer ss.closeVideo()
		err = ss.performAll(c.Steps, c.Ignore)
	}
	result.Duration, result.Trace = ss.elapsed(), ss.trace
	for _, entry := range result.Trace {
		ignoreIn(entry.Checks, c.Ignore)
	}
	switch {
	case len(result.Findings()) > 0:
		result.Verdict = Fail
	case errors.Is(err, errFailed):
		result.Verdict, result.Reason = Inconclusive, "the case cannot go on after the ignored finding in step "+ss.stepID
	case err != nil:
		result.Verdict, result.Reason = Inconclusive, err.Error()
	}
	return result
}

func (ss *System) performAll(steps []Step, ignore []string) error {
	for i, step := range steps {
		if step.applies != nil && !step.applies(ss) {
			continue
		}
		ss.stepID = step.ID
		m, err := step.act(ss, &step)
		if err != nil {
			return err
		}
		if m != nil {
			ss.trace[ss.latestEntry].takenBy = i + 1
		}
		// An external UE goes on after a wrong rule, so that one run shows them all.
		if m != nil && !ss.judge(m, step.Rules) && !ss.External() && !ignoreIn(ss.trace[ss.latestEntry].Checks, ignore) {
			return errFailed
		}
		ss.Done[step.ID] = &rules.DoneStep{At: ss.Env.Clock.Now(), Message: m}
	}
	if ss.stepID = "end"; !ss.External() && ss.Peek(ss.patience) != nil {
		return ss.Fail("message", "none", ss.inbox[0].Message.Summary())
	}
	return nil
}

// judge holds the message that was taken last against its rules.
func (ss *System) judge(m *message.Message, own []rules.Rule) (passed bool) {
	passed = true
	entry := &ss.trace[ss.latestEntry]
	entry.Step = ss.stepID
	for _, r := range slices.Concat(ss.SecurityRules(m), ss.DefaultRules(m), own) {
		if r.IsBuiltInOnly && ss.External() {
			continue
		}
		expected, found, ok := r.Judge(ss.View, m)
		entry.Checks = append(entry.Checks, Check{
			Step: ss.stepID, Subject: r.Subject, Expected: expected, Found: found, Clause: cmp.Or(r.Clause, ss.clause), Passed: ok, Line: rules.LineOf(r.Subject),
		})
		passed = passed && ok
	}
	if m.Method == sip.REGISTER && ss.Challenge.Stale {
		ss.resynchronise(m)
	}
	ss.Remember(m)
	return passed
}

// ignoreIn marks the failed checks of the named rules, and reports whether no other check has failed.
func ignoreIn(checks []Check, names []string) (isAll bool) {
	isAll = true
	for i, check := range checks {
		checks[i].Ignored = !check.Passed && slices.Contains(names, check.Rule())
		isAll = isAll && (check.Passed || checks[i].Ignored)
	}
	return isAll
}

// Fail records that the UE has left the expected sequence, and returns the error that ends the case.
func (ss *System) Fail(subject, expected, found string) error {
	check := Check{Step: ss.stepID, Subject: subject, Expected: expected, Found: found, Clause: ss.clause + ", expected sequence"}
	ss.trace = append(ss.trace, Entry{At: ss.elapsed(), Step: ss.stepID, Note: fmt.Sprintf("%s: expected %s", subject, expected), Checks: []Check{check}})
	return errFailed
}
