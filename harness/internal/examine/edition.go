package examine

import (
	"slices"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// edition returns the text that the UEs are judged by. That is the current one, unless
// the capture is compared with a case that only an earlier text has.
func (i *Inquiry) edition() rules.Edition {
	if len(i.Cases) > 0 && !slices.ContainsFunc(i.Cases, func(c system.Case) bool { return c.Edition == rules.Suite18 }) {
		return rules.EarlierText
	}
	return rules.Suite18
}
