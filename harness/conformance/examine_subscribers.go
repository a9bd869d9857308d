package conformance

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// A subscriberKey has a name that the subscriber's messages have: the user of its contact, or an identity.
type subscriberKey struct {
	address   netip.Addr
	name      string
	emergency bool
}

// keyOf is the same for the tel URI and the SIP URI of a global number.
func keyOf(address netip.Addr, name string, emergency bool) subscriberKey {
	if _, rest, _ := strings.Cut(name, ":"); strings.HasPrefix(rest, "+") {
		name = rest[:strings.IndexAny(rest+"@", "@;")]
	}
	return subscriberKey{address, name, emergency}
}

// A claim is what the first message of a flow says of its UE.
type claim struct {
	address   netip.Addr
	emergency bool
	// user is that of its contact. It and the identity may be empty.
	user, identity string
	// names are these and any other, the most telling first.
	names []string
}

func claimOf(s *sighting) claim {
	m := s.sip
	c := claim{address: s.ue().Addr(), emergency: isEmergencyInvite(m) || m.Method == sip.REGISTER && isForEmergency(m)}
	if s.fromUE {
		c.user = contactOf(m).User
	} else if m.IsRequest() {
		c.user = m.Target().User
	}
	// The To of a diverted call is another's.
	identities := []string{cmp.Or(addrSpec("P-Called-Party-ID").read(m), addrSpec("To").read(m))}
	if m.IsRequest() == s.fromUE {
		identities = []string{addrSpec("From").read(m), addrSpec("P-Preferred-Identity").read(m)}
	}
	c.names = slices.DeleteFunc(append([]string{c.user}, identities...), func(name string) bool { return name == "" || name == anonymous })
	if c.identity = identities[0]; c.identity == anonymous {
		c.identity = cmp.Or(identities[len(identities)-1], anonymous)
	}
	if len(c.names) == 0 {
		c.names = []string{c.identity}
	}
	return c
}

// find returns nil for a subscriber who has none of the names.
func (p *parties) find(address netip.Addr, emergency bool, names ...string) *subscriber {
	for _, name := range names {
		if found := p.subscribers[keyOf(address, name, emergency)]; found != nil {
			return found
		}
	}
	return nil
}

func (p *parties) name(s *subscriber, address netip.Addr, emergency bool, names ...string) {
	for _, name := range names {
		if name != "" {
			p.subscribers[keyOf(address, strings.Clone(name), emergency)] = s
		}
	}
}

// subscriberOf finds whose flow a message begins, or makes one whose registration is unknown.
func (e *examiner) subscriberOf(s *sighting) *subscriber {
	c := claimOf(s)
	found, other := e.find(c.address, c.emergency, c.names...), e.find(c.address, !c.emergency, c.names...)
	switch {
	case found != nil && found.register == nil:
		e.learn(found, s, c)
		return found
	case s.sip.Method == sip.REGISTER:
		// A contact's user need not be unique, so this goes by the identity alone.
		if found = e.find(c.address, c.emergency, c.identity); found != nil && (found.name == c.identity || !isInitial(s.sip)) {
			return found
		}
		added := e.addSubscriber(s, c, cmp.Or(found, other))
		added.begun = e.markOf(s, added)
		return added
	case found == nil && c.emergency && other != nil && other.isUnmarked() && c.identity != anonymous:
		e.takeForEmergency(other, c.address)
		return other
	case found != nil:
		return found
	default:
		return e.addSubscriber(s, c, other)
	}
}

// addSubscriber lists a new UE, unless this is a further registration beside one that is known.
func (e *examiner) addSubscriber(s *sighting, c claim, beside *subscriber) *subscriber {
	if len(e.subscribers) >= 4*maxParties {
		e.subscribers = map[subscriberKey]*subscriber{}
		e.notef("it has more than %d subscribers, so those from before frame %d were forgotten", maxParties, s.Frame)
	}
	added := newSubscriber(strings.Clone(c.identity), pcscfOf(s))
	added.owner, added.emergency = strings.Clone(c.user), c.emergency
	e.name(added, c.address, c.emergency, c.names...)
	if beside != nil {
		added.beside = beside.first()
	} else if e.result.UECount++; len(e.listed) < maxListed {
		e.listed = append(e.listed, listing{c.address, added})
	}
	return added
}

// A listing is a UE of the result. More may become known of it until the capture ends.
type listing struct {
	address netip.Addr
	*subscriber
}

// first is the subscriber under which the UE is listed.
func (s *subscriber) first() *subscriber { return cmp.Or(s.beside, s) }

// learn links the names of a UE whose registration has not told them.
func (p *parties) learn(who *subscriber, s *sighting, c claim) {
	for _, name := range c.names {
		if p.find(c.address, c.emergency, name) == nil {
			p.name(who, c.address, c.emergency, name)
		}
	}
	if who.name == anonymous || s.sip.Method == sip.REGISTER {
		who.name = strings.Clone(c.identity)
	}
	if who.owner == "" {
		who.owner = strings.Clone(c.user)
	}
	if s.fromUE && s.sip.IsRequest() {
		who.pcscf = s.Destination
	}
}

// pcscfOf is where the P-CSCF listens. Its requests may leave from any port, and name that one in their Via.
func pcscfOf(s *sighting) netip.AddrPort {
	if s.sip.IsRequest() == s.fromUE {
		return s.network()
	}
	return sentByOf(s.sip, s.network().Addr())
}

// isUnmarked reports a second registration of a UE, which only a call can show to be for an emergency.
func (s *subscriber) isUnmarked() bool {
	return s.bound && !s.emergency && s.beside != nil && !s.beside.emergency
}

// takeForEmergency blames the REGISTER once, and has the rest judged as if that had been marked.
func (e *examiner) takeForEmergency(who *subscriber, address netip.Addr) {
	e.report(who.begun, Error, "Contact addr-spec", "the parameter sos, as an emergency call follows on this registration", addrSpec("Contact").read(who.register), "A.1.1 A7")
	who.emergency = true
	who.subscribe.pay()
	who.refresh.pay()
	names := append([]string{who.owner, who.name}, who.associated[:min(len(who.associated), maxIdentities)]...)
	e.name(who, address, true, names...)
	e.name(who.beside, address, false, names...)
}
