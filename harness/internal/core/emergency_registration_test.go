package core

import (
	"bytes"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/device"
)

var silent = []string{"media.enabled=false", "session_timer.enabled=false"}

// emergencyRequests returns a function that names the emergency REGISTERs and INVITEs that the UEs have sent since its last call.
func (l *lab) emergencyRequests() func() string {
	var names []string
	l.Events.Listen(event.KindSIP, func(e event.Event) {
		sent := e.Detail.(event.SIP)
		if !sent.Sent || sent.Retransmission || sent.Status != 0 || e.Source == "core" {
			return
		}
		switch m, _ := message.Parse(sent.Data); {
		case m.Method == sip.INVITE && m.Target().Scheme == "urn" && m.Has("P-Preferred-Identity"):
			names = append(names, "INVITE")
		case m.Method == sip.INVITE && m.Target().Scheme == "urn":
			names = append(names, "anonymous")
		case m.Method != sip.REGISTER || !strings.Contains(m.Get("Contact"), ";sos>"):
		case m.Get("Expires") == "0":
			names = append(names, "deregister")
		case sent.Flow.Association == 0:
			names = append(names, "initial")
		default:
			names = append(names, "protected")
		}
	})
	return func() string {
		defer func() { names = nil }()
		return strings.Join(names, " ")
	}
}

func TestEmergencyRegistrationLivesOnlyForItsCalls(t *testing.T) {
	l := newLab(t, 1, withAKA).withESP("core.max_expires=3600")
	a, sent := l.registered(1, silent...), l.emergencyRequests()
	var sos *device.Call
	dial := func() { sos = l.call(a, "112") }
	hangUp := func() { l.succeeds(l.do(sos.Hangup)) }
	wait := func(seconds time.Duration) func() { return func() { l.Run(seconds * time.Second) } }
	for _, step := range []struct {
		what string
		do   []func()
		want string
	}{
		{"the first call", []func(){dial}, "initial protected INVITE"},
		{"just short of half the time", []func(){wait(1790)}, ""},
		{"half the time, in the call", []func(){wait(20)}, "protected protected"}, // the core challenges each refresh
		{"a call in the first half", []func(){hangUp, wait(1000), dial}, "INVITE"},
		{"half the time, in that call", []func(){wait(810)}, "protected protected"},
		{"half the time, without a call", []func(){hangUp, wait(3000)}, ""},
		{"a call in the second half", []func(){dial}, "protected protected INVITE"},
		{"the expiry", []func(){hangUp, wait(3700)}, ""},
		{"a call after it", []func(){dial}, "initial protected INVITE"},
		{"the user's deregistration", []func(){func() { a.Deregister(nil) }, wait(3700)}, ""},
	} {
		for _, do := range step.do {
			do()
		}
		if got := sent(); got != step.want {
			t.Fatalf("%s: the UE sends %q, want %q", step.what, got, step.want)
		}
	}
}

func TestHangingUpDoesNotCutARefreshShort(t *testing.T) {
	l := newLab(t, 1, withAKA).withESP("core.max_expires=120")
	a := l.registered(1, silent...)
	sos, sent := l.call(a, "112"), l.emergencyRequests()
	l.RunUntil(time.Minute, func() bool { return sent() != "" })
	l.succeeds(l.do(sos.Hangup))
	if l.Run(time.Second); a.EmergencyRegistration().Expires < 110*time.Second {
		t.Errorf("the UE has %+v, and the network has granted 120 s", a.EmergencyRegistration())
	}
	if l.Run(time.Hour); sent() != "protected" {
		t.Error("without a call, the UE sends more than its answer to the challenge")
	}
}

func TestEmergencyRegistrationIsMadeAnewAtANewAddress(t *testing.T) {
	for name, pause := range map[string]time.Duration{"at once": 0, "later": time.Minute} {
		l := newLab(t, 1, withAKA).withESP()
		a, moved := l.registered(1, silent...), netip.MustParseAddr("192.0.2.200")
		sos, sent := l.call(a, "112"), l.emergencyRequests()
		l.Alias(a.Address(), moved)
		a.Move(moved)
		if l.Run(pause); sos.Info().State != event.Ended || sent() != "" {
			t.Errorf("%s: the call at the old address is %+v, or its registration is kept up", name, sos.Info())
		}
		l.succeeds(l.do(l.call(a, "112").Hangup))
		if got := sent(); got != "initial protected INVITE" || a.Registration().State != event.Registered {
			t.Errorf("%s: the UE sends %q, beside %+v", name, got, a.Registration())
		}
	}
}

