package registration

import (
	"errors"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/internal/endpoint"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/clock"
	"github.com/imsue/imsue/internal/event"
)

// maxRequests bounds the REGISTERs of one attempt.
const maxRequests = 12

// An attempt is one registration, refresh or deregistration, through all the
// REGISTERs that it takes.
type attempt struct {
	*Registration
	removes bool

	tx       *transaction.Client
	pause    clock.Timer
	requests int
	// heard is set once the network has given a final response.
	heard bool
	authentication
}

func (r *Registration) start(removes bool) {
	r.attempt = &attempt{Registration: r, removes: removes}
	r.attempt.send()
}

// send is TS 24.229 5.1.1.2.1, with the rows of TS 34.229-1 A.1.1.
func (a *attempt) send() {
	e := a.endpoint
	a.requests++
	a.sequence++
	expires := message.FormatSeconds(a.interval)
	if a.removes {
		expires = "0"
	}
	request := message.NewRequest(sip.REGISTER, sip.Uri{Scheme: "sip", Host: e.Domain})
	request.Add("Max-Forwards", "70")
	request.Add("From", "<"+e.Public+">;tag="+a.tag)
	request.Add("To", "<"+e.Public+">")
	request.Add("Call-ID", a.callID)
	request.Add("CSeq", strconv.FormatUint(uint64(a.sequence), 10)+" REGISTER")
	request.Add("Contact", "<"+e.ContactURI()+">;"+instance(e.IMEI)+";"+endpoint.MMTelTag+";audio;expires="+expires)
	request.Add("Expires", expires)
	request.Add("Supported", "path")
	request.Add("Allow", endpoint.Allow)
	a.authorize(request)
	if e.Registrar != nil || a.usim == nil { // AKA keeps the location out of the first, open request
		request.Add("P-Access-Network-Info", e.Settings.AccessInfo)
	}
	request.Add("User-Agent", e.Settings.UserAgent)
	a.tx = e.Transactions.Send(request, e.Flow(), a.receive)
}

// instance has a zero in place of the check digit (TS 23.003 13.8).
func instance(imei string) string {
	return `+sip.instance="<urn:gsma:imei:` + imei[:8] + "-" + imei[8:14] + `-0>"`
}

func (a *attempt) receive(response *message.Message) {
	if response.Provisional() {
		return
	}
	a.heard = true
	var err error
	switch {
	case response.Success():
		if err = a.accepted(response); err == nil {
			return
		}
	case a.requests >= maxRequests:
		err = errors.New("the network keeps asking for another REGISTER: " + response.Explain())
	case response.Status == sip.StatusUnauthorized || response.Status == sip.StatusProxyAuthRequired:
		err = a.challenged(response)
	case response.Status == sip.StatusIntervalToBrief:
		err = a.tooBrief(response)
	default:
		err = a.explain(response)
	}
	if err != nil {
		a.attempt = nil
		a.failed(a.removes, response, err)
	}
}

// tooBrief is case H.8.4.
func (a *attempt) tooBrief(response *message.Message) error {
	minimum, _ := response.Seconds("Min-Expires")
	if a.removes || minimum <= a.interval {
		return errors.New(response.Explain() + ", but with no Min-Expires above the interval that was asked for")
	}
	a.interval = minimum
	a.send()
	return nil
}

func (a *attempt) accepted(response *message.Message) error {
	r, e := a.Registration, a.endpoint
	if a.removes {
		r.attempt = nil
		r.removed(nil)
		return nil
	}
	granted := a.granted(response)
	if granted == 0 {
		return errors.New("the registrar accepted the REGISTER, but granted no time")
	}
	if a.badChallenge != nil {
		return a.badChallenge // a network that cannot prove itself is not believed
	}

	e.ServiceRoute, e.Associated = response.List("Service-Route"), nil
	for _, entry := range response.List("P-Associated-URI") {
		uri := message.ParseAddress(entry).URI
		if _, err := message.ParseURI(uri); err == nil {
			e.Associated = append(e.Associated, uri)
		}
	}
	if e.Associated == nil {
		e.Associated = []string{e.Public}
	}
	initial := !r.bound
	r.attempt, r.bound, r.failures, r.tried = nil, true, 0, 0
	r.lasts(granted)
	if initial && r.wanted && r.settings.Subscribe {
		r.subscribe()
	}
	r.registered.Finish(nil)
	r.progress()
	return nil
}

// granted is the expiry of our own contact, else Expires (RFC 3261 10.2.4).
func (a *attempt) granted(response *message.Message) time.Duration {
	for _, entry := range response.List("Contact") {
		contact := message.ParseAddress(entry)
		if expires, ok := message.ParseSeconds(contact.Params.Get("expires")); ok && message.SameContact(contact.URI, a.endpoint.ContactURI()) {
			return expires
		}
	}
	if expires, ok := response.Seconds("Expires"); ok {
		return expires
	}
	return a.interval
}

// lasts sets the binding's expiry, and its refresh (TS 24.229 5.1.1.4.1).
func (r *Registration) lasts(granted time.Duration) {
	e := r.endpoint
	e.Clock.Set(&r.next, e.Scaled(refreshAfter(granted)), r.refresh)
	e.Clock.Set(&r.expiry, e.Scaled(granted), r.expired)
	r.setStatus(event.Registration{State: event.Registered, Expires: granted, Identities: e.Associated})
}

func (r *Registration) refresh() {
	if r.attempt == nil {
		r.becomeDue()
	}
}

func (r *Registration) expired() {
	r.unbind()
	r.setStatus(event.Registration{State: event.Registering, Err: errors.New("the registration expired before it was refreshed")})
	r.refresh()
}

func (r *Registration) removed(err error) {
	r.unbind()
	r.setStatus(event.Registration{State: event.Unregistered, Err: err})
	r.deregistered.Finish(err)
	r.progress()
}

func (a *attempt) abandon() {
	a.tx.Abandon()
	a.pause.Stop()
	a.attempt = nil
}
