package system

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
)

// A Case is one test case, or one branch of it.
type Case struct {
	// Part is that of TS 34.229: 1 or 5.
	Part int
	// ID is the clause or, for a case of our own, a name.
	ID string
	// Branch names the choice of the UE that this run follows, if the case leaves one.
	Branch string
	Title  string
	// Settings are the case's initial conditions, as for --set. In a case of the suite they only switch a declared capability.
	Settings []string

	Edition rules.Edition
	// Profile is that of the UE in a case of the suite. It stands for the access too.
	Profile config.Profile
	// Needs are the capabilities without which the case does not apply. The built-in UE declares them in this run.
	Needs []rules.Capability
	// Optional are those of Needs that only add demands. The case also applies to a device that does not declare them.
	Optional []rules.Capability
	// FormerNames are released names, such as "sms-mo" or "22.1/no-session-expires", that now select this case.
	// A name that was released in the other part begins with that part, as in "1:ussd".
	FormerNames []string
	// LeftOut names radio steps of the suite's case that are not played, beyond those that all cases have.
	LeftOut string
	// Catches has faults of the built-in UE, each with the step at which it fails the case.
	Catches map[string]string

	// BuiltInOnly marks a case or branch that is not run against an external UE.
	BuiltInOnly bool
	// OnRequest marks a case that runs against an external UE only if it is named.
	OnRequest bool
	// OnlyWithIPsec marks a case that has no meaning with registration.ipsec=off.
	OnlyWithIPsec bool
	// HasSecondPCSCF marks a case in which the UE has two P-CSCFs.
	HasSecondPCSCF bool
	// Ignore names the rules that do not fail a run.
	Ignore []string
	// Auth is set if the case is about that kind of authentication.
	Auth  config.Auth
	Steps []Step
}

// Name is the ID with its branch.
func (c Case) Name() string {
	if c.Branch == "" {
		return c.ID
	}
	return c.ID + "/" + c.Branch
}

// fileName is that of the case's reports. A case of ours keeps the one that it was released with.
func (c Case) fileName() string {
	name := c.Name()
	if c.Edition == rules.Own && len(c.FormerNames) > 0 {
		name = c.FormerNames[0]
	}
	return fmt.Sprintf("34.229-%d_%s", c.Part, strings.ReplaceAll(name, "/", "_"))
}

// newResult returns a result that says which case it is of.
func (c Case) newResult(start time.Time, verdict Verdict) Result {
	return Result{
		Name: c.fileName(), Title: c.Title, Source: c.Source(), Profile: c.Profile, Settings: c.AllSettings(), LeftOut: c.leftOut(),
		Start: start, Verdict: verdict,
	}
}

func (c Case) leftOut() string {
	switch {
	case c.Edition == rules.Own:
		return ""
	case c.LeftOut == "":
		return "the radio steps"
	default:
		return "the radio steps; " + c.LeftOut
	}
}

// numbered tells a clause from a name of ours, which is in lower case.
func (c Case) numbered() bool { return strings.IndexFunc(c.ID, unicode.IsLower) != 0 }

// Source names the edition that the case follows.
func (c Case) Source() string {
	return c.Edition.String()
}

// Clause returns the clause for those rules of the case that name none.
func (c Case) Clause() string {
	if !c.numbered() {
		return "case " + c.ID
	}
	return fmt.Sprintf("TS 34.229-%d %s", c.Part, c.ID)
}

// HasName reports whether a name that the user gives selects the case.
func (c Case) HasName(name string) bool {
	name = strings.TrimPrefix(name, "34.229-")
	for _, own := range append([]string{c.ID, c.Name()}, c.FormerNames...) {
		part := strconv.Itoa(c.Part)
		if releasedPart, rest, moved := strings.Cut(own, ":"); moved {
			part, own = releasedPart, rest
		}
		if strings.EqualFold(name, own) || strings.EqualFold(name, part+":"+own) {
			return true
		}
	}
	return false
}

// Own marks cases as ones that TS 34.229 does not have. Their part only begins their file names.
func Own(cases ...Case) []Case {
	for i := range cases {
		cases[i].Part, cases[i].Edition = 1, rules.Own
	}
	return cases
}

// Suite marks cases as those of TS 34.229-3 V18.1.0, in a part and for a UE with a profile.
func Suite(part int, profile config.Profile, cases ...Case) []Case {
	for i := range cases {
		cases[i].Part, cases[i].Profile, cases[i].Edition = part, profile, rules.Suite18
	}
	return cases
}

// OnRequest marks cases that lead to an emergency call. A real phone may put that call through to a
// real PSAP, so they run against an external UE only if they are named.
func OnRequest(cases ...Case) []Case {
	for i := range cases {
		cases[i].OnRequest = true
	}
	return cases
}

// AllSettings returns the case's profile and its settings, as for --set.
func (c Case) AllSettings() []string {
	if c.Profile == "" {
		return c.Settings
	}
	return slices.Concat([]string{"profile=" + string(c.Profile)}, c.Settings)
}

// Declared returns what the built-in UE declares in this case.
func (c Case) Declared() rules.Capabilities {
	return c.inForce(rules.DeclaredBy(c.Profile).With(c.Needs...))
}

// Presumed returns what a UE that has declared nothing is held to in this case. A case
// with speech is one of multimedia telephony.
func (c Case) Presumed() rules.Capabilities {
	if needs := rules.Capabilities(c.Needs); c.Edition == rules.Suite18 && !needs.Has(rules.PCSpeech) {
		return needs
	}
	return rules.Capabilities{rules.PCMMTel}.With(c.Needs...)
}

// StepThatTook returns the step that has taken a message of the UE in a run of the case, or nil if none has.
func (c Case) StepThatTook(entry *Entry) *Step {
	if entry.takenBy == 0 {
		return nil
	}
	return &c.Steps[entry.takenBy-1]
}

// inForce returns the capabilities that the case's settings leave switched on.
func (c Case) inForce(declared rules.Capabilities) rules.Capabilities {
	if slices.Contains(c.Settings, "call.preconditions=false") {
		return declared.Without(rules.PCPreconditions)
	}
	return declared
}
