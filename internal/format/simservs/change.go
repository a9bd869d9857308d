package simservs

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"

	"github.com/beevik/etree"
)

// Change makes a change in the document, and returns the smallest rule or service that holds all of it.
// It returns nil if the document already is as the change wants.
func (d *Document) Change(change Setting) (*Node, error) {
	if err := change.Check(); err != nil {
		return nil, err
	}
	if change.Active && change.Service.Forwards() && change.Target == "" && d.setting(change.Service).Target == "" {
		return nil, fmt.Errorf("%w: %s needs a target, as the network has none for it", ErrBadSetting, change.Service)
	}
	e := editor{Document: d, change: change}
	if change.Service.hasRules() {
		e.changeRules()
	} else {
		e.changeSwitch()
	}
	if len(e.touched) == 0 {
		return nil, nil
	}
	return &Node{e.smallestUnit()}, nil
}

// An editor makes one change, and notes which elements it alters.
type editor struct {
	*Document
	change  Setting
	touched []*etree.Element
}

// changeSwitch is for the services that have no rules.
func (e *editor) changeSwitch() {
	service := e.change.Service
	if !e.change.Active {
		if element := e.elementOf(service); isActive(element) {
			e.setActive(element, false)
		}
		return
	}
	if e.setting(service).Active {
		return
	}
	element := e.activeElement()
	if service == OIR || service == TIR {
		e.setText(e.first(element, defaultBehaviour), "presentation-restricted")
	}
}

func (e *editor) changeRules() {
	change, element := e.change, e.elementOf(e.change.Service)
	rules := rulesFor(element, change.Service)
	r := principal(rules, change.Service)
	if r.Element == nil && (change.Active || change.Target != "") {
		r = e.addRule()
		rules = append(rules, r)
	}
	if change.Target != "" {
		e.setText(e.first(e.first(e.actionsOf(r), forwardTo), ss("target")), change.Target)
	}
	if change.NoReplyTimer != 0 {
		e.setTimer(r)
	}
	if change.Active {
		e.activate(r)
		return
	}
	for _, r := range rules {
		e.deactivate(r)
		if change.Erase && textOf(r.target()) != "" {
			e.setText(r.target(), "") // which leaves the service provisioned, but not registered
		}
	}
}

// element returns the service's element, and adds it if it is missing.
func (e *editor) element() *etree.Element {
	element := e.elementOf(e.change.Service)
	if element == nil {
		element = e.add(e.root, ss(places[e.change.Service].element), len(e.root.Child))
		e.setActive(element, true)
	}
	return element
}

// activeElement switches the service's element on. The rules that only its being off has kept from
// acting are deactivated, or one forwarding would bring all the others with it.
func (e *editor) activeElement() *etree.Element {
	element := e.element()
	if !isActive(element) {
		e.setActive(element, true)
		for _, r := range rulesIn(element) {
			if letsThrough := textOf(find(r.Element, actions, ss("allow"))); letsThrough == "" || isFalse(letsThrough) {
				e.deactivate(r)
			}
		}
	}
	return element
}

// addRule gives the rule the service's name as its id, which has to be unique in the document (RFC 4745 10).
func (e *editor) addRule() rule {
	taken := map[string]bool{}
	for _, other := range descendants(e.root) {
		taken[attribute(other, "id")] = true
	}
	set := e.last(e.element(), ruleset)
	r := rule{e.add(set, cp("rule"), len(set.Child))}
	r.CreateAttr("id", unused(string(e.change.Service), func(id string) bool { return taken[id] }))
	list := e.first(r.Element, conditions)
	if condition := places[e.change.Service].condition; condition != "" {
		e.last(list, ss(condition))
	}
	return r
}

func (e *editor) activate(r rule) {
	e.activeElement()
	for _, mark := range r.deactivations() {
		e.remove(mark)
	}
	if !r.inForce(e.change.Service) {
		e.setText(e.first(e.actionsOf(r), ss("allow")), "false")
	}
	if !slices.Equal(r.exceptedUsers(), e.change.Except) {
		e.replaceExceptions(r)
	}
}

func (e *editor) deactivate(r rule) { e.first(e.first(r.Element, conditions), ruleDeactivated) }

func (e *editor) replaceExceptions(r rule) {
	for _, old := range r.exceptions() {
		e.remove(old)
	}
	identity := e.last(e.first(r.Element, conditions), cp("identity"))
	many := e.last(identity, cp("many"))
	for _, uri := range e.change.Except {
		e.add(many, cp("except"), len(many.Child)).CreateAttr("id", uri)
	}
	if len(many.ChildElements()) == 0 { // it would match only the callers who are authenticated
		e.remove(identity)
	}
}

func (e *editor) setTimer(r rule) {
	timer := timerOf(e.element(), r)
	if timer == nil {
		timer = e.first(e.element(), noReplyTimer)
	}
	e.setText(timer, strconv.Itoa(e.change.NoReplyTimer))
}

// actionsOf adds a rule's actions if they are missing, right after its conditions.
func (e *editor) actionsOf(r rule) *etree.Element {
	if found := find(r.Element, actions); found != nil {
		return found
	}
	return e.add(r.Element, actions, e.first(r.Element, conditions).Index()+1)
}

// first returns the child of a name, and adds it before all others if it is missing.
func (e *editor) first(parent *etree.Element, name xml.Name) *etree.Element {
	if found := find(parent, name); found != nil {
		return found
	}
	return e.add(parent, name, 0)
}

// last returns the child of a name, and adds it after all others if it is missing.
func (e *editor) last(parent *etree.Element, name xml.Name) *etree.Element {
	if found := find(parent, name); found != nil {
		return found
	}
	return e.add(parent, name, len(parent.Child))
}

func (e *editor) add(parent *etree.Element, name xml.Name, index int) *etree.Element {
	added := newElement(parent, name)
	parent.InsertChildAt(index, added)
	e.touched = append(e.touched, added)
	return added
}

func (e *editor) remove(element *etree.Element) {
	e.touched = append(slices.DeleteFunc(e.touched, func(t *etree.Element) bool { return contains(element, t) }), element.Parent())
	element.Parent().RemoveChild(element)
}

func (e *editor) setText(element *etree.Element, text string) {
	if textOf(element) != text {
		element.Child = nil
		element.SetText(text)
		e.touched = append(e.touched, element)
	}
}

func (e *editor) setActive(element *etree.Element, active bool) {
	element.CreateAttr("active", strconv.FormatBool(active))
	e.touched = append(e.touched, element)
}

// smallestUnit returns the rule that holds all the alterations, if there is one that can be selected, or else the service's element.
func (e *editor) smallestUnit() *etree.Element {
	element := e.elementOf(e.change.Service)
	for _, r := range rulesIn(element) {
		if !slices.ContainsFunc(e.touched, func(t *etree.Element) bool { return !contains(r.Element, t) }) && hasUsableID(r.Element) {
			return r.Element
		}
	}
	return element
}

// contains reports whether inner is outer, or lies inside it.
func contains(outer, inner *etree.Element) bool {
	for inner != nil && inner != outer {
		inner = inner.Parent()
	}
	return inner != nil
}
