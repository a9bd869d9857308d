package system

import (
	"fmt"

	"github.com/imsue/imsue/ims"
)

// RefreshISIM has the UE's card announce new identities. It takes the flags of `imsue ctl` that name them.
const RefreshISIM Action = "refresh-isim"

// RefreshedISIM is what a refresh puts on the card. Like the suite's, it changes all three identities.
func RefreshedISIM() ims.ISIM {
	const domain = "refreshed.3gpp.org"
	return ims.ISIM{Domain: domain, IMPI: "refreshed-private@" + domain, IMPU: "sip:refreshed-public@" + domain}
}

// RefreshesISIM has the card change to RefreshedISIM. An external UE gets its own identities back after the case.
func RefreshesISIM(id string) Step {
	return Does(id, func(ss *System, step *Step) error {
		card := RefreshedISIM()
		ss.trace = append(ss.trace, Entry{At: ss.elapsed(), Step: step.ID, Note: "user: " + string(RefreshISIM) + " " + flagsOf(card)})
		if !ss.External() {
			return ss.Device.RefreshISIM(card)
		}
		if err := ss.command(RefreshISIM, flagsOf(card)); err != nil {
			return fmt.Errorf("step %s: the UE's ISIM could not be refreshed: %w", step.ID, err)
		}
		own := ims.ISIM{Domain: ss.Domain, IMPI: ss.Private, IMPU: ss.Registered}
		ss.releases = append(ss.releases, func() { _ = ss.command(RefreshISIM, flagsOf(own)) }) // if it fails, so does the next case
		return nil
	})
}

// ExpectsRefreshedISIM has the test system demand those identities from here on.
func ExpectsRefreshedISIM(id string) Step {
	return Does(id, func(ss *System, _ *Step) error {
		card := RefreshedISIM()
		ss.Domain, ss.Private, ss.Registered, ss.Public = card.Domain, card.IMPI, card.IMPU, card.IMPU
		return nil
	})
}

func flagsOf(card ims.ISIM) string {
	return "--impi=" + card.IMPI + " --impu=" + card.IMPU + " --domain=" + card.Domain
}
