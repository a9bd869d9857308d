package registration

import "github.com/imsue/imsue/ims/internal/endpoint"

// RefreshISIM takes the identities that the card has now. A registration that stands, or is being made, keeps
// the old ones until the network or the user ends it (TS 24.229 C.4).
func (r *Registration) RefreshISIM(identity endpoint.Identity) {
	if r.refreshedISIM = &identity; !r.bound && r.attempt == nil {
		r.readISIM()
	}
}

// ISIM returns the identities of the next initial registration.
func (r *Registration) ISIM() endpoint.Identity {
	if r.refreshedISIM != nil {
		return *r.refreshedISIM
	}
	return r.endpoint.Identity
}

// readISIM puts refreshed identities in force, and drops what the network had granted to the old ones.
func (r *Registration) readISIM() {
	if e := r.endpoint; r.refreshedISIM != nil {
		e.Identity, e.Associated, e.GRUU, e.ServiceRoute = *r.refreshedISIM, nil, "", ""
		r.refreshedISIM, r.callID = nil, ""
	}
}
