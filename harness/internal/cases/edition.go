package cases

import (
	"slices"
	"strings"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// SelectIn is like Select, but takes the runs of one edition where both have a number. A name with
// a branch selects that run in any edition.
//
// If the choice is open, a name selects what it always has. Without names, an external UE then gets the current edition.
func SelectIn(choice rules.EditionChoice, names []string, external bool) (selected []system.Case, _ error) {
	switch {
	case choice == "" && (!external || len(names) > 0):
		return Select(names, external)
	case len(names) == 0:
		all, err := Select(nil, external)
		return inEdition(choice, all, external), err
	}
	for _, name := range names {
		found, err := Select([]string{name}, external)
		if err != nil {
			return nil, err
		}
		if !strings.Contains(name, "/") {
			found = inEdition(choice, found, external)
		}
		selected = append(selected, found...)
	}
	return selected, nil
}

func inEdition(choice rules.EditionChoice, found []system.Case, external bool) (chosen []system.Case) {
	current := slices.DeleteFunc(All(), func(c system.Case) bool { return c.Edition != rules.Suite18 || external && c.BuiltInOnly })
	for _, c := range found {
		hasNumber := func(other system.Case) bool { return other.Part == c.Part && other.ID == c.ID }
		isEarlier := func(other system.Case) bool { return hasNumber(other) && other.Edition != rules.Suite18 }
		switch {
		case !slices.ContainsFunc(found, isEarlier) || !slices.ContainsFunc(current, hasNumber): // only one edition has it
			chosen = append(chosen, c)
		case choice == rules.EarlierEdition && isEarlier(c):
			chosen = append(chosen, c)
		case choice != rules.EarlierEdition && !slices.ContainsFunc(chosen, hasNumber):
			chosen = append(chosen, slices.DeleteFunc(slices.Clone(current), func(other system.Case) bool { return !hasNumber(other) })...)
		}
	}
	return chosen
}
