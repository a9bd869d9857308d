package simservs

import (
	"encoding/xml"
	"slices"

	"github.com/beevik/etree"
)

// A rule is one of RFC 4745. Its zero value stands for a rule that is missing, and can be read.
type rule struct{ *etree.Element }

func rulesIn(element *etree.Element) (all []rule) {
	for _, e := range children(find(element, ruleset), cp("rule")) {
		all = append(all, rule{e})
	}
	return all
}

func rulesFor(element *etree.Element, service Service) []rule {
	return slices.DeleteFunc(rulesIn(element), func(r rule) bool { return !r.isFor(service) })
}

// principal returns the one of a service's rules that speaks for it: the first that is in force, or else the first.
func principal(rules []rule, service Service) rule {
	if len(rules) == 0 {
		return rule{}
	}
	return rules[max(0, slices.IndexFunc(rules, func(r rule) bool { return r.inForce(service) }))]
}

// isFor reports whether the rule has the service's condition, and holds for all voice calls that meet it.
// A rule for video alone, for some callers or for certain hours is the user's own, and belongs to no service.
func (r rule) isFor(service Service) bool {
	wanted := places[service].condition
	found, forAudio, forOtherMedia := wanted == "", false, false
	for condition := range find(r.Element, conditions).NotNil().ChildElementsSeq() {
		switch name := nameOf(condition); {
		case name == ss(wanted):
			found = true
		case name == ss("media") && textOf(condition) == "audio":
			forAudio = true
		case name == ss("media"):
			forOtherMedia = true
		case name == ruleDeactivated:
		case service.hasExceptions() && (name == xml.Name{Space: omaPolicySpace, Local: "other-identity"} || isEveryone(condition)):
		default:
			return false
		}
	}
	return found && (forAudio || !forOtherMedia)
}

// isEveryone reports whether a condition matches all users, but for those that it excepts (RFC 4745 7.1.3).
func isEveryone(condition *etree.Element) bool {
	many := find(condition, cp("many"))
	return nameOf(condition) == cp("identity") && len(condition.ChildElements()) == 1 && many != nil && attribute(many, "domain") == ""
}

// inForce reports whether the rule forwards or bars calls, provided that its service's element is active.
func (r rule) inForce(service Service) bool {
	return r.Element != nil && len(r.deactivations()) == 0 && (service.Forwards() || isFalse(textOf(find(r.Element, actions, ss("allow")))))
}

// deactivations looks at any depth, as the document of TS 34.229-1 15.13 has the element inside another condition.
func (r rule) deactivations() []*etree.Element {
	return slices.DeleteFunc(descendants(find(r.Element, conditions)), func(e *etree.Element) bool { return nameOf(e) != ruleDeactivated })
}

func (r rule) target() *etree.Element { return find(r.Element, actions, forwardTo, ss("target")) }

func (r rule) everyone() *etree.Element {
	return find(r.Element, conditions, cp("identity"), cp("many"))
}

// exceptions leaves out those of whole domains.
func (r rule) exceptions() []*etree.Element {
	return slices.DeleteFunc(children(r.everyone(), cp("except")), func(e *etree.Element) bool { return attribute(e, "id") == "" })
}

func (r rule) exceptedUsers() (uris []string) {
	for _, e := range r.exceptions() {
		uris = append(uris, attribute(e, "id"))
	}
	return uris
}
