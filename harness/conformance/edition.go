package conformance

import (
	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/rules"
)

// An Edition is a text of TS 34.229 to judge by.
type Edition = rules.EditionChoice

// The editions: the official suite, TS 34.229-3 V18.1.0, and the specification's text before it.
const (
	CurrentEdition = rules.CurrentEdition
	EarlierEdition = rules.EarlierEdition
)

// SelectIn is like Select, but takes the runs of one edition where both have a number. With an empty
// edition, a name selects what it does in Select, and no name selects the current edition for an external UE.
func SelectIn(edition Edition, names []string, external bool) ([]Case, error) {
	found, err := cases.SelectIn(edition, names, external)
	return export(found), err
}
