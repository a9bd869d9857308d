package system

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rulename"
)

// A Verdict is how a case ended.
type Verdict string

// The verdicts. Inconclusive says that the case could not be carried out.
const (
	Pass         Verdict = "pass"
	Fail         Verdict = "fail"
	Inconclusive Verdict = "inconclusive"
)

// A Result is one run of a case.
type Result struct {
	// Name is fit for a file. Title says what the case is about, and Source names the edition that it follows.
	Name, Title, Source string
	// Profile is that of the UE in a case of the official suite.
	Profile config.Profile
	// LeftOut names the steps of the specification's case that are not played.
	LeftOut string
	// Settings are the UE options that its initial conditions call for.
	Settings []string

	Verdict Verdict
	// Reason says why it is inconclusive.
	Reason string
	// Start and Duration are in virtual time, unless the UE was external.
	Start    time.Time
	Duration time.Duration
	Trace    []Entry
}

// An Entry is a message or, without Data or HTTP, something else that happened.
type Entry struct {
	// At is the time since the start.
	At time.Duration
	// Step is empty for a message that belongs to none.
	Step string
	// Note says what happened, if it was no message.
	Note string

	FromUE              bool
	Transport           string // UDP or TCP
	Source, Destination netip.AddrPort
	// Protected is set if the message went inside ESP. Data is the SIP all the same.
	Protected bool
	Data      []byte
	// HTTP is a message of the Ut interface, with its headers sorted. Its entry has no Data.
	HTTP []byte

	Checks []Check
	// takenBy counts the case's steps from 1, as alternatives may share an ID.
	takenBy int
}

// A Check is one rule that was judged.
type Check struct {
	Step, Subject, Expected, Found, Clause string
	Passed                                 bool
	// Line is how the lines that it is about begin, such as "From:" or "a=ptime:";
	// empty if it is about none.
	Line string
	// Ignored is set if it has not passed, and the run ignores its rule.
	Ignored bool
}

// Rule returns the stable name of the rule.
func (c Check) Rule() string { return rulename.Of(c.Subject, c.Clause) }

// String returns the check as a line of a report.
func (c Check) String() string {
	found := "nothing"
	if c.Found != "" && c.Found != found {
		found = strconv.Quote(c.Found)
	}
	return fmt.Sprintf("step %s: %s: expected %s, found %s (%s)", c.Step, strings.TrimSuffix(c.Subject, ":"), c.Expected, found, c.Clause)
}

// Findings are the checks that failed, in order, without the ignored ones.
func (r *Result) Findings() (failed []Check) {
	for _, entry := range r.Trace {
		for _, check := range entry.Checks {
			if !check.Passed && !check.Ignored {
				failed = append(failed, check)
			}
		}
	}
	return failed
}
