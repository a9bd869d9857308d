package report

import (
	"errors"
	"fmt"
	"slices"

	"github.com/imsue/imsue/harness/conformance"
)

// A Gate has the severities and the rule names whose findings fail a capture.
type Gate []string

var severities = []conformance.Severity{conformance.Error, conformance.Warning, conformance.NetworkFault}

// Validate returns an error if a word is neither a severity nor the name of a rule.
func (g Gate) Validate() error {
	const choices = "takes error, warning, network or the name of a rule"
	if len(g) == 0 {
		return errors.New(choices)
	}
	names := slices.DeleteFunc(slices.Clone(g), func(word string) bool { return slices.Contains(severities, conformance.Severity(word)) })
	if err := conformance.ValidateRuleNames(names); err != nil {
		return fmt.Errorf("%s: %w", choices, err)
	}
	return nil
}

// stops reports whether a rule's findings fail the capture. Whoever fails on warnings also fails on errors.
func (g Gate) stops(rule conformance.BrokenRule) bool {
	has := func(word conformance.Severity) bool { return slices.Contains(g, string(word)) }
	return has(rule.Severity) || rule.Severity == conformance.Error && has(conformance.Warning) ||
		rule.Severity != conformance.Unknown && slices.Contains(g, rule.Rule)
}

// Judge returns the verdict on a capture and, unless it is a pass, the reason.
func (g Gate) Judge(x *conformance.Examination) (conformance.Verdict, string) {
	breaks := func(ofUE bool) bool {
		return slices.ContainsFunc(x.Rules, func(r conformance.BrokenRule) bool {
			return g.stops(r) && ofUE == (r.Severity != conformance.NetworkFault)
		})
	}
	switch {
	case breaks(true):
		return conformance.Fail, "the UE breaks a rule"
	case breaks(false):
		return conformance.Fail, "the network breaks a rule"
	case x.UnreadUEs > 0:
		return conformance.Inconclusive, "there is no verdict, because the SIP of a UE is inside ESP that cannot be read; the notes say why"
	case x.Comparison != nil && x.Comparison.NoVerdict != "":
		return conformance.Inconclusive, "there is no verdict, because " + x.Comparison.NoVerdict
	case x.Comparison != nil && x.Comparison.First >= 0:
		return conformance.Fail, "the capture differs from case " + x.Comparison.Case
	default:
		return conformance.Pass, ""
	}
}
