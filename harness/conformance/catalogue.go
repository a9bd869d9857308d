package conformance

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/imsue/imsue/config"
)

// A Case is one test case, or one branch of it.
type Case struct {
	// Part is that of TS 34.229: 1 or 5.
	Part int
	// ID is the clause or, where that could not be verified, a name of ours.
	ID string
	// Branch names the choice of the UE that this run follows, if the case leaves one.
	Branch string
	Title  string
	// Settings are the case's initial conditions, as for --set.
	Settings []string

	// reconstructed is set unless the steps follow the case's own text.
	reconstructed bool
	// supposed is the clause that an unverified case is thought to have. It
	// selects the case, but is never shown.
	supposed string
	// referenceOnly marks a branch that the first one allows for in an external UE.
	referenceOnly bool
	// onRequest marks a case that runs against an external UE only if it is named.
	onRequest bool
	// auth is set if the case is about that kind of authentication.
	auth  config.Auth
	steps []Step
}

// Cases lists them all, with each of their branches.
func Cases() []Case {
	return slices.Concat(registrationCases(), intervalTooBriefCases(), preconditionCases(), callCases(), holdCases(),
		sessionTimerCases(), fiveGSCases(), videoCases(), smsCases(), conditionCases(), emergencyCases(), serviceCases())
}

// Name is the ID with its branch.
func (c Case) Name() string {
	if c.Branch == "" {
		return c.ID
	}
	return c.ID + "/" + c.Branch
}

func (c Case) fileName() string {
	return fmt.Sprintf("34.229-%d_%s", c.Part, strings.ReplaceAll(c.Name(), "/", "_"))
}

// numbered tells a clause from a name of ours, which is in lower case.
func (c Case) numbered() bool { return strings.IndexFunc(c.ID, unicode.IsLower) != 0 }

// Source says how far the case follows the specification's own text.
func (c Case) Source() string {
	switch {
	case !c.numbered():
		return "reconstructed, number unverified"
	case c.reconstructed:
		return "reconstructed"
	default:
		return "specification text"
	}
}

// clause is what its own rows rest on.
func (c Case) clause() string {
	if !c.numbered() {
		return "case " + c.ID
	}
	return fmt.Sprintf("TS 34.229-%d %s", c.Part, c.ID)
}

// Select returns the cases that names stand for; all for no name. A name is an
// ID, with "1:" or "5:" before it for the part and a branch after it if need be.
// A number that both parts have stands for that of part 1.
// For an external UE, branches that only differ in the UE's own choice count once.
func Select(names []string, external bool) (selected []Case, err error) {
	all := slices.DeleteFunc(Cases(), func(c Case) bool { return external && c.referenceOnly })
	if len(names) == 0 {
		return slices.DeleteFunc(all, func(c Case) bool { return external && c.onRequest }), nil
	}
	for _, name := range names {
		found := slices.DeleteFunc(slices.Clone(all), func(c Case) bool { return !c.answersTo(name) })
		if len(found) == 0 {
			return nil, fmt.Errorf("there is no case %.40q; --list shows them", name)
		}
		if slices.ContainsFunc(found, func(c Case) bool { return c.Part == 1 }) {
			found = slices.DeleteFunc(found, func(c Case) bool { return c.Part != 1 })
		}
		selected = append(selected, found...)
	}
	return selected, nil
}

func (c Case) answersTo(name string) bool {
	name = strings.TrimPrefix(strings.TrimPrefix(name, "34.229-"), fmt.Sprintf("%d:", c.Part))
	return strings.EqualFold(name, c.ID) || strings.EqualFold(name, c.Name()) || name != "" && name == c.supposed
}

// reconstructed marks cases whose text was not at hand.
func reconstructed(part int, cases ...Case) []Case {
	for i := range cases {
		cases[i].Part, cases[i].reconstructed = part, true
	}
	return cases
}
