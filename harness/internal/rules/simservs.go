package rules

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// These are the media type of a simservs document, and the namespaces in it (TS 24.623 6, RFC 4745).
const (
	SimservsType      = "application/vnd.etsi.simservs+xml"
	SimservsNamespace = "http://uri.etsi.org/ngn/params/xml/simservs/xcap"
	PolicyNamespace   = "urn:ietf:params:xml:ns:common-policy"
	omaNamespace      = "urn:oma:xml:xdm:common-policy"
)

// These are in the documents that the suite begins with.
const (
	// XCAPTarget is whom calls are forwarded to, or who is not barred.
	XCAPTarget = "sip:user@domain.com"
	RuleID     = "rule1"
	// Deactivated is the condition that switches a rule off.
	Deactivated = "rule-deactivated"
)

// An element is one of a document. The rules read XML themselves, and not by the UE's code.
type element struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Text       string     `xml:",chardata"`
	Children   []element  `xml:",any"`
}

// elements are those that a path leads to.
type elements []element

func (all elements) named(space, local string) (children elements) {
	for _, parent := range all {
		for _, child := range parent.Children {
			if child.XMLName == (xml.Name{Space: space, Local: local}) {
				children = append(children, child)
			}
		}
	}
	return children
}

// policy follows a path of names of RFC 4745.
func (all elements) policy(path ...string) elements {
	for _, local := range path {
		all = all.named(PolicyNamespace, local)
	}
	return all
}

func (all elements) attributes(name string) (values []string) {
	for _, e := range all {
		for _, attribute := range e.Attributes {
			if attribute.Name == (xml.Name{Local: name}) {
				values = append(values, strings.TrimSpace(attribute.Value))
			}
		}
	}
	return values
}

func (all elements) texts() (values []string) {
	for _, e := range all {
		values = append(values, strings.TrimSpace(e.Text))
	}
	return values
}

// hasBoolean reports whether some text is an xs:boolean with this value.
func hasBoolean(texts []string, value bool) bool {
	digit := map[bool]string{false: "0", true: "1"}[value]
	return slices.Contains(texts, strconv.FormatBool(value)) || slices.Contains(texts, digit)
}

// A ServiceElement is that of one supplementary service in a simservs document.
type ServiceElement struct{ self elements }

// ServiceIn returns the first element of a name in a simservs document. Its error says what is there instead.
func ServiceIn(document, name string) (ServiceElement, error) {
	var root element
	decoder := xml.NewDecoder(strings.NewReader(document))
	if err := decoder.Decode(&root); err != nil {
		return ServiceElement{}, fmt.Errorf("no XML document: %w", err)
	}
	if root.XMLName != (xml.Name{Space: SimservsNamespace, Local: "simservs"}) {
		return ServiceElement{}, fmt.Errorf("a root element %s", nameOf(root))
	}
	found := elements{root}.named(SimservsNamespace, name)
	if len(found) == 0 {
		return ServiceElement{}, fmt.Errorf("a document with %s", cmp.Or(strings.Join(namesOf(root.Children), ", "), "no service"))
	}
	return ServiceElement{found[:1]}, nil
}

// nameOf leaves out the namespace only if it is that of simservs.
func nameOf(e element) string {
	if e.XMLName.Space == SimservsNamespace {
		return e.XMLName.Local
	}
	return "{" + e.XMLName.Space + "}" + e.XMLName.Local
}

func namesOf(all elements) (names []string) {
	for _, e := range all {
		names = append(names, nameOf(e))
	}
	return names
}

// is reports whether the attribute active has a value. Without it, a service is active.
func (s ServiceElement) is(active bool) bool {
	values := s.self.attributes("active")
	return hasBoolean(values, active) || active && len(values) == 0
}

func (s ServiceElement) rules() elements { return s.self.policy("ruleset", "rule") }

// conditionsOf names the conditions of some rules.
func conditionsOf(rules elements) (names []string) {
	for _, conditions := range rules.policy("conditions") {
		names = append(names, namesOf(conditions.Children)...)
	}
	return names
}

// deactivatedRules counts those that have the condition rule-deactivated.
func (s ServiceElement) deactivatedRules() (n int) {
	for _, rule := range s.rules() {
		if slices.Contains(conditionsOf(elements{rule}), Deactivated) {
			n++
		}
	}
	return n
}

// A ServiceRule is one requirement on a service's element, once the UE has activated or deactivated the service.
type ServiceRule struct {
	Subject string
	Judge   func(ServiceElement) (expected, found string, ok bool)
}

// ServiceActive requires the service as a whole to be active, or not to be.
func ServiceActive(active bool) ServiceRule {
	return ServiceRule{Subject: "simservs active", Judge: func(s ServiceElement) (string, string, bool) {
		expected := `"false"`
		if active {
			expected = `"true", or no such attribute`
		}
		return expected, strings.Join(s.self.attributes("active"), ", "), s.is(active)
	}}
}

