package mmtel

import (
	"encoding/xml"
	"strconv"
	"time"

	"github.com/imsue/imsue/harness/internal/xcap"
)

// Settings are the services of one user. The zero value acts as Provisioned does.
type Settings struct {
	// NoOIP and NoTIP say that the user is not shown who calls, and who answers.
	NoOIP, NoTIP bool
	// OIR and TIR say that the user's identity is withheld, unless a message asks for no privacy.
	OIR, TIR bool
	// NoWaiting says that a user who is in a call is busy.
	NoWaiting bool

	// NoReplyTimer is how long a call rings before NoAnswer.
	NoReplyTimer                  time.Duration
	Diversion, Incoming, Outgoing Ruleset
}

// The range of NoReplyTimer in the schema of TS 24.604, and its value if the document has none.
const minNoReply, maxNoReply, defaultNoReply = 5, 180, 20

// Read returns the settings in a document, or a *xcap.Conflict. It checks the values that it reads, and
// lets all else pass. CheckTarget says why calls may not be forwarded to a URI, or returns nil.
func Read(root *xcap.Element, checkTarget func(uri string) error) (Settings, error) {
	r := reader{checkTarget: checkTarget}
	if root.Name != (xml.Name{Space: Simservs, Local: "simservs"}) {
		r.invalid("the root element is not <simservs> of the namespace %s", Simservs)
	}
	s := Settings{
		NoOIP:     r.isSwitchedOff(root, "originating-identity-presentation"),
		NoTIP:     r.isSwitchedOff(root, "terminating-identity-presentation"),
		NoWaiting: r.isSwitchedOff(root, "communication-waiting"),
		OIR:       r.restricts(root, "originating-identity-presentation-restriction"),
		TIR:       r.restricts(root, "terminating-identity-presentation-restriction"),

		NoReplyTimer: r.noReplyTimer(root.Child(Simservs, "communication-diversion")),
		Diversion:    r.ruleset(root, "communication-diversion"),
		Incoming:     r.ruleset(root, "incoming-communication-barring"),
		Outgoing:     r.ruleset(root, "outgoing-communication-barring"),
	}
	return s, r.err
}

// A reader keeps the first mistake that it finds in a document.
type reader struct {
	checkTarget func(uri string) error
	err         error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) invalid(format string, args ...any) {
	r.fail(xcap.Conflictf(xcap.SchemaValidationError, format, args...))
}

// boolean reads an xs:boolean.
func (r *reader) boolean(what, text string) bool {
	switch text {
	case "true", "1":
		return true
	case "false", "0":
	default:
		r.invalid("%s is %.40q, and must be true or false", what, text)
	}
	return false
}

// flag reads a child that is an xs:boolean.
func (r *reader) flag(parent *xcap.Element, name string, ifAbsent bool) bool {
	if e := parent.Child(Simservs, name); e != nil {
		return r.boolean("<"+name+">", e.Value())
	}
	return ifAbsent
}

// service returns the element of a service, which may be nil, and whether the service is active.
func (r *reader) service(root *xcap.Element, name string) (e *xcap.Element, isActive bool) {
	if len(root.All(Simservs, name)) > 1 {
		r.fail(xcap.Conflictf(xcap.ConstraintFailure, "the document has <%s> twice", name))
	}
	e = root.Child(Simservs, name)
	if active, stated := e.Attribute("active"); stated {
		return e, r.boolean("the attribute active of <"+name+">", active)
	}
	return e, e != nil
}

// isSwitchedOff is for the services that a user has unless the document says otherwise.
func (r *reader) isSwitchedOff(root *xcap.Element, name string) bool {
	e, isActive := r.service(root, name)
	return e != nil && !isActive
}

// restricts reads OIR or TIR in temporary mode (TS 24.607 4.10, TS 24.608 4.9).
func (r *reader) restricts(root *xcap.Element, name string) bool {
	e, isActive := r.service(root, name)
	switch behaviour := e.Child(Simservs, "default-behaviour").Value(); behaviour {
	case "", "presentation-restricted":
		return isActive
	case "presentation-not-restricted":
	default:
		r.invalid("<default-behaviour> cannot be %.40q", behaviour)
	}
	return false
}

func (r *reader) noReplyTimer(diversion *xcap.Element) time.Duration {
	seconds := defaultNoReply
	if e := diversion.Child(Simservs, "NoReplyTimer"); e != nil {
		if seconds, _ = strconv.Atoi(e.Value()); seconds < minNoReply || seconds > maxNoReply {
			r.invalid("<NoReplyTimer> is %.40q, and must be from %d to %d", e.Value(), minNoReply, maxNoReply)
		}
	}
	return time.Duration(seconds) * time.Second
}

// ruleset returns the rules of a service that are in force.
func (r *reader) ruleset(root *xcap.Element, name string) (inForce Ruleset) {
	service, isActive := r.service(root, name)
	taken := map[string]bool{}
	for _, e := range service.Child(CommonPolicy, "ruleset").All(CommonPolicy, "rule") {
		id, _ := e.Attribute("id")
		if id == "" {
			r.invalid("a rule of <%s> has no id", name)
		} else if taken[id] {
			r.fail(&xcap.Conflict{Cause: xcap.UniquenessFailure, Phrase: "two rules have the same id", Field: "simservs/" + name + "/ruleset/rule/@id"})
		}
		taken[id] = true

		rule, canHold := r.conditions(e.Child(CommonPolicy, "conditions"))
		actions := e.Child(CommonPolicy, "actions")
		forwardTo := actions.Child(Simservs, "forward-to")
		rule.allows = r.flag(actions, "allow", false)
		rule.forwarding = Forwarding{
			Target:       forwardTo.Child(Simservs, "target").Value(),
			NotifyCaller: r.flag(forwardTo, "notify-caller", true),
			RevealTarget: r.flag(forwardTo, "reveal-identity-to-caller", true),
		}
		if !isActive || !canHold {
			continue
		}
		if forwardTo != nil {
			if err := r.checkTarget(rule.forwarding.Target); err != nil {
				r.fail(xcap.Conflictf(xcap.ConstraintFailure, "the rule %.40q %v", id, err))
			}
		}
		inForce = append(inForce, rule)
	}
	return inForce
}
