package core

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/simservs"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/internal/platform/wire"
	"github.com/imsue/imsue/ue/device"
)

const (
	manual = "call.answer_after=manual"
	abroad = "network.cell_id=2620100010000001"
)

func number(n int) string { return fmt.Sprintf("+155500000%02d", n) }

// inbox collects the messages that a UE gets from now on.
func (l *lab) inbox(d *device.Device) *[]*message.Message {
	got := new([]*message.Message)
	l.Events.Listen(event.KindSIP, func(e event.Event) {
		if sip := e.Detail.(event.SIP); !sip.Sent && e.Source == d.ID() {
			m, _ := message.Parse([]byte(string(sip.Data)))
			*got = append(*got, m)
		}
	})
	return got
}

// header is that of the first INVITE, or response to one, with a status.
func header(inbox *[]*message.Message, status int, name string) string {
	for _, m := range *inbox {
		if m.Method == "INVITE" && m.Status == status {
			return m.Get(name)
		}
	}
	return "no such message"
}

// carriesOn checks that a call has media, and that requests pass in both directions.
func (l *lab) carriesOn(call *device.Call, caller, callee *device.Device) {
	l.Helper()
	l.Run(time.Second)
	l.hears(call)
	l.succeeds(l.do(func(outcome host.Outcome) error { return call.Hold(true, outcome) }))
	if l.succeeds(l.do(live(callee)[0].Hangup)); len(live(caller)) > 0 {
		l.Error("the BYE has not ended the call")
	}
}

func TestEachForwarding(t *testing.T) {
	for _, c := range []struct {
		service simservs.Service
		// prepare brings the diverting UE into the state in which the forwarding applies.
		prepare func(l *utLab, b *device.Device)
		reason  string
		cause   int
		after   time.Duration
	}{
		{service: simservs.CFU, prepare: func(*utLab, *device.Device) {}, cause: 302},
		{service: simservs.CFNL, prepare: func(_ *utLab, b *device.Device) { b.Deregister(nil) }, cause: 404},
		{service: simservs.CFNR, prepare: func(l *utLab, _ *device.Device) { l.registered(2, manual) }, reason: "408", cause: 408, after: 7 * time.Second},
		{service: simservs.CFB, prepare: func(l *utLab, _ *device.Device) { l.call(l.registered(2, "call.waiting=false"), number(4)) }, reason: "486", cause: 486},
		{service: simservs.CFNRc, prepare: func(l *utLab, _ *device.Device) {
			l.Listen(l.core.directory[numberB].binding.flow.Remote, func(wire.Packet) {})
		}, reason: "408", cause: 503, after: 32 * time.Second},
	} {
		t.Run(string(c.service), func(t *testing.T) {
			l := newUtLab(t, withAKA)
			a, b, target := l.three()
			l.registered(4)
			setting := simservs.Setting{Service: c.service, Active: true, Target: numberC}
			if c.service == simservs.CFNR {
				setting.NoReplyTimer = 7
			}
			l.succeeds(l.change(b, setting))
			if c.service != simservs.CFU {
				call := l.call(a, numberB)
				if l.Run(time.Minute); call.Services().Forwarded || len(live(b)) != 1 {
					t.Fatal("a call that the callee answers does not stay there")
				}
				l.succeeds(l.do(call.Hangup))
			}
			c.prepare(l, b)
			l.Run(time.Second)

			atCaller, atTarget, start := l.inbox(a), l.inbox(target), l.Clock.Now()
			call := l.call(a, numberB)
			if took := l.Clock.Now().Sub(start); took < c.after || took > c.after+3*time.Second {
				t.Errorf("the call took %v, want %v", took, c.after)
			}
			if c.reason != "" {
				c.reason = "?Reason=SIP%3Bcause%3D" + c.reason
			}
			want := fmt.Sprintf("<%s%s>;index=1, <%s;cause=%d>;index=1.1;mp=1", "sip:"+numberB+"@"+domain, c.reason, target.DefaultIdentity(), c.cause)
			if notice, invite := header(atCaller, 181, "History-Info"), header(atTarget, 0, "History-Info"); notice != want || invite != want {
				t.Errorf("History-Info is %s in the 181 and %s in the INVITE, want %s", notice, invite, want)
			}
			l.carriesOn(call, a, target)
		})
	}
}

