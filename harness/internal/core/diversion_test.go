package core

import (
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/ue/device"
)

func (l *lab) sendCode(d *device.Device, code string) {
	l.Helper()
	l.succeeds(l.do(func(outcome host.Outcome) error { return d.SendUSSD(code, outcome) }))
	l.Run(time.Second)
}

func TestForwardedCall(t *testing.T) {
	for _, anonymous := range []bool{false, true} {
		l := newLab(t, 1, withAKA).withESP()
		a, b, c := l.three()
		l.sendCode(b, "*21*"+numberC+"#")
		call, err := a.DialWith(numberB, ims.DialOptions{Anonymous: anonymous})
		l.succeeds(err)
		l.Run(3 * time.Second)
		l.hears(call)
		for _, s := range []ims.Services{call.Services(), live(c)[0].Services()} {
			if !s.Forwarded || s.ForwardedFrom != b.DefaultIdentity() || s.ForwardedTo != c.DefaultIdentity() {
				t.Errorf("%+v", s)
			}
		}
		l.succeeds(l.do(func(outcome host.Outcome) error { return call.Hold(true, outcome) }))
		l.succeeds(l.do(live(c)[0].Hangup))
		if len(live(a)) > 0 || len(b.Calls()) > 0 {
			t.Errorf("the caller has %d calls, and the diverting user %d", len(live(a)), len(b.Calls()))
		}
		if l.sendCode(b, "#21#"); l.call(a, numberB).Services().Forwarded {
			t.Error("the call is still forwarded")
		}
	}
}

// The INVITE that follows a 302 keeps its To (RFC 3261 8.1.3.4), which then names nobody in the dialog.
func TestRedirectedCall(t *testing.T) {
	for _, anonymous := range []bool{false, true} {
		l := newLab(t, 1, withAKA).withESP()
		a, b, c := l.registered(1), l.registered(2, "call.redirect_to="+numberC), l.registered(3)
		call, err := a.DialWith(numberB, ims.DialOptions{Anonymous: anonymous})
		l.succeeds(err)
		l.Run(3 * time.Second)
		l.hears(call)
		l.succeeds(l.do(func(outcome host.Outcome) error { return call.Hold(true, outcome) }))
		l.succeeds(l.do(live(c)[0].Hangup))
		if len(live(a)) > 0 || len(live(b)) > 0 {
			t.Errorf("the caller has %d calls, and the redirecting user %d", len(live(a)), len(live(b)))
		}
	}
}

func TestAnsweringMachine(t *testing.T) {
	l := newLab(t, 1, withAKA).withESP()
	a, b := l.registered(1), l.registered(2, "call.answer_after=manual", "mwi.subscribe=true")
	l.sendCode(b, "*98#")
	if summary := b.MWI(); summary == nil || summary.Waiting {
		t.Fatalf("the first summary is %+v", summary)
	}
	call := l.call(a, numberB)
	l.hears(call)
	if rung := b.Calls()[0]; !rung.Services().AnsweredElsewhere || rung.Info().End.Reason != "answered elsewhere" {
		t.Errorf("%+v, %+v", rung.Info(), rung.Services())
	}
	l.succeeds(l.do(call.Hangup))
	l.Run(time.Second)
	if summary := b.MWI(); !summary.Waiting || summary.Messages[0] != (event.MessageCounts{Class: "voice-message", New: 1}) {
		t.Errorf("%+v", summary)
	}
	l.Run(5 * time.Hour) // which only a subscription that is refreshed outlasts
	if l.sendCode(b, "#98#"); b.MWI().Waiting {
		t.Error("the message is still waiting")
	}
}

func TestDeregistrationEndsMessageWaiting(t *testing.T) {
	l := newLab(t, 1, withAKA).withESP()
	a := l.registered(1, "mwi.subscribe=true")
	l.Run(time.Second)
	var sent []string
	l.Events.Listen(event.KindSIP, func(e event.Event) {
		if m := e.Detail.(event.SIP); m.Sent && e.Source == a.ID() && (m.Status == sip.StatusOK || strings.Contains(string(m.Data), "\nExpires: 0\r")) {
			sent = append(sent, string(m.Method))
		}
	})
	l.succeeds(l.do(func(outcome host.Outcome) error {
		a.Deregister(outcome)
		return nil
	}))
	if got := strings.Join(sent, " "); !strings.HasPrefix(got, "SUBSCRIBE NOTIFY REGISTER") || a.MWI() != nil {
		t.Errorf("the UE sent %s, and has %+v", got, a.MWI())
	}
	l.succeeds(l.do(a.Register))
	if l.Run(time.Second); a.MWI() == nil {
		t.Error("the UE has not subscribed again")
	}
}

func TestCalleeWithholdsItsIdentity(t *testing.T) {
	l := newLab(t, 1, withAKA)
	a, b := l.registered(1), l.registered(2, "call.tir=true")
	if !l.call(a, numberB).Services().PeerAnonymous {
		t.Error("the answer has no Privacy")
	}
	if b.SwitchTIR(false); l.call(a, numberB).Services().PeerAnonymous {
		t.Error("the answer still has Privacy")
	}
}

func TestEmptyConference(t *testing.T) {
	l := newLab(t, 1, withAKA).withESP()
	a, b, c := l.three()
	invite := func(call *device.Call, to string) error {
		return l.do(func(outcome host.Outcome) error { return call.Invite(to, outcome) })
	}
	var focus *device.Call
	l.succeeds(l.do(func(outcome host.Outcome) (err error) {
		focus, err = a.Conference(outcome)
		return err
	}))
	wantError(t, invite(focus, "+15550000004"), "480")
	wantError(t, invite(focus, "112"), "emergency")
	l.succeeds(invite(focus, numberB))
	l.talks(b, "@conf-factory.")
	l.succeeds(l.do(focus.Hangup))
	wantError(t, invite(l.call(a, numberB), numberC), "not a conference")

	l.succeeds(invite(l.call(a, "sip:mmtel@conf-factory."+domain), numberC))
	l.talks(c, "@conf-factory.")
}
