package v18

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

const (
	// DefaultPublishRetry is the Retry-After with which C.5 refuses a PUBLISH.
	DefaultPublishRetry = "7200"
	// publishWait is how long after the 200 to REGISTER a PUBLISH is waited for.
	publishWait = 3 * time.Second

	scscf                  = "scscf.3gpp.org"
	subscriptionTerminated = "terminated;expires=0"
)

// RegEvent is steps 8 to 11 of C.2, numbered from first: the subscription to the reg event, and its first NOTIFY.
func RegEvent(first string) []system.Step {
	id := stepsFrom(first)
	return system.Sequence(system.Steps(SubscribesToRegEvent(id(0)), GrantsRegEvent(id(1), DefaultExpiry)), NotifiesRegistered(id(2)))
}

// RegEventBesidePublish is RegEvent, during which the UE may send one PUBLISH (C.5). The step before
// first has to be the 200 to REGISTER.
func RegEventBesidePublish(first, retryAfter string) []system.Step {
	tolerated := func(comes func(*system.System) bool) []system.Step {
		return system.When(func(ss *system.System) bool { return ss.FromUE[sip.PUBLISH] == nil && comes(ss) },
			system.Expects("C.5/1", sip.PUBLISH),
			system.Responds("C.5/2", sip.StatusServiceUnavailable, sip.PUBLISH).With("Retry-After", retryAfter),
		)
	}
	steps, isNext := RegEvent(first), system.NextIs(sip.PUBLISH, 0)
	return system.Sequence(
		tolerated(isNext), steps[:3], tolerated(isNext), steps[3:],
		tolerated(system.ComesWithin(sip.PUBLISH, 0, publishWait, stepsFrom(first)(-1))),
	)
}

// RegEventPostponed is a SUBSCRIBE that gets a 503, the UE's silence for nine tenths of Retry-After, and
// a SUBSCRIBE in a new dialog with its 200. Its five steps are numbered from first.
func RegEventPostponed(first string, retryAfter time.Duration) []system.Step {
	id, silence := stepsFrom(first), retryAfter*9/10
	return system.Steps(
		SubscribesToRegEvent(id(0)),
		system.Responds(id(1), sip.StatusServiceUnavailable, sip.SUBSCRIBE).With("Retry-After", message.FormatSeconds(retryAfter)),
		system.Waits(id(2)).After(silence, id(1)),
		SubscribesToRegEvent(id(3)).NotBefore(silence, id(1)).Check(rules.Header("Call-ID").DiffersFrom(id(0))),
		GrantsRegEvent(id(4), DefaultExpiry),
	)
}

// SubscribesToRegEvent expects the SUBSCRIBE of A.1.4.
func SubscribesToRegEvent(id string) system.Step {
	return system.Expects(id, sip.SUBSCRIBE).Check(rules.Table("A.1.4", rules.Header("Event").Is("reg"), rules.Header("Expires").Is(DefaultExpiry))...)
}

// GrantsRegEvent is the 200 of A.1.5.
func GrantsRegEvent(id, expiry string) system.Step {
	return system.Responds(id, sip.StatusOK, sip.SUBSCRIBE).With("Contact", "<sip:"+scscf+">").With("Expires", expiry)
}

// NotifiesRegistered is the NOTIFY that lists all identities as registered, and the UE's 200.
func NotifiesRegistered(first string) []system.Step {
	return notifiesRegInfo(first, "active;expires="+DefaultExpiry, func(ss *system.System) reginfo {
		all := registrations(ss, "active", "registered")
		all[1].Contact.Event = "created"
		return reginfo{State: "full", Registrations: all}
	})
}

// NotifiesShortened is the NOTIFY that leaves the default identity 60 s, and the UE's 200.
func NotifiesShortened(first string) []system.Step {
	return notifiesRegInfo(first, "active;expires="+DefaultExpiry, func(ss *system.System) reginfo {
		shortened := registrations(ss, "active", "shortened")[:1]
		shortened[0].Contact.Expires = 60
		return reginfo{Version: 1, State: "partial", Registrations: shortened}
	})
}

// NotifiesDeactivated is the NOTIFY that ends the registration and asks for a new one, and the UE's 200.
func NotifiesDeactivated(first string) []system.Step {
	return notifiesRegInfo(first, subscriptionTerminated, func(ss *system.System) reginfo {
		return reginfo{Version: 1, State: "full", Registrations: registrations(ss, "terminated", "deactivated")}
	})
}

// NotifiesRejected is the NOTIFY that ends the registration for good, and the UE's 200.
func NotifiesRejected(first string) []system.Step {
	return notifiesRegInfo(first, subscriptionTerminated, func(ss *system.System) reginfo {
		all := registrations(ss, "terminated", "rejected")
		for i := range all {
			all[i].Contact.contactGRUUs = nil
		}
		return reginfo{Version: 1, State: "full", Registrations: all}
	})
}

