package fleet

import (
	"fmt"
	"slices"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/ue/device"
)

// maxAliases bounds the names that refreshes give one UE while its calls keep the earlier ones in use.
const maxAliases = 64

// RefreshISIM gives the UE's card new identities, of which those that are empty stay. It succeeds at once: the UE
// registers them after the network or the user has ended its registration.
func (u *UE) RefreshISIM(change ims.ISIM) Command {
	return func(outcome host.Outcome) error {
		if u.fleet.UnderLoad() {
			return errUnderLoad
		}
		card, err := u.device.CheckISIM(change)
		if err == nil {
			err = u.fleet.roster.alias(u, u.aliasesWith(card))
		}
		if err == nil {
			u.device.Agent.RefreshISIM(card)
			outcome(nil)
		}
		return err
	}
}

// aliasesWith lists the names that requests may come to once the UE has a card.
func (u *UE) aliasesWith(card ims.ISIM) []string {
	inUse := u.device.ISIMInUse()
	names := []string{card.PublicUser(), card.IMPI, inUse.PublicUser(), inUse.IMPI}
	if slices.ContainsFunc(u.device.Calls(), func(c *device.Call) bool { return c.Info().State != event.Ended }) {
		names = append(names, u.fleet.roster.aliasesOf(u)...) // a dialog keeps the contact that it began with
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (r *roster) aliasesOf(u *UE) []string {
	r.naming.Lock()
	defer r.naming.Unlock()
	return r.aliases[u]
}

// alias replaces the names that a UE has beside those that it was created with. It changes nothing if one is another UE's.
func (r *roster) alias(u *UE, names []string) error {
	r.naming.Lock()
	defer r.naming.Unlock()
	var aliases []string
	for _, name := range names {
		switch owner := r.byName.find(name); {
		case owner != nil && owner != u:
			return fmt.Errorf("the identity %s already belongs to UE %d", name, owner.position)
		case owner == nil || slices.Contains(r.aliases[u], name):
			aliases = append(aliases, name)
		}
	}
	if len(aliases) > maxAliases {
		return fmt.Errorf("the ISIM has had more than %d identities during the UE's calls; end them first", maxAliases)
	}
	for _, name := range r.aliases[u] {
		if !slices.Contains(aliases, name) {
			r.byName.added.CompareAndDelete(name, u)
		}
	}
	for _, name := range aliases {
		r.byName.added.LoadOrStore(name, u) // a UE that is being added may have taken it just now
	}
	if delete(r.aliases, u); aliases != nil {
		r.aliases[u] = aliases
	}
	return nil
}
