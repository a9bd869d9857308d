package fleet_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/device"
	"github.com/imsue/imsue/ue/internal/uetest"
)

// cardOf has the identities of the core's subscriber n.
func cardOf(n int) ue.ISIM {
	impi := fmt.Sprintf("00101%010d@ims.mnc001.mcc001.3gppnetwork.org", n)
	return ue.ISIM{IMPI: impi, IMPU: "sip:" + impi}
}

func twoOfFour(t *testing.T) *uetest.Lab {
	l := uetest.NewCore(t, func(cfg *config.Config) { cfg.Subscriber.Count = 4 })
	startFirst(l, 2)
	l.A, l.B = l.Fleet.UEs()[0], l.Fleet.UEs()[1]
	return l
}

func TestARefreshedUEIsReachedUnderItsNewIdentity(t *testing.T) {
	l := twoOfFour(t)
	out, in := l.Connect()
	l.Must(l.B.RefreshISIM(l.Ctx, cardOf(3)))
	l.Must(out.Hangup(l.Ctx))
	l.WantEnd(in, ue.Remote, 200)

	l.Must(l.B.Deregister(l.Ctx))
	l.Must(l.B.Register(l.Ctx))
	_, err := l.A.Dial(l.Ctx, "+15550000003")
	l.Must(err)
	if status := l.B.Status(); status.ID != "001010000000002" || len(status.Calls) != 2 {
		t.Errorf("the callee is %+v", status)
	}
}

func TestARefreshCannotTakeAnotherUEsIdentity(t *testing.T) {
	l := twoOfFour(t)
	l.WantError(l.B.RefreshISIM(l.Ctx, cardOf(1)), "already belongs to UE 1")
	l.Must(l.B.RefreshISIM(l.Ctx, cardOf(3)))
	l.WantError(l.A.RefreshISIM(l.Ctx, cardOf(3)), "already belongs to UE 2")
	_, err := l.Fleet.Add(imsi(3))
	l.WantError(err, "already belongs to UE 2")

	l.Must(l.B.RefreshISIM(l.Ctx, cardOf(4))) // which frees the third
	l.Must(l.A.RefreshISIM(l.Ctx, cardOf(3)))
	l.Must(l.Fleet.Remove(l.Ctx, l.B))
	join(l, imsi(4))
}

func TestARefreshNeedsIdentities(t *testing.T) {
	l := twoOfFour(t)
	for _, change := range []ue.ISIM{{}, {IMPI: "a b"}, {IMPU: "sip:a@b>\r\nX: y"}, {IMPU: "tel:+15550000003"}, {Domain: "a_b;c"}} {
		if err := l.A.RefreshISIM(l.Ctx, change); !errors.Is(err, device.ErrBadISIM) {
			t.Errorf("%q: %v", change, err)
		}
	}
}

func TestUEsWithoutASIMCallTheEmergencyCentre(t *testing.T) {
	l := uetest.NewCore(t, nil)
	l.Config.Subscriber, l.Config.Emergency.Only = config.Default().Subscriber, config.NoSIM
	l.Config.Subscriber.IMEI, l.Config.StateDir = "352099001761481", t.TempDir()
	l.Config.Subscriber.Count = 2
	l.Start()
	added, err := l.Fleet.Add("subscriber.imei=352099001761507")
	l.Must(err)
	for id, u := range map[string]*ue.UE{"35209900176148": l.Fleet.UEs()[0], "35209900176149": l.Fleet.UEs()[1], "35209900176150": added} {
		call, err := u.Dial(l.Ctx, "112")
		l.Must(err)
		if l.Must(call.Hangup(l.Ctx)); u.ID() != id {
			t.Errorf("UE %s is named %s", id, u.ID())
		}
	}
	l.WantError(added.RefreshISIM(l.Ctx, cardOf(3)), "no SIM")
}