// NotifiesOthersRejected is the NOTIFY that ends the registration of the second identity and the tel URI, and the UE's 200.
func NotifiesOthersRejected(first string) []system.Step {
	return notifiesRegInfo(first, "active;expires="+DefaultExpiry, func(ss *system.System) reginfo {
		all := registrations(ss, "terminated", "rejected")
		ended := []reginfoRegistration{all[2], all[1]}
		for i := range ended {
			ended[i].Contact.ID, ended[i].Contact.contactGRUUs = all[i].Contact.ID, nil
		}
		return reginfo{Version: 1, State: "partial", Registrations: ended}
	})
}

func notifiesRegInfo(first, state string, document func(*system.System) reginfo) []system.Step {
	id := stepsFrom(first)
	notify := notifiesRegEvent(id(0), state, sip.REGISTER).Edit(func(ss *system.System, m *message.Message) {
		body, _ := xml.Marshal(document(ss)) // its types all have an encoding
		m.SetBody("application/reginfo+xml", append([]byte(xml.Header), body...))
	})
	return system.Steps(notify, system.ExpectsResponse(id(1), sip.StatusOK, sip.NOTIFY))
}

// notifiesRegEvent is the NOTIFY of A.1.6, to the Contact of the UE's last request of a method.
func notifiesRegEvent(id, state string, contactOf sip.RequestMethod) system.Step {
	return system.Sends(id, sip.NOTIFY).
		With("Max-Forwards", "69").With("Contact", "<sip:"+scscf+">").With("Event", "reg").With("Subscription-State", state).
		Edit(func(ss *system.System, m *message.Message) {
			if target, err := message.ParseURI(rules.AddrSpec("Contact").Read(ss.FromUE[contactOf])); err == nil {
				m.Retarget(target)
			}
			m.Set("Via", fmt.Sprintf("%s, SIP/2.0/%s %s;branch=z9hG4bK%s", m.First("Via"), ss.Transport(), scscf, ss.Env.Token()))
		})
}

// reginfo is the document of RFC 3680 5.
type reginfo struct {
	XMLName       xml.Name              `xml:"urn:ietf:params:xml:ns:reginfo reginfo"`
	Version       int                   `xml:"version,attr"`
	State         string                `xml:"state,attr"`
	Registrations []reginfoRegistration `xml:"registration"`
}

type reginfoRegistration struct {
	Identity string         `xml:"aor,attr"`
	ID       string         `xml:"id,attr"`
	State    string         `xml:"state,attr"`
	Contact  reginfoContact `xml:"contact"`
}

type reginfoContact struct {
	ID      int    `xml:"id,attr"`
	State   string `xml:"state,attr"`
	Event   string `xml:"event,attr"`
	Expires int    `xml:"expires,attr,omitempty"`
	URI     string `xml:"uri"`
	*contactGRUUs
}

// contactGRUUs is what RFC 5628 adds to a contact.
type contactGRUUs struct {
	CallID   string `xml:"callid,attr,omitempty"`
	CSeq     uint32 `xml:"cseq,attr,omitempty"`
	Instance struct {
		Name  string `xml:"name,attr"`
		Value string `xml:",chardata"`
	} `xml:"unknown-param"`
	Public    gruuElement `xml:"urn:ietf:params:xml:ns:gruuinfo pub-gruu"`
	Temporary gruuElement `xml:"urn:ietf:params:xml:ns:gruuinfo temp-gruu"`
}

type gruuElement struct {
	URI       string `xml:"uri,attr"`
	FirstCSeq uint32 `xml:"first-cseq,attr,omitempty"`
}

// registrations lists the default identity, the tel URI and the two other identities, each with the UE's contact.
func registrations(ss *system.System, state, event string) (all []reginfoRegistration) {
	for i, identity := range slices.Insert(publicIdentities(ss), 1, ss.Tel) {
		contact := reginfoContact{ID: 980 + i, State: state, Event: event, URI: registeredContact(ss).URI}
		if ss.Declared.Has(rules.PCGRUU) {
			contact.contactGRUUs = gruusOf(ss, identity)
		}
		all = append(all, reginfoRegistration{Identity: identity, ID: "a" + strconv.Itoa(100+i), State: state, Contact: contact})
	}
	return all
}

func gruusOf(ss *system.System, identity string) *contactGRUUs {
	register, gruus := ss.FromUE[sip.REGISTER], new(contactGRUUs)
	if identity == ss.Tel { // a tel URI has the GRUUs of its alias
		identity = ss.Public
	} else {
		gruus.CallID, gruus.CSeq = register.CallID(), register.CSeq()
	}
	gruus.Instance.Name, gruus.Instance.Value = "+sip.instance", message.Quote(registeredContact(ss).Params.Get("+sip.instance"))
	gruus.Public = gruuElement{URI: rules.PublicGRUU(identity)}
	gruus.Temporary = gruuElement{URI: temporaryGRUU(identity, ss.Domain), FirstCSeq: register.CSeq()}
	return gruus
}
