package registration

import (
	"fmt"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/event"
)

// The back-off of RFC 5626 4.5.
const (
	backOffBase = 30 * time.Second
	backOffMax  = 1800 * time.Second
)

// explain says why a REGISTER was refused, and what to check.
func (a *attempt) explain(response *message.Message) error {
	e := a.endpoint
	switch {
	case a.badChallenge != nil:
		return a.badChallenge
	case response.Failure != nil && a.security.temporary != nil:
		return fmt.Errorf("the P-CSCF agreed on IPsec, but does not answer over it (%w): "+
			"check that ESP (IP protocol 50) gets through, with no NAT on the way, or set registration.ipsec to off", response.Failure)
	case response.Status == sip.StatusExtensionRequired || response.Status == message.StatusSecurityAgreementRequired:
		return fmt.Errorf("the network demands a security agreement (%s): "+
			"check registration.ipsec and ipsec_algorithms, and that imsue has the capability NET_RAW", response.Explain())
	case response.Failure != nil:
		return fmt.Errorf("the P-CSCF does not answer (%w): check network.pcscf and network.transport, and that the P-CSCF runs", response.Failure)
	case response.Status == sip.StatusForbidden && a.answers > 0:
		return fmt.Errorf("the network refused the credentials with %s: %s", response.Explain(), a.credentialsHint())
	case response.Status == sip.StatusForbidden || response.Status == sip.StatusNotFound:
		return fmt.Errorf("the network refused the subscriber with %s: check that the HSS has %s and %s, and subscriber.mnc_length",
			response.Explain(), e.Private, e.Public)
	default:
		return fmt.Errorf("the network refused the registration with %s", response.Explain())
	}
}

// failed is TS 24.229 5.1.1.2.1 and 5.1.1.4.1 on what follows a failure.
func (r *Registration) failed(removing bool, response *message.Message, cause error) {
	if removing {
		r.removed(cause)
		return
	}
	refreshing := r.bound
	r.unbind()
	switch {
	case !r.wanted:
		r.progress()
	case refreshing && !response.Has("Retry-After"):
		if response.Failure != nil {
			r.endpoint.NextPCSCF()
		}
		r.endpoint.Noticef("the refresh failed, so the UE registers anew: %v", cause)
		r.becomeDue()
	case pcscfIsAtFault(response) && r.tryNextPCSCF():
		r.endpoint.Noticef("trying the next P-CSCF: %v", cause)
		r.becomeDue()
	default:
		r.backOff(response, cause)
	}
}

func pcscfIsAtFault(response *message.Message) bool {
	return response.Failure != nil || response.Status == sip.StatusServiceUnavailable || response.Status == sip.StatusUseProxy
}

// tryNextPCSCF moves on, and reports whether that P-CSCF is new to this round.
func (r *Registration) tryNextPCSCF() bool {
	r.endpoint.NextPCSCF()
	r.tried++
	return r.tried < len(r.endpoint.Settings.PCSCFs())
}

func (r *Registration) backOff(response *message.Message, cause error) {
	e := r.endpoint
	r.failures, r.tried = r.failures+1, 0
	ceiling := min(backOffMax, backOffBase<<min(r.failures, 10))
	wait := e.Between(ceiling/2, ceiling)
	if asked, ok := response.Seconds("Retry-After"); ok {
		wait = max(asked, time.Second)
	}
	e.Clock.Set(&r.next, e.Scaled(wait), r.becomeDue)
	r.setStatus(event.Registration{State: event.Failed, Err: cause})
	r.registered.Finish(cause)
}
