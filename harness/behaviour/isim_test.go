package behaviour

import (
	"bytes"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

func TestARegistrationKeepsItsIdentitiesThroughARefreshOfTheISIM(t *testing.T) {
	play(t, nil, procedures.Registered(), procedures.OriginatingC21(),
		system.Steps(
			system.RefreshesISIM("refresh"), system.AsksUser("register", system.Register),
			v18.ProtectedRegister("old", 2, v18.DefaultExpiry), v18.GrantsRegistration("granted", v18.DefaultExpiry), callShows("active"),
			system.AsksUser("deregister", system.Deregister), systemtest.ExpectsAny("BYE"), system.Responds("ended", sip.StatusOK, sip.BYE),
			system.Expects("removal", sip.REGISTER).Check(rules.AsksFor("0")), system.Responds("removed", sip.StatusOK, sip.REGISTER),
			system.ExpectsRefreshedISIM("new"), system.AsksUser("register anew", system.Register),
		),
		system.Procedure(v18.Registration("1", v18.DefaultExpiry)).Check("1", rules.Header("Call-ID").DiffersFrom("old")), v18.RegEvent("5"),
		v18.DialsEmergency("dial"), v18.C20(v18.DefaultExpiry).Under("C.20"), v18.C22(nil).Under("C.22"),
	)
}

func TestARestartKeepsARefreshedISIM(t *testing.T) {
	restart := systemtest.Script("restart", func(ss *system.System) error {
		ss.Device.Agent = ss.Device.Successor(*ss.Device.Env(), time.Second)
		return nil
	})
	registersAnew := system.Sequence(system.Steps(system.ExpectsRefreshedISIM("new")), v18.Registration("1", v18.DefaultExpiry), v18.RegEvent("5"))
	settings, refresh := set("registration.ipsec=off"), system.Steps(system.RefreshesISIM("refresh"))
	t.Run("before it is in use", func(t *testing.T) {
		play(t, settings, procedures.Registered(), refresh, system.Steps(restart), registersAnew)
	})
	t.Run("once it is in use", func(t *testing.T) {
		play(t, settings, refresh, system.Steps(system.AsksUser("register", system.Register)), registersAnew, system.Steps(restart), registersAnew)
	})
}

func TestTheISIMCaseMissesEachNewIdentity(t *testing.T) {
	card := system.RefreshedISIM()
	for _, identity := range []string{card.IMPI, card.IMPU, "REGISTER sip:" + card.Domain} {
		found := systemtest.MustRun(t, systemtest.CaseNamed(t, "1:8.15"), system.Options{Tamper: func(data []byte) []byte {
			return bytes.ReplaceAll(data, []byte(identity), []byte(identity+".old"))
		}}).Findings()
		if len(found) == 0 || found[0].Step != "4/C.2/4" {
			t.Errorf("without %s: %v", identity, found)
		}
	}
}
