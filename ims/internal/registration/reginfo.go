package registration

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/event"
)

const reginfoType = "application/reginfo+xml"

// reginfo is the document of RFC 3680 5.
type reginfo struct {
	XMLName       xml.Name `xml:"reginfo"`
	Version       int64    `xml:"version,attr"`
	State         string   `xml:"state,attr"`
	Registrations []struct {
		Identity string           `xml:"aor,attr"`
		State    string           `xml:"state,attr"`
		Contacts []reginfoContact `xml:"contact"`
	} `xml:"registration"`
}

type reginfoContact struct {
	State      string       `xml:"state,attr"`
	Event      contactEvent `xml:"event,attr"`
	Expires    string       `xml:"expires,attr"`
	RetryAfter string       `xml:"retry-after,attr"`
	URI        string       `xml:"uri"`
}

// A contactEvent is why a contact is in its state (RFC 3680 4.7.1).
type contactEvent string

const (
	shortened    contactEvent = "shortened"
	probation    contactEvent = "probation"
	unregistered contactEvent = "unregistered"
	rejected     contactEvent = "rejected"
)

const terminated = "terminated"

func parseReginfo(body []byte) (reginfo, error) {
	var document reginfo
	decoder := xml.NewDecoder(bytes.NewReader(body))
	// What the UE reads of it is ASCII, whatever the declaration says.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	err := decoder.Decode(&document)
	return document, err
}

// readState acts on what a document says of our own contact.
func (s *subscription) readState(body []byte) {
	r := s.registration
	document, err := parseReginfo(body)
	if err != nil {
		r.endpoint.Noticef("the body of a reg event NOTIFY cannot be read: %.100v", err)
		return
	}
	if document.Version <= s.version { // RFC 3680 5.2
		return
	}
	missed := document.State == "partial" && document.Version > s.version+1
	s.version = document.Version

	identities, news := r.apply(document)
	switch {
	case len(identities) == 0:
		r.endedByNetwork(news)
		return
	case !slices.Equal(identities, r.endpoint.Associated):
		r.endpoint.Associated, r.status.Identities = identities, identities
		r.setStatus(r.status)
	}
	if expires, ok := message.ParseSeconds(news.Expires); ok && news.Event == shortened && r.attempt == nil {
		r.lasts(max(expires, time.Second), false) // TS 24.229 5.1.1.5A
	}
	if missed && !s.over {
		s.timer.Stop()
		s.send()
	}
}

// apply returns the identities that are still registered, and the element that
// matters most: one that ends or shortens our contact.
func (r *Registration) apply(document reginfo) (identities []string, news reginfoContact) {
	const maxIdentities = 64
	identities = slices.Clone(r.endpoint.Associated)
	for _, registration := range document.Registrations {
		own := slices.IndexFunc(registration.Contacts, func(c reginfoContact) bool {
			return message.SameContact(strings.TrimSpace(c.URI), r.endpoint.ContactURI(r.endpoint.Flow()))
		})
		var contact reginfoContact
		if own >= 0 {
			contact = registration.Contacts[own]
		}
		switch {
		case contact.State == terminated || registration.State == terminated:
			identities = slices.DeleteFunc(identities, func(uri string) bool { return uri == registration.Identity })
			if own >= 0 {
				news = contact
			}
		case own < 0:
		case contact.Event == shortened:
			news = contact
		case !slices.Contains(identities, registration.Identity) && len(identities) < maxIdentities && isURI(registration.Identity):
			identities = append(identities, registration.Identity)
		}
	}
	return identities, news
}

// endedByNetwork is TS 24.229 5.1.1.7.
func (r *Registration) endedByNetwork(contact reginfoContact) {
	if r.attempt != nil {
		r.attempt.abandon()
	}
	final := contact.Event == rejected || contact.Event == unregistered
	if final {
		r.endCalls() // while their BYEs still have the associations
	}
	r.unbind()
	e := r.endpoint
	cause := fmt.Errorf("the network ended the registration (%.32s)", cmp.Or(contact.Event, terminated))
	again := r.endedAt != nil && e.Clock.Now().Sub(*r.endedAt) < e.Scaled(backOffBase)
	r.endedAt = new(e.Clock.Now())
	if wait, told := message.ParseSeconds(contact.RetryAfter); told {
		r.bar(e.PCSCF(), e.Scaled(wait))
	}
	switch {
	case final:
		r.wanted = false
		r.setStatus(event.Registration{State: event.Unregistered, Err: cause})
		r.registered.Finish(cause)
		r.progress()
	case contact.Event == probation || again: // a network that ends each one gets no flood
		r.backOff(cause)
	default:
		r.lost(cause, 0)
	}
}
