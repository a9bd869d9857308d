package simservs

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"

	"github.com/beevik/etree"
)

// The elements of the services that have rules.
const (
	diversion       = "communication-diversion"
	incomingBarring = "incoming-communication-barring"
	outgoingBarring = "outgoing-communication-barring"
)

// A place says where the document has a service: the element, and the condition that marks its rules, if any.
type place struct{ element, condition string }

var places = map[Service]place{
	OIP:         {element: "originating-identity-presentation"},
	OIR:         {element: "originating-identity-presentation-restriction"},
	TIP:         {element: "terminating-identity-presentation"},
	TIR:         {element: "terminating-identity-presentation-restriction"},
	CW:          {element: "communication-waiting"},
	CFU:         {element: diversion},
	CFB:         {diversion, "busy"},
	CFNR:        {diversion, "no-answer"},
	CFNL:        {diversion, "not-registered"},
	CFNRc:       {diversion, "not-reachable"},
	BAIC:        {element: incomingBarring},
	BAICRoaming: {incomingBarring, "roaming"},
	ACR:         {incomingBarring, "anonymous"},
	BAOC:        {element: outgoingBarring},
	BAOCRoaming: {outgoingBarring, "roaming"},
	BOIC:        {outgoingBarring, "international"},
	BOICExHC:    {outgoingBarring, "international-exHC"},
}

func (s Service) hasRules() bool {
	return slices.Contains([]string{diversion, incomingBarring, outgoingBarring}, places[s].element)
}

// The names that both reading and changing need.
var (
	defaultBehaviour = ss("default-behaviour")
	noReplyTimer     = ss("NoReplyTimer")
	ruleDeactivated  = ss("rule-deactivated")
	forwardTo        = ss("forward-to")
	ruleset          = cp("ruleset")
	conditions       = cp("conditions")
	actions          = cp("actions")
)

// A Document is a user's simservs document, with all that it has, known or not.
type Document struct{ root *etree.Element }

// Parse reads a whole document.
func Parse(data []byte) (*Document, error) {
	root, err := parseXML(data)
	if err != nil {
		return nil, fmt.Errorf("the simservs document cannot be read: %w", err)
	}
	if name := nameOf(root); name != ss("simservs") {
		return nil, fmt.Errorf("the document is not simservs: its root is %.40q in the namespace %.80q", name.Local, name.Space)
	}
	return &Document{root}, nil
}

// Bytes returns the whole document, with its declaration and comments.
func (d *Document) Bytes() []byte { return write(d.root.Parent().Child...) }

// Settings returns the state of all services.
func (d *Document) Settings() Settings {
	all := make(Settings, len(Services))
	for i, service := range Services {
		all[i] = d.setting(service)
	}
	return all
}

func (d *Document) elementOf(service Service) *etree.Element {
	return find(d.root, ss(places[service].element))
}

func (d *Document) setting(service Service) Setting {
	element := d.elementOf(service)
	s := Setting{Service: service, Active: isActive(element)}
	if !service.hasRules() {
		s.Active = s.Active && textOf(find(element, defaultBehaviour)) != "presentation-not-restricted"
		return s
	}
	r := principal(rulesFor(element, service), service)
	s.Active, s.Except = s.Active && r.inForce(service), r.exceptedUsers()
	if service.Forwards() {
		s.Target = textOf(r.target())
	}
	if service == CFNR {
		s.NoReplyTimer, _ = strconv.Atoi(textOf(timerOf(element, r))) // 0 if there is none
	}
	return s
}

// isActive reads the attribute of a service's element, which is true unless it says otherwise (TS 24.623 6.3).
func isActive(element *etree.Element) bool {
	return element != nil && !isFalse(attribute(element, "active"))
}

// timerOf returns the no-reply timer that holds for a rule: its own, which some networks have, or else the service's.
func timerOf(element *etree.Element, r rule) *etree.Element {
	for _, path := range [][]xml.Name{{actions, forwardTo, noReplyTimer}, {actions, noReplyTimer}} {
		if own := find(r.Element, path...); own != nil {
			return own
		}
	}
	return find(element, noReplyTimer)
}
