package core

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/wire"
	"github.com/imsue/imsue/ue/device"
)

// requestsOf collects the requests of a method that the UEs send from now on.
func (l *lab) requestsOf(method sip.RequestMethod) *[]*message.Message {
	var sent []*message.Message
	l.Events.Listen(event.KindSIP, func(e event.Event) {
		if m := e.Detail.(event.SIP); m.Sent && !m.Retransmission && m.Status == 0 && m.Method == method && e.Source != "core" {
			request, _ := message.Parse(m.Data)
			sent = append(sent, request)
		}
	})
	return &sent
}

func (l *lab) noticesFromNow() *strings.Builder {
	var all strings.Builder
	l.Events.Listen(event.KindNotice, func(e event.Event) { all.WriteString(e.Detail.(event.Notice).Text + "\n") })
	return &all
}

func (l *lab) call(d *device.Device, to string) *device.Call {
	l.Helper()
	c, err := l.dial(d, to)
	l.succeeds(err)
	l.Run(100 * time.Millisecond)
	return c
}

func (l *lab) succeeds(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

func (l *lab) hears(c *device.Call) {
	l.Helper()
	_, before := c.Media()
	l.Run(time.Second)
	if _, after := c.Media(); after.PacketsReceived < before.PacketsReceived+40 || after.PacketsInvalid > 0 {
		l.Errorf("call %+v hears %+v", c.Info(), after)
	}
}

func TestEmergencyCallBesideAnOrdinaryOne(t *testing.T) {
	for name, l := range map[string]*lab{"IPsec": newLab(t, 1, withAKA).withESP(), "AKA": newLab(t, 1, withAKA), "digest": newLab(t, 1, withDigest)} {
		t.Log(name)
		a, b := l.registered(1, "emergency.numbers=110=police", "emergency.location=48.2, 16.37", "session_timer.expires=90"), l.registered(2)
		ordinary := l.call(a, b.DefaultIdentity())
		notices, registers, subscribes := l.noticesFromNow(), l.requestsOf(sip.REGISTER), l.requestsOf(sip.SUBSCRIBE)

		sos := l.call(a, "110")
		l.hears(sos)
		if want := "urn:service:sos.police from " + a.DefaultIdentity() + ", at 48.2 16.37"; !strings.Contains(notices.String(), want) {
			t.Errorf("no %q in\n%s", want, notices)
		}
		if (a.EmergencyRegistration().IPsec != "") != (name == "IPsec") {
			t.Errorf("the emergency registration is %+v", a.EmergencyRegistration())
		}
		wantError(t, sos.Hold(true, nil), "an emergency call cannot")
		wantError(t, sos.Transfer("+15550000003", nil), "an emergency call cannot")
		l.succeeds(l.do(ordinary.Hangup)) // the first registration still serves
		l.Run(100 * time.Second)          // through the session's refreshes
		l.succeeds(l.do(sos.Hangup))

		l.succeeds(l.do(l.call(a, "112").Hangup))
		l.Run(700000 * time.Second)
		marked := slices.DeleteFunc(*registers, func(m *message.Message) bool { return !strings.Contains(m.Get("Contact"), ";sos>") })
		if len(marked) != 2 || a.EmergencyRegistration().State != event.Unregistered || a.Registration().State != event.Registered {
			t.Errorf("%d emergency REGISTERs, then %+v beside %+v", len(marked), a.EmergencyRegistration(), a.Registration())
		}
		if slices.ContainsFunc(*subscribes, func(m *message.Message) bool { return m.ToTag() == "" }) {
			t.Error("a new subscription")
		}
	}
}

func TestEmergencyRegistrationIsRefreshedDuringItsCall(t *testing.T) {
	l := newLab(t, 1, withAKA).withESP("core.max_expires=120")
	sos := l.call(l.registered(1, "media.enabled=false"), "112")
	l.Run(10 * time.Minute)
	l.succeeds(l.do(sos.Hangup))
}

// A test system switches the UE off and on between two cases, and expects an emergency registration in each.
func TestRegisteringAnewDropsTheEmergencyRegistration(t *testing.T) {
	l := newLab(t, 1, withAKA).withESP()
	a := l.registered(1)
	register := func() { l.succeeds(l.do(a.Register)) }
	restart := func() {
		a.Deregister(nil)
		l.Run(time.Second)
		register()
	}
	for i, test := range []struct {
		before func()
		want   int
	}{{register, 2}, {register, 0}, {restart, 2}} {
		test.before()
		registers := l.requestsOf(sip.REGISTER)
		if l.succeeds(l.do(l.call(a, "112").Hangup)); len(*registers) != test.want {
			t.Errorf("call %d has %d REGISTERs, want %d", i+1, len(*registers), test.want)
		}
	}
}

type senderWithout struct {
	wire.Sender
	text string
}

func (s senderWithout) Send(flow wire.Flow, data []byte) {
	if !strings.Contains(string(data), s.text) {
		s.Sender.Send(flow, data)
	}
}

func TestEmergencyCallGoesOutWhenItsRegistrationFails(t *testing.T) {
	l := newLab(t, 1, withAKA).withESP()
	l.sender = senderWithout{l.Network, ";sos>"}
	a, notices := l.registered(1, "session_timer.enabled=false", "media.enabled=false"), l.noticesFromNow()

	abandoned, err := a.Dial("112")
	l.succeeds(err)
	invites := l.requestsOf(sip.INVITE)
	l.succeeds(l.do(abandoned.Hangup))
	if l.Run(time.Minute); len(*invites) > 0 {
		t.Error("an INVITE after the hang-up")
	}

	sos := l.call(a, "911")
	if !strings.Contains(notices.String(), "from a UE without a registration") {
		t.Error(notices)
	}
	if l.Run(sessionPatience); sos.Info().End.By != event.Remote { // by a BYE outside the UE's associations
		t.Errorf("%+v", sos.Info())
	}
}

func TestAlternativeService(t *testing.T) {
	l := newLab(t, 1, withAKA, "emergency.numbers=118=fire")
	if c := l.call(l.registered(1), "118"); c.Info().Peer != "urn:service:sos.fire" || !c.Services().Emergency {
		t.Errorf("%+v", c.Info())
	}

	barred, invites := l.registered(2, "emergency.enabled=false"), l.requestsOf(sip.INVITE)
	for _, to := range []string{"112", "sip:911@" + domain, "urn:service:sos.fire"} {
		_, err := barred.Dial(to)
		wantError(t, err, "emergency calls are off")
	}
	_, err := l.dial(barred, "118")
	if wantError(t, err, "380"); len(*invites) != 1 {
		t.Errorf("%d INVITEs, want the one that got the 380", len(*invites))
	}
}
