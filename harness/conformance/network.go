package conformance

import (
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/examine"
	"github.com/imsue/imsue/internal/testresult"
)

// NetworkRules are the rules that Examine holds the network to, in the form that package coretest takes.
type NetworkRules struct{}

// Validate returns an error if no rule has this name.
func (NetworkRules) Validate(name string) error { return ValidateRuleNames([]string{name}) }

// Judge returns the rules that the network has broken in the messages of one UE, which listened until end.
func (NetworkRules) Judge(cfg *config.Config, messages []testresult.Message, end time.Time) (broken []testresult.Failure) {
	monitor := examine.NewMonitor(cfg)
	var findings []Finding
	for _, m := range messages {
		findings = append(findings, monitor.Observe(examine.Traffic{Time: m.Time, Flow: m.Flow, FromUE: m.Sent, Data: m.Data})...)
	}
	for _, f := range append(findings, monitor.Advance(end)...) {
		if f.Severity == examine.NetworkFault {
			broken = append(broken, testresult.Failure{
				Rule: f.Rule, Subject: f.Subject, Clause: f.Clause, Expected: f.Expected, Found: f.Found, Message: f.Frame - 1,
			})
		}
	}
	return broken
}
