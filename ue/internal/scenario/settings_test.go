package scenario_test

import (
	"testing"

	"github.com/imsue/imsue/ue/internal/uetest"
)

func TestSettingStepsCompareWhatTheyAreGiven(t *testing.T) {
	l := uetest.LabForScenario(t, uetest.WithUt)
	play := func(steps string) error {
		_, done := uetest.Play(l.Ctx, l, "["+steps+"]")
		return <-done
	}
	l.Must(play(`read_settings, {change_setting: {service: cfnr, active: true, target: "+1 555 000 0002", no_reply_timer: 10}},
		expect_setting cfnr on, expect_setting CFNR on +15550000002, {change_setting: {service: baic, active: on, except: "+1, +2"}},
		{expect_setting: {service: baic, active: true, except: "+2, +1"}}, {dial: "#43#"}, {expect_ussd: "waiting: off"}, expect_setting cw off`))
	for steps, cause := range map[string]string{
		"expect_setting cfnr off":                                             "found cfnr on, to tel:+15550000002, after 10 s",
		"expect_setting cfnr on +15550000003":                                 "found cfnr on",
		"{expect_setting: {service: cfnr, active: true, no_reply_timer: 15}}": "found cfnr on",
		`{expect_setting: {service: baic, active: true, except: "+1"}}`:       "except tel:+1 and tel:+2",
		`{dial: "*#21#"}, hangup`:                                             "makes none",
		`{dial: "*62#"}, {expect_status: 200}`:                                "no number to forward to",
	} {
		l.WantError(play(steps), cause)
	}
}