func TestEmergencyCallOutlastsWhatHappensToTheNormalRegistration(t *testing.T) {
	for name, test := range map[string]struct {
		happens func(*lab, *device.Device)
		want    event.RegistrationState
	}{
		"refreshed": {func(l *lab, a *device.Device) { l.succeeds(l.do(a.Register)) }, event.Registered},
		"ended by the network": {func(l *lab, _ *device.Device) { // as another device takes its place
			address := netip.MustParseAddrPort("192.0.2.201:5060")
			other := device.New(l.env("", address), device.NewProfile(l.load(nil), func() []netip.AddrPort { return l.pcscfs }), 0, address, nil)
			l.listen(address, other.Receive)
			l.succeeds(l.do(other.Register))
		}, event.Unregistered},
	} {
		l := newLab(t, 1, withAKA).withESP("core.max_expires=120")
		a, b := l.registered(1, silent...), l.registered(2, silent...)
		ordinary, sos := l.call(a, b.DefaultIdentity()), l.call(a, "112")
		test.happens(l, a)
		l.Run(10 * time.Minute)
		if a.Registration().State != test.want || ordinary.InCall() != (test.want == event.Registered) {
			t.Errorf("%s: the normal registration is %+v, and its call %+v", name, a.Registration(), ordinary.Info())
		}
		if !sos.InCall() || a.EmergencyRegistration().State != event.Registered {
			t.Errorf("%s: the emergency registration is %+v, and its call %+v", name, a.EmergencyRegistration(), sos.Info())
		}
		if l.Run(sessionPatience); sos.Info().End.By != event.Remote {
			t.Errorf("%s: the PSAP's BYE leaves %+v", name, sos.Info())
		}
	}
}

func TestEmergencyRegistrationThatIsLostDuringItsCallIsMadeAnew(t *testing.T) {
	l := newLab(t, 1, withAKA).withESP("core.max_expires=120")
	lossy := &senderWithout{l.Network, "nothing yet"}
	l.sender = lossy
	a := l.registered(1, silent...)
	sos, sent := l.call(a, "112"), l.emergencyRequests()
	lossy.text = "nc=00000002"
	l.Run(100 * time.Second)
	if got := sent(); got != "protected initial protected" {
		t.Errorf("the UE sends %q", got)
	}
	l.succeeds(l.do(sos.Hangup))
	if end := sos.Info().End; end.By != event.Local || end.Code >= 300 {
		t.Errorf("the call has ended with %+v", end)
	}
}

func TestOrdinaryCallsDoNotKeepAnEmergencyCallOut(t *testing.T) {
	l := newLab(t, 1, withAKA).withESP()
	a, b := l.registered(1, "call.max_calls=1"), l.registered(2)
	ordinary := l.call(a, b.DefaultIdentity())
	l.hears(l.call(a, "112"))
	if ordinary.Info().State != event.Active {
		t.Errorf("without emergency.exclusive, the other call is %+v", ordinary.Info())
	}
	_, err := a.Dial("112")
	wantError(t, err, "1 emergency calls, the limit that call.max_calls sets")
}

func TestExclusiveEmergencyCall(t *testing.T) {
	for _, number := range []string{"112", "118"} { // the UE learns of the second from a 380
		l := newLab(t, 1, withAKA).withESP("emergency.numbers=118")
		a, b, c := l.registered(1, "emergency.exclusive=true"), l.registered(2), l.registered(3, "call.answer_after=manual")
		active := l.call(a, b.DefaultIdentity())
		ringing, err := a.Dial(c.DefaultIdentity())
		l.succeeds(err)
		l.Run(time.Second)

		sos := l.call(a, number)
		l.hears(sos)
		if active.Info().State != event.Held || ringing.Info().State != event.Ended {
			t.Errorf("beside the call to %s are %+v and %+v", number, active.Info(), ringing.Info())
		}
		_, err = l.dial(c, a.DefaultIdentity())
		wantError(t, err, "486")
		_, err = a.Dial(c.DefaultIdentity())
		wantError(t, err, "an emergency call is in progress")
		if l.succeeds(sos.Hold(false, nil)); !sos.InCall() {
			t.Error("resuming the emergency call itself has ended it")
		}

		l.succeeds(active.Hold(false, nil))
		l.Run(time.Second)
		if l.hears(active); sos.Info().End.By != event.Local {
			t.Errorf("after the other call is resumed, the emergency call is %+v", sos.Info())
		}
		l.call(c, a.DefaultIdentity())
	}
}

func TestCoreKeepsAnEmergencyRegistrationThatIsDeregistered(t *testing.T) {
	l := newLab(t, 1, withAKA)
	a := l.registered(1, slices.Concat(silent, []string{"fault=deregister-emergency"})...)
	var refused bool
	l.Events.Listen(event.KindSIP, func(e event.Event) {
		refused = refused || bytes.HasPrefix(e.Detail.(event.SIP).Data, []byte("SIP/2.0 501"))
	})
	l.succeeds(l.do(l.call(a, "112").Hangup))
	sent := l.emergencyRequests()
	if l.call(a, "112"); !refused || sent() != "INVITE" {
		t.Errorf("the deregistration gets 501: %t; or the next call has no use of the registration", refused)
	}
}