func TestDiversionsAreLimited(t *testing.T) {
	l := newUtLab(t, withAKA)
	ues := map[int]*device.Device{}
	for n := 1; n <= 8; n++ {
		ues[n] = l.registered(n)
	}
	for n := 2; n <= 7; n++ {
		l.activate(ues[n], simservs.CFU, number(n+1))
	}
	atLast := l.inbox(ues[8])
	l.succeeds(l.do(l.call(ues[1], number(3)).Hangup))
	if history := header(atLast, 0, "History-Info"); !strings.HasSuffix(history, ";index=1.1.1.1.1.1;mp=1.1.1.1.1") {
		t.Errorf("after five diversions History-Info is %s", history)
	}
	_, err := l.dial(ues[1], number(2))
	wantError(t, err, "480 Temporarily Unavailable (too many diversions)")

	l.activate(ues[8], simservs.CFU, number(7))
	_, err = l.dial(ues[1], number(7))
	wantError(t, err, "too many diversions")

	l.activate(ues[8], simservs.CFU, "+4912345")
	_, err = l.dial(ues[1], number(8))
	wantError(t, err, "404")
}

// Whenever the caller gives up or the callee answers, the call ends up with one callee at most, and nothing is left over.
func TestNoReplyRacesWithAnswerAndCancel(t *testing.T) {
	endsAtCallee := map[bool]bool{}
	for offset := time.Duration(0); offset < 120*time.Millisecond; offset += 4 * time.Millisecond {
		for _, answers := range []bool{true, false} {
			l := newUtLab(t, withAKA, "media.enabled=false")
			a, b, c := l.registered(1), l.registered(2, manual), l.registered(3, manual)
			l.succeeds(l.change(b, simservs.Setting{Service: simservs.CFNR, Active: true, Target: numberC, NoReplyTimer: 5}))
			call, err := a.Dial(numberB)
			l.succeeds(err)
			l.Run(5*time.Second + offset)
			want := 0
			if !answers {
				_ = call.Hangup(nil)
			} else if want = 1; len(live(b)) > 0 {
				_ = live(b)[0].Answer(nil)
			}
			if l.Run(10 * time.Second); len(live(a)) != want || len(live(b))+len(live(c)) != want {
				t.Errorf("at %v, answering %t: %d, %d and %d calls", offset, answers, len(live(a)), len(live(b)), len(live(c)))
			}
			if answers {
				endsAtCallee[len(live(b)) > 0] = true
			}
		}
	}
	if len(endsAtCallee) != 2 {
		t.Errorf("the offsets all lie on one side of the timer: %v", endsAtCallee)
	}
}

func TestOutgoingBarring(t *testing.T) {
	const barred, passes = "603", "404" // none of the numbers is a subscriber's
	for _, c := range []struct {
		service        simservs.Service
		where          string
		home, overseas string
	}{
		{simservs.BAOC, "", barred, barred},
		{simservs.BOIC, "", passes, barred},
		{simservs.BOIC, abroad, barred, barred},
		{simservs.BOICExHC, "", passes, barred},
		{simservs.BOICExHC, abroad, passes, barred},
		{simservs.BAOCRoaming, "", passes, passes},
		{simservs.BAOCRoaming, abroad, barred, barred},
	} {
		t.Run(string(c.service)+" "+c.where, func(t *testing.T) {
			l := newUtLab(t, withAKA)
			a := l.registered(1, strings.Fields(c.where)...)
			l.activate(a, c.service, "")
			for to, want := range map[string]string{"+12025550100": c.home, "+442079460000": c.overseas, "00442079460000": c.overseas} {
				_, err := l.dial(a, to)
				wantError(t, err, want)
			}
			l.sendCode(a, "*135#")
			l.hears(l.call(a, "112"))
		})
	}
}

