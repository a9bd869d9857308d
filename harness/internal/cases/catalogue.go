// Package cases is the catalogue of the test cases in part1 and part5.
package cases

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/cases/part1"
	"github.com/imsue/imsue/harness/internal/cases/part5"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// All returns every case, with each of its branches, in the order of `imsue conform --list`.
func All() []system.Case {
	all := slices.Concat(part1.Cases(), part5.Cases())
	slices.SortStableFunc(all, func(a, b system.Case) int {
		return cmp.Or(cmp.Compare(section(a), section(b)), cmp.Compare(sortKey(a.ID), sortKey(b.ID)), cmp.Compare(a.Edition, b.Edition))
	})
	return all
}

// section puts our own cases after both parts.
func section(c system.Case) int {
	if c.Edition == rules.Own {
		return math.MaxInt
	}
	return c.Part
}

// sortKey pads the numbers of an ID, so that 8.2 comes before 8.16, and clauses before annexes.
func sortKey(id string) string {
	fields := strings.Split(id, ".")
	for i, field := range fields {
		if digits := len(field) - len(strings.TrimLeft(field, "0123456789")); digits == 1 {
			fields[i] = "0" + field
		}
	}
	return strings.Join(fields, ".")
}

// Select returns the cases with these names, or all if no name is given. A name is an
// ID, with "1:" or "5:" before it for the part and a branch after it if need be.
// A number that both parts have stands for that of part 1.
//
// For an external UE, branches that only differ in the UE's own choice count once. As nothing is
// known of its capabilities, annexes G and J and a second edition of a case run only if they are named.
func Select(names []string, external bool) ([]system.Case, error) {
	all := All()
	if external {
		all = slices.DeleteFunc(all, func(c system.Case) bool {
			isSecondEdition := c.Branch == suiteBranch && !slices.ContainsFunc(names, func(name string) bool { return c.HasName(name) && strings.Contains(name, "/") })
			needsName := c.OnRequest || c.HasSecondPCSCF || c.UsesUt() || slices.Contains(c.Needs, rules.PCSwitchSMSOverIP) || c.Profile == config.VoWiFi || c.Profile == config.CatM1
			return c.BuiltInOnly || isSecondEdition || needsName && len(names) == 0
		})
	}
	if len(names) == 0 {
		return all, nil
	}
	return named(all, names, func(c system.Case) bool { return c.Part == 1 })
}

// suiteBranch is the branch of a suite's case whose number a case of the earlier text has too.
const suiteBranch = "v18"

// named returns the cases that the names select. Of those that share a name, it takes the preferred ones if there are any.
func named(all []system.Case, names []string, isPreferred func(system.Case) bool) (selected []system.Case, _ error) {
	for _, name := range names {
		found := slices.DeleteFunc(slices.Clone(all), func(c system.Case) bool { return !c.HasName(name) })
		if len(found) == 0 {
			return nil, fmt.Errorf("there is no case %.40q; --list shows them", name)
		}
		if slices.ContainsFunc(found, isPreferred) {
			found = slices.DeleteFunc(found, func(c system.Case) bool { return !isPreferred(c) })
		}
		selected = append(selected, found...)
	}
	return selected, nil
}
