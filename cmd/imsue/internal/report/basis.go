package report

import (
	"slices"
	"strings"

	"github.com/imsue/imsue/harness/conformance"
)

// A property is one fact about a run.
type property struct{ Name, Value string }

// basisOf returns what a verdict rests on.
func basisOf(r *conformance.Result) []property {
	all := []property{{"edition", r.Source}, {"profile", string(r.Profile)}, {"left out", r.LeftOut}, {"ignored", ignoredBy(*r).String()}}
	return slices.DeleteFunc(all, func(p property) bool { return p.Value == "" })
}

// Basis says in one line which edition a run follows, with which profile, and what it leaves out.
func Basis(r *conformance.Result) string {
	var facts []string
	for _, p := range basisOf(r) {
		facts = append(facts, p.Name+": "+p.Value)
	}
	return strings.Join(facts, ", ")
}
