package conformance

import "github.com/imsue/imsue/harness/internal/rulename"

// A RuleName is the stable short name of the rules about one subject, and says what they are about.
type RuleName = rulename.Description

// RuleNames returns the names that findings have, in alphabetical order.
func RuleNames() []RuleName { return rulename.All() }

// ValidateRuleNames returns an error, with the nearest match, for the first name that no rule has.
func ValidateRuleNames(names []string) error { return rulename.Validate(names) }
