package core

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/internal/format/ecall"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/wire"
)

func TestThePSAPShowsTheVehicleAndAsksForAnUpdate(t *testing.T) {
	vehicle := []string{
		"ecall.vin=ECALLEXAMPLE02020", "ecall.vehicle_type=n3", "ecall.propulsion=electric,diesel", "ecall.occupants=0", "ecall.direction=359",
		"emergency.location=-33.8688,-70.5,150",
	}
	for _, test := range []struct {
		to, want  string
		settings  []string
		registers int
	}{
		{ecall.Manual, "(version 3): manual, type M1, time ", nil, 2},
		{ecall.Test, "(version 3): manual, test, type M1, time ", nil, 0},
		{"999", "(version 2): manual, type M1, position 1.000000 2.000000, not trusted, time ",
			[]string{"emergency.numbers=999=ecall.manual", "ecall.msd_version=2", "emergency.location=1,2,151"}, 2},
		{ecall.Automatic, "(version 3): automatic, type N3, VIN ECALLEXAMPLE02020, propulsion [diesel electric], occupants 0, " +
			"position -33.868800 -70.500000, direction 358 degrees, time ", vehicle, 2},
	} {
		l := newLab(t, 1, withAKA).withESP("core.msd_update_after=5s")
		a, notices, registers := l.registered(1, test.settings...), l.noticesFromNow(), l.requestsOf(sip.REGISTER)
		want := test.want + l.Clock.Now().UTC().Format(time.RFC3339)
		c := l.call(a, test.to)
		if l.hears(c); c.MSD().State != event.MSDAcknowledged || c.MSD().InBand || len(*registers) != test.registers {
			t.Errorf("%s: %+v, after %d REGISTERs", test.to, c.MSD(), len(*registers))
		}
		if l.Run(5 * time.Second); c.MSD().State != event.MSDDelivered || c.MSD().ID != 2 {
			t.Errorf("%s: the update is %+v", test.to, c.MSD())
		}
		if log := notices.String(); !strings.Contains(log, "MSD 1 "+want) || !strings.Contains(log, "MSD 2 "+want) {
			t.Errorf("%s: no two MSDs with %q in\n%s", test.to, want, log)
		}
		l.succeeds(l.do(c.Hangup))
	}
}

type senderOfVersion9 struct{ wire.Sender }

func (s senderOfVersion9) Send(flow wire.Flow, data []byte) {
	s.Sender.Send(flow, bytes.Replace(data, []byte("optional\r\n\r\n\x03"), []byte("optional\r\n\r\n\x09"), 1))
}

func TestThePSAPRejectsAnMSDThatItCannotDecode(t *testing.T) {
	l := newLab(t, 1, withAKA)
	l.sender = senderOfVersion9{l.Network}
	a, notices := l.registered(1), l.noticesFromNow()
	c := l.call(a, ecall.Manual)
	if l.hears(c); c.MSD().State != event.MSDRejected || !c.MSD().InBand || !strings.Contains(notices.String(), "its version is 9") {
		t.Error(c.MSD(), notices)
	}
}

func TestThePSAPAsksForNothingAfterTheCall(t *testing.T) {
	l := newLab(t, 1, withAKA, "core.msd_update_after=5s")
	l.succeeds(l.do(l.call(l.registered(1), ecall.Manual).Hangup))
	l.Events.Listen(event.KindSIP, func(e event.Event) { t.Errorf("%s", e.Detail.(event.SIP).Data) })
	l.Run(time.Minute)
}

func TestWhoMayMakeNoECall(t *testing.T) {
	l := newLab(t, 1, withAKA)
	barred := l.registered(1, "emergency.enabled=false")
	for _, to := range []string{ecall.Manual, ecall.Automatic, strings.ToUpper(ecall.Test)} {
		_, err := barred.Dial(to)
		wantError(t, err, "emergency calls are off")
	}
	unregistered := l.registered(2)
	unregistered.Deregister(nil)
	l.Run(time.Second)
	_, err := unregistered.Dial(ecall.Test)
	wantError(t, err, "not registered")
}