// NoRuleDeactivated requires each of the service's rules to be in force.
func NoRuleDeactivated() ServiceRule {
	return ServiceRule{Subject: "simservs rule-deactivated", Judge: func(s ServiceElement) (string, string, bool) {
		return "in no rule", s.tally(), s.deactivatedRules() == 0
	}}
}

// NoRuleInForce requires the service to be inactive, or else each of its rules to be deactivated.
func NoRuleInForce() ServiceRule {
	return ServiceRule{Subject: "simservs rule-deactivated", Judge: func(s ServiceElement) (string, string, bool) {
		return "in each rule, unless the service is inactive", s.tally(), s.is(false) || s.deactivatedRules() == len(s.rules())
	}}
}

func (s ServiceElement) tally() string {
	return fmt.Sprintf("in %d of %d", s.deactivatedRules(), len(s.rules()))
}

// OneRule requires the UE to have neither added a rule nor removed one (IR.92 2.3.2).
func OneRule() ServiceRule {
	return ServiceRule{Subject: "simservs rules", Judge: func(s ServiceElement) (string, string, bool) {
		return "one rule", strings.Join(s.rules().attributes("id"), ", "), len(s.rules()) == 1
	}}
}

// SameRule requires that one rule to have kept its id.
func SameRule() ServiceRule {
	return ServiceRule{Subject: "simservs rules", Judge: func(s ServiceElement) (string, string, bool) {
		ids := s.rules().attributes("id")
		return "one rule, with the id " + RuleID, strings.Join(ids, ", "), len(s.rules()) == 1 && slices.Contains(ids, RuleID)
	}}
}

// knownConditions are the elements of simservs that the suite can read in a rule's conditions. Any other ends its run.
var knownConditions = []string{
	"anonymous", "busy", "international", "international-exHC", "no-answer", "not-reachable", "not-registered", "roaming", Deactivated,
}

// OnlyConditions requires the rule to have these conditions and no other. A rule that has none may lack their element.
func OnlyConditions(names ...string) ServiceRule {
	return ServiceRule{Subject: "simservs conditions", Judge: func(s ServiceElement) (string, string, bool) {
		found := conditionsOf(s.rules())
		return cmp.Or(strings.Join(names, " and "), "none"), strings.Join(found, ", "),
			slices.Equal(slices.Sorted(slices.Values(found)), slices.Sorted(slices.Values(names)))
	}}
}

// SomeCondition requires the rule to have a condition, and allows it others.
func SomeCondition(name string) ServiceRule {
	return ServiceRule{Subject: "simservs conditions", Judge: func(s ServiceElement) (string, string, bool) {
		found := conditionsOf(s.rules())
		isUnknown := func(name string) bool {
			return !slices.Contains(knownConditions, name) && !strings.HasPrefix(name, "{"+PolicyNamespace+"}")
		}
		return name + ", and none that the suite does not know", strings.Join(found, ", "),
			slices.Contains(found, name) && !slices.ContainsFunc(found, isUnknown)
	}}
}

// ForwardsToTarget requires the rule to forward calls to XCAPTarget.
func ForwardsToTarget() ServiceRule {
	return ServiceRule{Subject: "simservs target", Judge: func(s ServiceElement) (string, string, bool) {
		targets := s.rules().policy("actions").named(SimservsNamespace, "forward-to").named(SimservsNamespace, "target").texts()
		return strconv.Quote(XCAPTarget), strings.Join(targets, ", "), slices.Contains(targets, XCAPTarget)
	}}
}

// BarsAllButTarget requires either one rule that bars many identities except XCAPTarget, or
// one that allows that identity and one that bars any other.
func BarsAllButTarget() ServiceRule {
	return ServiceRule{Subject: "simservs conditions", Judge: func(s ServiceElement) (string, string, bool) {
		var allowing, barring elements
		for _, rule := range s.rules() {
			switch allow := (elements{rule}).policy("actions").named(SimservsNamespace, "allow").texts(); {
			case hasBoolean(allow, true):
				allowing = append(allowing, rule)
			case hasBoolean(allow, false):
				barring = append(barring, rule)
			}
		}
		spared := barring.policy("conditions", "identity", "many", "except").attributes("id")
		if len(barring.policy("conditions").named(omaNamespace, "other-identity")) > 0 {
			spared = append(spared, allowing.policy("conditions", "identity", "one").attributes("id")...)
		}
		found := "no barring that spares anyone"
		if len(spared) > 0 {
			found = "a barring that spares " + strings.Join(spared, ", ")
		}
		return "a barring that spares " + XCAPTarget, found, slices.Contains(spared, XCAPTarget)
	}}
}
