package ue

import (
	"context"

	"github.com/imsue/imsue/ims"
)

// ISIM has the identities on a UE's card.
type ISIM struct{ Domain, IMPI, IMPU string }

// RefreshISIM stands for the card's REFRESH command. Identities that are empty stay as they are. The UE
// sends nothing, and registers the new ones after the network or the user has ended its registration.
func (u *UE) RefreshISIM(ctx context.Context, change ISIM) error {
	return u.impl().Do(ctx, u.impl().RefreshISIM(ims.ISIM{Domain: change.Domain, IMPI: change.IMPI, IMPU: change.IMPU}))
}
