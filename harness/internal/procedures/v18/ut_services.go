package v18

import (
	"fmt"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// A Service is a supplementary service that the user sets over the Ut interface.
type Service struct {
	// name is the one that `imsue ctl` has, and element is the one in the simservs document.
	name, element string
	// condition is that of the service's rule, if it has one.
	condition  string
	capability rules.Capability
	// sparesTarget is set for the barring of all users but one.
	sparesTarget bool
}

// The elements that have rules (TS 24.604, TS 24.611).
const (
	diversion       = "communication-diversion"
	incomingBarring = "incoming-communication-barring"
	outgoingBarring = "outgoing-communication-barring"
)

// The services of the suite's cases.
var (
	OIP = Service{name: "oip", element: "originating-identity-presentation", capability: rules.PCOIP}
	OIR = Service{name: "oir", element: "originating-identity-presentation-restriction", capability: rules.PCOIRConfiguration}
	TIP = Service{name: "tip", element: "terminating-identity-presentation", capability: rules.PCTIP}
	TIR = Service{name: "tir", element: "terminating-identity-presentation-restriction", capability: rules.PCTIRConfiguration}

	CFU   = Service{name: "cfu", element: diversion, capability: rules.PCDiversion}
	CFNR  = Service{name: "cfnr", element: diversion, condition: "no-answer", capability: rules.PCDiversion}
	CFB   = Service{name: "cfb", element: diversion, condition: "busy", capability: rules.PCDiversion}
	CFNL  = Service{name: "cfnl", element: diversion, condition: "not-registered", capability: rules.PCDiversion}
	CFNRc = Service{name: "cfnrc", element: diversion, condition: "not-reachable", capability: rules.PCDiversion}

	BAIC        = Service{name: "baic", element: incomingBarring, capability: rules.PCIncomingBarring}
	BAICButOne  = Service{name: "baic", element: incomingBarring, capability: rules.PCIncomingBarring, sparesTarget: true}
	BAICRoaming = Service{name: "baic-roaming", element: incomingBarring, condition: "roaming", capability: rules.PCIncomingBarring}
	ACR         = Service{name: "acr", element: incomingBarring, condition: "anonymous", capability: rules.PCIncomingBarring}

	BAOC        = Service{name: "baoc", element: outgoingBarring, capability: rules.PCOutgoingBarring}
	BAOCRoaming = Service{name: "baoc-roaming", element: outgoingBarring, condition: "roaming", capability: rules.PCOutgoingBarring}
	BOIC        = Service{name: "boic", element: outgoingBarring, condition: "international", capability: rules.PCOutgoingBarring}
	BOICExHC    = Service{name: "boic-exhc", element: outgoingBarring, condition: "international-exHC", capability: rules.PCOutgoingBarring}
)

func (s Service) hasRule() bool {
	return s.element == diversion || s.element == incomingBarring || s.element == outgoingBarring
}

// setting is what the user is asked for.
func (s Service) setting(state string) string {
	switch words := s.name + " " + state; {
	case s.element == diversion:
		return words + " " + rules.XCAPTarget
	case s.sparesTarget:
		return words + " " + system.Except + " " + rules.XCAPTarget
	default:
		return words
	}
}

// document is the one that a case begins with. It has only this service, switched off.
func (s Service) document() string {
	const frame = `<?xml version="1.0" encoding="UTF-8"?>
<simservs xmlns="` + rules.SimservsNamespace + `" xmlns:cp="` + rules.PolicyNamespace + `">
%s
</simservs>
`
	if !s.hasRule() {
		return fmt.Sprintf(frame, `  <`+s.element+` active="false"/>`)
	}
	conditions, action := "<"+rules.Deactivated+"/>", "<allow>false</allow>"
	switch {
	case s.sparesTarget: // the suite has rule-deactivated inside many, where its own checks do not see it
		conditions = `<cp:identity><cp:many><cp:except id="` + rules.XCAPTarget + `"/>` + conditions + `</cp:many></cp:identity>`
	case s.condition != "":
		conditions += "<" + s.condition + "/>"
	}
	if s.element == diversion {
		action = "<forward-to><target>" + rules.XCAPTarget + "</target><notify-caller>true</notify-caller></forward-to>"
	}
	return fmt.Sprintf(frame, fmt.Sprintf(`  <%[1]s active="true">
    <cp:ruleset>
      <cp:rule id=%q>
        <cp:conditions>%s</cp:conditions>
        <cp:actions>%s</cp:actions>
      </cp:rule>
    </cp:ruleset>
  </%[1]s>`, s.element, rules.RuleID, conditions, action))
}

// activated returns the rules of step 2. Part 5 also holds the UE to the rule's id, and allows no further condition.
func (s Service) activated(part int) []rules.ServiceRule {
	checks := []rules.ServiceRule{rules.ServiceActive(true)}
	if !s.hasRule() {
		return checks
	}
	switch checks = append(checks, rules.NoRuleDeactivated()); {
	case s.sparesTarget:
		return append(checks, rules.BarsAllButTarget())
	case part == 5:
		return append(checks, s.exactRule()...)
	case s.condition == "":
		checks = append(checks, rules.OneRule(), rules.OnlyConditions())
	default:
		checks = append(checks, rules.OneRule(), rules.SomeCondition(s.condition))
	}
	return append(checks, s.action()...)
}

// deactivated returns the rules of step 4. Part 1 lets the UE switch off either the service or
// its rules. In part 5 it has to add rule-deactivated, and leave the rest as it is.
func (s Service) deactivated(part int) []rules.ServiceRule {
	switch {
	case !s.hasRule():
		return []rules.ServiceRule{rules.ServiceActive(false)}
	case part == 5:
		return append([]rules.ServiceRule{rules.ServiceActive(true)}, s.exactRule(rules.Deactivated)...)
	default:
		return []rules.ServiceRule{rules.NoRuleInForce()}
	}
}

func (s Service) exactRule(conditions ...string) []rules.ServiceRule {
	if s.condition != "" {
		conditions = append(conditions, s.condition)
	}
	return append([]rules.ServiceRule{rules.SameRule(), rules.OnlyConditions(conditions...)}, s.action()...)
}

// action returns the rules for the action of the service's rule. The suite does not read that of a barring.
func (s Service) action() []rules.ServiceRule {
	if s.element != diversion {
		return nil
	}
	return []rules.ServiceRule{rules.ForwardsToTarget()}
}
