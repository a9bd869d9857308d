package ue_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/internal/uetest"
)

func TestInviteToAConference(t *testing.T) {
	l := uetest.NewLab(t, nil)
	focus, err := l.A.Conference(l.Ctx)
	l.Must(err)
	l.Must(focus.Invite(l.Ctx, uetest.NumberB))
	in, err := l.B.Incoming(l.Ctx)
	l.Must(err)
	l.WantAudio(focus, in)
	if status := focus.Status(); !status.Services.Conference {
		t.Errorf("the call to the focus is %+v", status)
	}
	l.Must(focus.Hangup(l.Ctx))
	l.WantEnd(in, ue.Remote, 200)
}

func TestVideoConferenceOffersVideo(t *testing.T) {
	l := uetest.NewLab(t, nil)
	events := l.Fleet.Events(l.Ctx, ue.EventSIP)
	_, err := l.A.VideoConference(l.Ctx)
	l.Must(err)
	for e := range events {
		if e.SIP.Sent && strings.HasPrefix(e.SIP.Message, "INVITE sip:mmtel@conf-factory.") && strings.Contains(e.SIP.Message, "\nm=video ") {
			return
		}
	}
	t.Error("the factory was offered no video")
}

func TestSwitchTIR(t *testing.T) {
	l := uetest.NewLab(t, nil)
	for _, on := range []bool{true, false} {
		l.Must(l.B.SwitchTIR(l.Ctx, on))
		out, _ := l.Connect()
		if shown, seen := l.B.Status().TIR, out.Status().Services.PeerAnonymous; shown != on || seen != on {
			t.Errorf("with TIR %t, the status has %t and the caller sees %t", on, shown, seen)
		}
		l.Must(out.Hangup(l.Ctx))
	}
}

func TestSwitchSMS(t *testing.T) {
	l := uetest.NewLab(t, nil)
	for _, on := range []bool{false, true} {
		l.Must(l.A.SwitchSMS(l.Ctx, on))
		if err := l.A.SendSMS(l.Ctx, uetest.NumberB, "hi"); l.A.Status().SMSOverIP != on || (err == nil) != on {
			t.Errorf("with SMS over IP %t, sending gives %v", on, err)
		}
	}
}

func TestStatusHasTheMessageSummary(t *testing.T) {
	l := uetest.NewLab(t, func(cfg *config.Config) { cfg.MWI.Subscribe = true })
	l.Eventually("a summary", func() bool { return l.A.Status().MWI != nil })
	if got := l.A.Status().MWI; got.Waiting || got.Account == "" || !slices.Equal(got.Messages, []ue.MessageCounts{{Class: "voice-message"}}) {
		t.Errorf("the summary is %+v", got)
	}
}
