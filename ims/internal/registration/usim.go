package registration

import "github.com/imsue/imsue/ims/aka"

// USIM is the UE's card, whose sequence numbers GBA shares; nil if the UE has none.
func (r *Registration) USIM() *aka.USIM { return r.usim }
