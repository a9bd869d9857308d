package mmtel

import (
	"encoding/xml"
	"slices"
	"strings"
	"time"

	"github.com/imsue/imsue/harness/internal/xcap"
)

// Facts are a set of the conditions that are simply true or false of a call (TS 24.604 4.9.1.3, TS 24.611 4.9.1).
type Facts uint16

// The facts. The first four are events, upon which a call is diverted.
const (
	NotRegistered Facts = 1 << iota
	Busy
	NoAnswer
	NotReachable

	Anonymous
	Diverted
	Roaming
	International
	// InternationalExHC is an international call that does not go to the user's home country.
	InternationalExHC

	events = NotRegistered | Busy | NoAnswer | NotReachable
)

var factNamed = map[string]Facts{
	"not-registered": NotRegistered, "busy": Busy, "no-answer": NoAnswer, "not-reachable": NotReachable,
	"anonymous": Anonymous, "communication-diverted": Diverted, "roaming": Roaming,
	"international": International, "international-exHC": InternationalExHC,
}

// A Call is what rules are asked about.
type Call struct {
	Facts Facts
	Time  time.Time
	// Media are the types of the offer's streams, such as audio.
	Media []string
	// PeerIs reports whether a URI names the other party, and PeerDomain is that party's domain.
	PeerIs     func(uri string) bool
	PeerDomain string
}

// A Ruleset has the rules of a service that are in force, in the document's order.
type Ruleset []rule

type rule struct {
	facts Facts
	// identity is nil without that condition. ForOthers is OMA's other-identity: no rule's identity holds.
	identity  condition
	forOthers bool
	more      []condition

	allows     bool
	forwarding Forwarding
}

type condition func(Call) bool

// A Forwarding is the action of a rule for diversion (TS 24.604 4.9.1.4).
type Forwarding struct {
	Target string
	// NotifyCaller asks for a 181, and RevealTarget lets that name the target.
	NotifyCaller, RevealTarget bool
}

// conditions returns a rule with the conditions in an element, which may be nil. It reports false for one that never
// holds, because it is deactivated or has a condition that is not known here (RFC 4745 7).
func (r *reader) conditions(conditions *xcap.Element) (ru rule, canHold bool) {
	if conditions == nil {
		return ru, true
	}
	canHold = true
	for _, e := range conditions.Children {
		switch e.Name {
		case xml.Name{Space: CommonPolicy, Local: "identity"}:
			ru.identity = identity(e)
		case xml.Name{Space: OMAPolicy, Local: "other-identity"}:
			ru.forOthers = true
		case xml.Name{Space: CommonPolicy, Local: "validity"}:
			ru.more = append(ru.more, r.validity(e))
		case xml.Name{Space: Simservs, Local: "media"}:
			media := e.Value()
			ru.more = append(ru.more, func(c Call) bool { return slices.Contains(c.Media, media) })
		default:
			ru.facts |= factNamed[e.Name.Local]
			canHold = canHold && e.Name.Space == Simservs && factNamed[e.Name.Local] != 0
		}
	}
	return ru, canHold
}

// A group is one user, or the users of a domain, or everybody.
type group struct{ id, domain string }

func groupOf(e *xcap.Element) (g group) {
	g.id, _ = e.Attribute("id")
	g.domain, _ = e.Attribute("domain")
	return g
}

func (g group) has(c Call) bool {
	if g.id != "" {
		return c.PeerIs(g.id)
	}
	return g.domain == "" || strings.EqualFold(g.domain, c.PeerDomain)
}

// identity is RFC 4745 7.1.
func identity(e *xcap.Element) condition {
	var alternatives []condition
	for _, child := range slices.Concat(e.All(CommonPolicy, "one"), e.All(CommonPolicy, "many")) {
		included, excepted := groupOf(child), []group(nil)
		for _, except := range child.All(CommonPolicy, "except") {
			excepted = append(excepted, groupOf(except))
		}
		alternatives = append(alternatives, func(c Call) bool {
			return included.has(c) && !slices.ContainsFunc(excepted, func(g group) bool { return g.has(c) })
		})
	}
	return anyOf(alternatives)
}

// validity is RFC 4745 7.3.
func (r *reader) validity(e *xcap.Element) condition {
	starts, ends := e.All(CommonPolicy, "from"), e.All(CommonPolicy, "until")
	if len(starts) != len(ends) {
		r.invalid("<validity> needs an <until> for each <from>")
		return nil
	}
	var periods []condition
	for i := range starts {
		from, until := r.dateTime(starts[i]), r.dateTime(ends[i])
		periods = append(periods, func(c Call) bool { return !c.Time.Before(from) && c.Time.Before(until) })
	}
	return anyOf(periods)
}

func (r *reader) dateTime(e *xcap.Element) time.Time {
	t, err := time.Parse(time.RFC3339, e.Value())
	if err != nil {
		r.invalid("<%s> is %.40q, and must be a date and a time with a zone", e.Name.Local, e.Value())
	}
	return t
}

func anyOf(conditions []condition) condition {
	return func(c Call) bool {
		return slices.ContainsFunc(conditions, func(holds condition) bool { return holds(c) })
	}
}

// matching returns the rules whose conditions all hold. A rule without an event is for the start of a call alone.
func (rules Ruleset) matching(c Call) (matches Ruleset) {
	isNamed := func(r rule) bool { return r.identity != nil && r.identity(c) }
	isOther := !slices.ContainsFunc(rules, isNamed)
	for _, r := range rules {
		hasFacts := r.facts&^c.Facts == 0 && r.facts&events == c.Facts&events
		hasIdentity := (r.identity == nil || isNamed(r)) && (!r.forOthers || isOther)
		if hasFacts && hasIdentity && !slices.ContainsFunc(r.more, func(holds condition) bool { return !holds(c) }) {
			matches = append(matches, r)
		}
	}
	return matches
}

// Forwarding returns the action of the first rule that matches, if that forwards the call (TS 24.604 4.9.1.1).
func (rules Ruleset) Forwarding(c Call) (Forwarding, bool) {
	matches := rules.matching(c)
	if len(matches) == 0 {
		return Forwarding{}, false
	}
	return matches[0].forwarding, matches[0].forwarding.Target != ""
}

// Bars reports whether a rule matches, and none that matches allows the call (TS 24.611 4.5.2.4.1, 4.5.2.6.1).
// It also reports whether one of them is about anonymous callers.
func (rules Ruleset) Bars(c Call) (isBarred, asAnonymous bool) {
	for _, r := range rules.matching(c) {
		if r.allows {
			return false, false
		}
		isBarred, asAnonymous = true, asAnonymous || r.facts&Anonymous != 0
	}
	return isBarred, asAnonymous
}
