package part1

import (
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(isimRefresh) }

func isimRefresh() []system.Case {
	return system.Suite(1, config.VoLTE, system.Case{
		ID: "8.15", Title: "Refresh of the ISIM's identities", Auth: config.AKA, Needs: withIPsec,
		LeftOut:   "the card's REFRESH, for which a command stands",
		OnRequest: true, // it rewrites the card
		Catches:   map[string]string{"ignore-later-notify": "3"},
		Steps: system.Sequence(
			v18.Registered(),
			system.Steps(system.RefreshesISIM("1"), system.Waits("1 (silence)").After(10*time.Second, "1")),
			v18.NotifiesOldIdentitiesEnded("2"),
			system.Steps(system.ExpectsRefreshedISIM("4")), v18.Registration("4/C.2/4", v18.DefaultExpiry), v18.RegEvent("4/C.2/8"),
		),
	})
}
