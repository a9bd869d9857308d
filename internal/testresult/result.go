// Package testresult has the outcome of `imsue test`. The runner fills it in, and the reports show it.
package testresult

import (
	"fmt"
	"time"

	"github.com/imsue/imsue/internal/platform/event"
)

// A Test is what a file says about one test.
type Test struct {
	Name        string
	Description string
	// Clause names the specification that the test follows, such as "TS 24.229 5.4.1.2".
	Clause string
	// OnlyIfNamed keeps the test out of a run that does not ask for it.
	OnlyIfNamed bool
	Place       Place
	// Source is the test's YAML as the file has it: an item of the list "tests".
	Source string
}

// A Place is a line of a test file.
type Place struct {
	File string
	Line int
}

func (p Place) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// A Verdict is how a test ended.
type Verdict string

// The verdicts.
const (
	Passed Verdict = "passed"
	Failed Verdict = "failed"
	// Unsupported means that the core lacks something that it need not have.
	Unsupported Verdict = "not supported"
	// Skipped means that the configuration or the machine lacks something that the test needs.
	Skipped     Verdict = "skipped"
	Interrupted Verdict = "interrupted"
	// Broken means that a UE could not be started, so that the test says nothing about the core.
	Broken Verdict = "error"
)

// A Result is the outcome of one test.
type Result struct {
	Test
	Verdict Verdict
	// Reason explains any verdict but Passed and Failed.
	Reason   string
	Start    time.Time
	Duration time.Duration
	// Failures has the step that failed, if one did, and then each rule that the core broke.
	// In a test that is Unsupported, it has the step that showed so.
	Failures []Failure
	// Waived has the broken rules that the test waives.
	Waived []Failure
	Roles  []Role
	// Steps are those that were begun, with the registrations before them and the cleaning up after them.
	Steps []Step
	// Messages is the SIP of all roles, in order. Omitted counts those that it had no room for.
	Messages []Message
	Omitted  int
	// Capture is the path of the test's capture, if the run writes captures.
	Capture string
}

// A Role is one UE of a test.
type Role struct {
	Name string
	// Identity is the public identity that the UE registers.
	Identity string
}

// A Step is one step as it ran.
type Step struct {
	// Role is empty in a step that belongs to none, such as a wait.
	Role string
	// Text is the step without its role, such as `dial: bob`.
	Text string
	// Place is that of the role for its first registration, and that of the test for the cleaning up.
	Place    Place
	Start    time.Time
	Duration time.Duration
}

// A Failure is a step that failed, or a rule that the core broke.
type Failure struct {
	// Step counts in Result.Steps, from 0. For a rule, it is the step during which the rule was broken.
	Step int
	Role string
	// Rule is the stable name of the rule, and is empty for a step. Subject and Clause belong to it.
	Rule, Subject, Clause string
	Expected, Found       string
	// Message counts in Result.Messages, from 0. It is NoMessage if the failure is about none.
	Message int
}

// NoMessage is the Message of a Failure that is about none.
const NoMessage = -1

// A Message is a SIP message that a role has sent or received.
type Message struct {
	Time time.Time
	Role string
	event.SIP
}
