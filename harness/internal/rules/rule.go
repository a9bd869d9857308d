// Package rules has the requirements on a UE's messages: the default messages of TS 34.229-1 annex A,
// and those of the RFCs that they rest on.
//
// A Rule is a function of a message and a View of what the network knows. It changes nothing, and has
// no clock, socket or UE. Whoever can fill in a View can therefore use every rule.
//
// Most rules are made from a Field: Header("Supported").Lists("timer").
package rules

import (
	"slices"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// A Rule is one requirement on a message, such as one row of a table in annex A.
type Rule struct {
	Subject string
	// Clause is empty for a rule of the case itself.
	Clause string
	// IsBuiltInOnly marks what the specification leaves to the UE. Such a rule fixes
	// what the built-in UE does, and is not applied to any other.
	IsBuiltInOnly bool
	// IsRecommendation is for a "should".
	IsRecommendation bool
	// IsTestOnly marks what the test wants, and neither an RFC nor TS 24.229 does. Breaking it fails
	// a case. In a capture it is a warning, unless the capture is compared with a case.
	IsTestOnly bool
	// Judge returns both values in words for a report, and whether the rule holds.
	Judge func(View, *message.Message) (expected, found string, ok bool)
}

// Table returns the rules with their clause set.
func Table(clause string, rules ...Rule) []Rule {
	for i := range rules {
		rules[i].Clause = clause
	}
	return rules
}

// BuiltInOnly returns the rule as one that holds only for the built-in UE.
func (r Rule) BuiltInOnly() Rule {
	r.IsBuiltInOnly = true
	return r
}

// Recommended returns the rule as a "should". In a capture, breaking it is a warning.
func (r Rule) Recommended() Rule {
	r.IsRecommendation = true
	return r
}

// TestOnly returns the rule as one that only the test sets, such as an expiry of 600000 s.
func (r Rule) TestOnly() Rule {
	r.IsTestOnly = true
	return r
}

// TestOnly marks each of the rules as one that only the test sets.
func TestOnly(rules ...Rule) []Rule {
	rules = slices.Clone(rules)
	for i := range rules {
		rules[i].IsTestOnly = true
	}
	return rules
}

// Expecting returns the rule with other words for what it expects.
func (r Rule) Expecting(words string) Rule {
	judge := r.Judge
	r.Judge = func(v View, m *message.Message) (string, string, bool) {
		_, found, ok := judge(v, m)
		return words, found, ok
	}
	return r
}

// InFirstSDP applies a rule to the message that has the UE's first SDP, which is
// the 200 at the latest.
func (r Rule) InFirstSDP() Rule {
	judge := r.Judge
	r.Judge = func(v View, m *message.Message) (string, string, bool) {
		if v.Dialog.UESDP != nil || m.Provisional() && len(m.Body()) == 0 {
			return "in another message", "", true
		}
		return judge(v, m)
	}
	return r
}

// IfOffered returns the rules as ones that pass for a message without a body.
func IfOffered(rules []Rule) []Rule {
	rules = slices.Clone(rules)
	for i, r := range rules {
		rules[i].Judge = func(v View, m *message.Message) (string, string, bool) {
			if len(m.Body()) == 0 {
				return "only with an offer", "", true
			}
			return r.Judge(v, m)
		}
	}
	return rules
}

// LineOf returns how the lines of a message begin that a rule's subject is about, such as "From:".
func LineOf(subject string) string {
	name, _, _ := strings.Cut(subject, " ")
	if name != "SDP" {
		return name + ":"
	}
	if line := strings.TrimPrefix(strings.TrimPrefix(subject, "SDP "), "session "); len(line) > 1 && line[1] == '=' {
		return strings.TrimSuffix(line, " address")
	}
	return ""
}
