package report

import (
	"io"

	"github.com/imsue/imsue/internal/testresult"
	"github.com/imsue/imsue/internal/view/ladder"
)

const coreSuite = "imsue.test"

// WriteCoreJUnit writes one suite. A test that is not supported is skipped, and one that says nothing about the core is an error.
func WriteCoreJUnit(w io.Writer, results []testresult.Result) error {
	all := newCoreResults(results)
	var tests []junitCase
	for _, r := range all {
		tests = append(tests, coreCase(r))
	}
	return writeSuite(w, coreSuite, tests, all.duration())
}

func coreCase(r coreResult) junitCase {
	file := ladder.Visible(r.Place.File)
	test := junitCase{Name: ladder.Visible(r.Name), Class: file, File: file, Line: r.FailedAt().Line, Time: seconds(r.Duration)}
	switch r.Verdict {
	case testresult.Failed:
		var details printer
		details.coreDetails(r, false)
		test.Failure = problemOf(r.Headline())
		test.Failure.Text = details.text.String() // GitLab shows the text, and not the message
	case testresult.Unsupported, testresult.Skipped:
		test.Skipped = problemOf(string(r.Verdict) + ": " + r.Reason)
	case testresult.Broken, testresult.Interrupted:
		test.Error = problemOf(string(r.Verdict) + ": " + r.Reason)
	case testresult.Passed:
	}
	if waived := rulesOf(r.Excused); len(waived) > 0 {
		test.Output = "Broken, but waived: " + waived.String()
	}
	return test
}
