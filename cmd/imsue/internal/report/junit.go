package report

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/internal/view/ladder"
)

const suiteName = "imsue.conformance"

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr,omitempty"`
	Time     string      `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    string        `xml:"time,attr,omitempty"`
	File    string        `xml:"file,attr,omitempty"`
	Line    int           `xml:"line,attr,omitempty"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Skipped *junitProblem `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes one suite, in which a case that failed is a failure and an inconclusive one an error.
func WriteJUnit(w io.Writer, results []conformance.Result) error {
	var tests []junitCase
	var total time.Duration
	for _, result := range results {
		tests, total = append(tests, newJUnitCase(result)), total+result.Duration
	}
	return writeSuite(w, suiteName, tests, total)
}

func problemOf(reason string) *junitProblem {
	return &junitProblem{Message: ladder.Visible(reason), Text: ladder.Visible(reason)}
}

func writeSuite(w io.Writer, name string, tests []junitCase, took time.Duration) error {
	suite := junitSuite{Name: name, Tests: len(tests), Time: seconds(took), Cases: tests}
	for _, test := range tests {
		switch {
		case test.Failure != nil:
			suite.Failures++
		case test.Error != nil:
			suite.Errors++
		case test.Skipped != nil:
			suite.Skipped++
		}
	}
	document, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   junitSuite
	}{Suite: suite}, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, document)
	return err
}

func newJUnitCase(result conformance.Result) junitCase {
	c := junitCase{Name: ladder.Visible(result.Name + " " + result.Title), Class: suiteName, Time: seconds(result.Duration)}
	c.Output = ladder.Visible(Basis(&result)) // the schema of Jenkins allows no properties in a test case
	switch result.Verdict {
	case conformance.Fail:
		var findings []string
		for _, finding := range failuresOf(&result) {
			findings = append(findings, ladder.Visible(finding.String()))
		}
		c.Failure = &junitProblem{Message: cmp.Or(findings...), Text: strings.Join(findings, "\n")}
	case conformance.Inconclusive:
		c.Error = problemOf(result.Reason)
	case conformance.Pass:
	}
	return c
}

func seconds(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', 3, 64) }
