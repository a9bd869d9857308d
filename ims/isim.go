package ims

import "github.com/imsue/imsue/ims/message"

// ISIM is the identities on a UE's card (TS 31.103 4.2.2 to 4.2.4).
type ISIM struct{ Domain, IMPI, IMPU string }

// PublicUser is the user part of the public identity.
func (i ISIM) PublicUser() string {
	public, _ := message.ParseURI(i.IMPU)
	return message.User(public)
}

// ISIM returns the identities on the card. After a refresh they differ from those in use, until the next initial registration.
func (a *Agent) ISIM() ISIM { return isimOf(a.registration.ISIM()) }

// ISIMInUse returns the identities that the UE has registered, or is about to.
func (a *Agent) ISIMInUse() ISIM { return isimOf(a.endpoint.Identity) }

func isimOf(id Identity) ISIM { return ISIM{Domain: id.Domain, IMPI: id.Private, IMPU: id.Public} }

// RefreshISIM takes valid identities, as after the card's REFRESH command. The UE sends nothing, and its
// calls go on. It uses the identities from its next initial registration on.
func (a *Agent) RefreshISIM(card ISIM) {
	next := a.endpoint.Identity
	next.Domain, next.Private, next.Public = card.Domain, card.IMPI, card.IMPU
	if next.ContactUser = card.PublicUser(); a.settings.OpaqueContact {
		next.ContactUser = a.endpoint.NewOpaqueUser()
	}
	a.registration.RefreshISIM(next)
	a.endpoint.Noticef("the ISIM has been refreshed: the next initial registration is that of %s, as %s at %s", card.IMPU, card.IMPI, card.Domain)
}
