package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/internal/view/ladder"
)

const checkSuite = "imsue.check"

// WriteExaminationJUnit writes one test for the capture, one for each rule that has findings of a severity, and one for the case.
// A rule fails if the gate says so, and is skipped if it is unknown or ignored.
func WriteExaminationJUnit(w io.Writer, x *conformance.Examination, layout Layout) error {
	whole := captureTest(layout.Name)
	whole.Output = ladder.Visible(contentsOf(x) + "; " + tallyOf(x))
	for _, note := range x.Notes {
		whole.Output += "\n" + ladder.Visible(note)
	}
	// A failure elsewhere must not hide that a part of the capture could not be read.
	unread, reason := Gate{}.Judge(x)
	if unread == conformance.Inconclusive {
		whole.Error = problemOf(reason)
	}
	tests := []junitCase{whole}
	for _, s := range sectionsOf(x, layout.All) {
		for _, rule := range s.Rules {
			tests = append(tests, ruleTest(rule, layout.Gate))
		}
	}
	ignored := ignoredIn(x)
	for _, name := range ignored.names() {
		tests = append(tests, junitCase{Name: name, Class: checkSuite + ".ignored", Skipped: problemOf("ignored " + counted(ignored[name], "finding"))})
	}
	if c := x.Comparison; c != nil && unread != conformance.Inconclusive {
		tests = append(tests, caseTest(c))
	}
	return writeSuite(w, checkSuite, tests, 0)
}

// WriteUnreadJUnit writes the result for a capture that could not be examined.
func WriteUnreadJUnit(w io.Writer, name string, cause error) error {
	whole := captureTest(name)
	whole.Error = problemOf(cause.Error())
	return writeSuite(w, checkSuite, []junitCase{whole}, 0)
}

func captureTest(name string) junitCase {
	return junitCase{Name: ladder.Visible(name + " can be read"), Class: checkSuite}
}

func ruleTest(rule namedRule, gate Gate) junitCase {
	var details printer
	details.rule(rule, "")
	problem := problemOf(fmt.Sprintf("%s: %s", rule.About(), counted(rule.Count, "finding")))
	problem.Text = details.text.String()
	test := junitCase{Name: rule.Name, Class: checkSuite + "." + string(rule.Severity)}
	switch {
	case gate.stops(rule.Parts[0].BrokenRule):
		test.Failure = problem
	case rule.Severity == conformance.Unknown:
		test.Skipped = problem
	default:
		test.Output = problem.Text
	}
	return test
}

func caseTest(c *conformance.Comparison) junitCase {
	test := junitCase{Name: strings.TrimSpace("case " + c.Case + " " + c.Title), Class: checkSuite}
	if c.First >= 0 {
		var details printer
		details.differences(c.Pairs[c.First].Differences)
		test.Failure = problemOf(verdictOf(c))
		test.Failure.Text = details.text.String()
	}
	return test
}
