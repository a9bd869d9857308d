package examine

import (
	"slices"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// edition returns the text that the UEs are judged by. That is the current one, unless the user
// names the earlier, or compares the capture with a case that the current one does not have.
func (i *Inquiry) edition() rules.Edition {
	isCurrent := i.Edition != rules.EarlierEdition
	if len(i.Cases) > 0 {
		isCurrent = slices.ContainsFunc(i.Cases, func(c system.Case) bool { return c.Edition == rules.Suite18 })
	}
	if isCurrent {
		return rules.Suite18
	}
	return rules.EarlierText
}