func TestIncomingBarring(t *testing.T) {
	l := newUtLab(t, withAKA)
	a, b, c := l.three()
	refused := func(caller *device.Device, status string) {
		t.Helper()
		_, err := l.dial(caller, numberB)
		wantError(t, err, status)
	}
	l.activate(b, simservs.ACR, "")
	l.activate(b, simservs.BAICRoaming, "")
	l.succeeds(l.do(l.call(a, numberB).Hangup))
	refused(l.registered(4, "call.anonymous=true"), "433 Anonymity Disallowed")
	l.activate(c, simservs.OIR, "")
	refused(c, "433")
	l.deactivate(c, simservs.OIR)

	l.succeeds(l.change(b, simservs.Setting{Service: simservs.BAIC, Active: true, Except: []string{numberC}}))
	l.succeeds(l.do(l.call(c, numberB).Hangup))
	l.activate(b, simservs.CFU, numberC)
	refused(a, "603")
	focus := l.call(a, "sip:mmtel@conf-factory."+domain)
	wantError(t, l.do(func(outcome host.Outcome) error { return focus.Invite(numberB, outcome) }), "603")

	l.deactivate(b, simservs.BAIC)
	l.activate(b, simservs.BAOC, "")
	refused(a, "whose outgoing calls are barred")
	l.registered(2, abroad)
	refused(a, "incoming calls are barred")
}

func TestIdentityServices(t *testing.T) {
	for _, c := range []struct {
		service               simservs.Service
		ofCaller, hidesCaller bool
		active                bool
		privacy               string
	}{
		{service: simservs.OIR, ofCaller: true, active: true, hidesCaller: true, privacy: "id"},
		{service: simservs.OIP, hidesCaller: true},
		{service: simservs.TIR, active: true, privacy: "id"},
		{service: simservs.TIP, ofCaller: true},
	} {
		t.Run(string(c.service), func(t *testing.T) {
			l := newUtLab(t, withAKA, "device.display_name=Alice")
			a, b := l.registered(1), l.registered(2)
			user := map[bool]*device.Device{true: a, false: b}[c.ofCaller]
			l.succeeds(l.change(user, simservs.Setting{Service: c.service, Active: c.active}))
			atCaller, atCallee := l.inbox(a), l.inbox(b)
			l.carriesOn(l.call(a, numberB), a, b)

			inbox, status, other, otherStatus := atCaller, 200, atCallee, 0
			if c.hidesCaller {
				inbox, status, other, otherStatus = other, otherStatus, inbox, status
			}
			if hidden, privacy := header(inbox, status, "P-Asserted-Identity"), header(inbox, status, "Privacy"); hidden != "" || privacy != c.privacy {
				t.Errorf("P-Asserted-Identity is %q, and Privacy %q", hidden, privacy)
			}
			if shown := header(other, otherStatus, "P-Asserted-Identity"); !strings.Contains(shown, "+1555") {
				t.Errorf("the other party's identity is %q", shown)
			}
			for _, m := range *atCallee {
				if parties := m.Get("From") + m.Get("To"); strings.Contains(parties, number(1)) == c.hidesCaller || c.hidesCaller && strings.Contains(parties, "Alice") {
					t.Errorf("the callee has got\n%s", m.Bytes())
				}
			}
			if from := header(atCaller, 200, "From"); !strings.Contains(from, number(1)) {
				t.Errorf("the caller's From has come back as %s", from)
			}
		})
	}
}

func TestPrivacyNoneLiftsOIRForOneCall(t *testing.T) {
	l := newUtLab(t, withAKA)
	a, b := l.registered(1, "messages=[{message: INVITE, set: {Privacy: none}}]"), l.registered(2)
	l.activate(a, simservs.OIR, "")
	if l.call(a, numberB); live(b)[0].Info().Peer != a.DefaultIdentity() {
		t.Errorf("the callee sees %s", live(b)[0].Info().Peer)
	}
}

func TestTIRHidesTheTargetOfAForwarding(t *testing.T) {
	l := newUtLab(t, withAKA)
	a, b, c := l.three()
	l.activate(b, simservs.CFU, numberC)
	l.activate(c, simservs.TIR, "")
	call, err := a.Dial(numberB)
	l.succeeds(err)
	if l.Run(3 * time.Second); call.Services().ForwardedTo != anonymousURI {
		t.Errorf("%+v", call.Services())
	}
}

func TestWithoutCallWaitingASecondCallIsBusy(t *testing.T) {
	l := newUtLab(t, withAKA)
	a, b, c := l.three()
	d := l.registered(4)
	l.deactivate(b, simservs.CW)
	l.call(a, numberB)
	_, err := l.dial(c, numberB)
	wantError(t, err, "486")
	l.activate(b, simservs.CFB, number(4))
	if l.call(c, numberB); len(live(b)) != 1 || len(live(d)) != 1 {
		t.Errorf("the busy user has %d calls, and the target %d", len(live(b)), len(live(d)))
	}
}
