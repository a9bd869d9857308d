package scenario_test

import (
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/internal/uetest"
)

const dialB = `{dial: "` + uetest.NumberB + `"}`

func TestStepsDecideOnOfferedVideo(t *testing.T) {
	for steps, accepted := range map[string]bool{"answer, expect_video": true, "reject, expect_audio": false} {
		l := uetest.LabForScenario(t, func(cfg *config.Config) { cfg.Video.AskUser = true })
		uetest.Manually(&l.Config) // B has started, so this is for A alone
		logs, done := uetest.Play(l.Ctx, l, "["+dialB+", "+steps+", wait_for_end, {expect_state: ended}]")
		in, err := l.B.Incoming(l.Ctx)
		l.Must(err)
		l.AwaitLog(logs, "scenario step 2")
		l.Must(in.Wait(l.Ctx, ue.Active))
		// A declines by removing the video again, which may be before B has finished adding it.
		if err := in.AddVideo(l.Ctx); accepted {
			l.Must(err)
		} else if err != nil {
			l.WantError(err, "has declined video")
		}
		l.AwaitLog(logs, "scenario step 4")
		if state := in.Status().Video.State; (state == ue.VideoActive) != accepted {
			t.Errorf("after %s the video is %s", steps, state)
		}
		l.Must(in.Hangup(l.Ctx))
		l.Must(<-done)
	}
}

func TestExpectMWI(t *testing.T) {
	l := uetest.LabForScenario(t, uetest.Manually)
	_, done := uetest.Play(l.Ctx, l, "[{expect_mwi: {state: off, within: 5ms}}]")
	l.WantError(<-done, "found no message summary")

	l.Config.MWI.Subscribe = true
	_, done = uetest.Play(l.Ctx, l, "[{expect_mwi: off}, {expect_mwi: {state: on, within: 5ms}}]")
	l.WantError(<-done, "step 2 (expect_mwi")

	logs, done := uetest.Play(l.Ctx, l, `[{ussd: "*98#"}, {expect_mwi: on}, {ussd: "#98#"}, {expect_mwi: off}]`)
	l.AwaitLog(logs, "scenario step 2")
	toMachine, err := l.B.Dial(l.Ctx, "+15550000001")
	l.Must(err)
	l.Must(toMachine.Hangup(l.Ctx))
	l.Must(<-done)
}

func TestInviteToAnEmptyConference(t *testing.T) {
	l := uetest.LabForScenario(t, nil)
	_, done := uetest.Play(l.Ctx, l, `[conference, {invite: "`+uetest.NumberB+`"}, hangup]`)
	l.Must(<-done)
	in, err := l.B.Incoming(l.Ctx)
	l.Must(err)
	l.WantEnd(in, ue.Remote, 200)

	_, done = uetest.Play(l.Ctx, l, "["+dialB+`, {invite: "+15550000003"}]`)
	l.WantError(<-done, "not a conference")
}

func TestSwitchingSteps(t *testing.T) {
	l := uetest.LabForScenario(t, uetest.Manually)
	logs, done := uetest.Play(l.Ctx, l, `[{tir: on}, {sms_over_ip: off}, answer, {sms: "`+uetest.NumberB+` hi"}]`)
	l.AwaitLog(logs, "scenario step 3")
	out, err := l.B.Dial(l.Ctx, "+15550000001")
	l.Must(err)
	if !out.Status().Services.PeerAnonymous {
		t.Error("the callee has not withheld its identity")
	}
	l.WantError(<-done, "step 4 (sms")
}

func TestEndUSSDStep(t *testing.T) {
	l := uetest.LabForScenario(t, nil)
	_, done := uetest.Play(l.Ctx, l, `[{ussd: "*100#"}, end_ussd, end_ussd]`)
	l.WantError(<-done, "step 3 (end_ussd): no USSD session is open")
}
