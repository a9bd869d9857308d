package rules

import (
	"slices"

	"github.com/imsue/imsue/ims/message"
)

func (v *View) subscribeRules(m *message.Message) []Rule {
	rules := Table("A.1.4", append(only(m.Has("Accept"), Header("Accept").Lists("application/reginfo+xml")),
		Header("Event").Is("reg"),
		Header("Expires").isOneOf(sameNumbers, []string{"600000", "0"}).TestOnly(),
		v.contactRule(),
	)...)
	switch {
	case m.ToTag() != "":
		return slices.Concat(rules, v.NextRequestRules("A.1.4"))
	case v.IsBuiltIn:
		return slices.Concat(rules, v.newDialogRules("A.1.4", v.Public))
	default: // TS 24.229 5.1.1.3 allows the identity that was registered too, unless it is barred
		return slices.Concat(rules, v.newDialogRules("A.1.4", v.Associated...))
	}
}
