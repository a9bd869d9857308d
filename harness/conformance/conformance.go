// Package conformance plays the test system (SS) of TS 34.229 against the built-in UE
// in virtual time, or against any UE on real sockets. It also judges the UEs in a capture.
//
// Select picks cases. Run plays one against the built-in UE, and External.Run against
// a device under test, for which SelectApplicable picks by its capabilities. Examine reads a capture.
//
// The rules are written from the specification. They share the SIP parser with the UE,
// but none of the code that builds its messages, its SDP or its digests.
package conformance

import (
	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// A Case is one test case, or one branch of it. Cases and Select return them.
type Case struct {
	// Part is the part of TS 34.229 that has the case: 1 or 5. For a case of imsue's own it only begins the file names.
	Part int
	// ID is the case's clause or, for a case of imsue's own, a name.
	ID string
	// Branch names the choice of the UE that this run follows, if the case leaves one.
	Branch string
	Title  string
	// Settings are the case's initial conditions, in the form of --set.
	Settings []string

	listed system.Case
}

// Cases returns all cases, with each of their branches.
func Cases() []Case { return export(cases.All()) }

// Select returns the cases with these names, or all cases if no name is given. A name is an
// ID. It may have "1:" or "5:" before it for the part, and "/" and a branch after it.
// A number that both parts have selects the case of part 1.
// For an external UE, branches that differ only in the UE's own choice count once, and
// annexes G and J and the branch v18 are selected only by their names.
func Select(names []string, external bool) (selected []Case, err error) {
	found, err := cases.Select(names, external)
	return export(found), err
}

// Name returns the ID with its branch, such as "12.1/prack".
func (c Case) Name() string { return c.runnable().Name() }

// Source names the edition that the case follows.
func (c Case) Source() string { return c.runnable().Source() }

// IsOwn reports whether the case is imsue's own, and not one of TS 34.229.
func (c Case) IsOwn() bool { return c.listed.Edition == rules.Own }

// Profile returns the profile of the UE in a case of the official suite. Other cases have none.
func (c Case) Profile() config.Profile { return c.listed.Profile }

// Ignoring returns the case with the rules of these names ignored. A run goes on after such a rule is
// broken and may still pass, and its trace marks the check. RuleNames has the names.
func (c Case) Ignoring(names ...string) Case {
	c.listed.Ignore = names
	return c
}

func export(listed []system.Case) (all []Case) {
	for _, c := range listed {
		all = append(all, Case{Part: c.Part, ID: c.ID, Branch: c.Branch, Title: c.Title, Settings: c.Settings, listed: c})
	}
	return all
}

// runnable returns the catalogue's case, with whatever the caller has changed in c.
func (c Case) runnable() system.Case {
	r := c.listed
	r.Part, r.ID, r.Branch, r.Title, r.Settings = c.Part, c.ID, c.Branch, c.Title, c.Settings
	return r
}

// Options vary a run against the built-in UE.
type Options struct {
	// Seed decides all random values. Two runs with the same seed are the same.
	Seed uint64
	// IPv6 gives the UE and the test system IPv6 addresses.
	IPv6 bool
	// Settings have the form of --set, and override the case's own.
	Settings []string
}

// Run plays a case against a new built-in UE, in virtual time and without sockets.
// It returns an error only for wrong settings. A UE that fails gives a Result with that verdict.
func Run(c Case, options Options) (Result, error) {
	return system.Run(c.runnable(), system.Options{Seed: options.Seed, IPv6: options.IPv6, Settings: options.Settings})
}

type (
	// A Result is one run of a case: its verdict, and the trace of what happened.
	Result = system.Result
	// An Entry of a trace is a message or, without Data, something else that happened.
	Entry = system.Entry
	// A Check is the outcome of one rule on one message.
	Check = system.Check
	// A Verdict says how a case ended.
	Verdict = system.Verdict
)

// The verdicts. Inconclusive says that the case could not be carried out.
const (
	Pass         = system.Pass
	Fail         = system.Fail
	Inconclusive = system.Inconclusive
)

// A Step is one line of a case's expected sequence.
//
// Deprecated: No function takes or returns a Step. Entry.Step names the step of each message.
type Step struct{}
