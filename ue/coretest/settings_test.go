package coretest_test

import (
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue/internal/uetest"
)

func TestSettingsAreRestoredAfterATest(t *testing.T) {
	t.Parallel()
	l := uetest.NewCore(t, func(cfg *config.Config) { uetest.WithUt(cfg); cfg.Registration.IPsec = config.IPsecOff })
	untouched := oneTest(pair, `alice: {ussd: "*#21#"}`, "alice: {expect_setting: cw on}", "alice: {expect_setting: baoc off}", "alice: {change_setting: cfu on}")
	const bobsName = "001010000000002@ims.mnc001.mcc001.3gppnetwork.org"
	for _, test := range []struct {
		verdict string
		steps   []string
	}{
		{"passed", []string{
			"alice: register", "alice: {change_setting: cfu on bob}", `alice: {refresh_isim: {impi: "` + bobsName + `", impu: "sip:` + bobsName + `"}}`,
			"bob: deregister", "alice: deregister", "alice: register",
		}},
		{"passed", []string{"alice: {change_setting: cfu on bob}", `alice: {expect_setting: "cfu on ${bob.number}"}`, "alice: {change_setting: cw off}"}},
		{"failed", []string{`alice: {dial: "*21*${bob.number}#"}`, `alice: {ussd: "*33#"}`, "alice: switch_off", "bob: {expect_setting: cfu on}"}},
	} {
		want(t, run(l, oneTest(pair, test.steps...)), test.verdict)
		// The last step fails only if the target is gone too.
		if got := summary(run(l, untouched)[0]); !strings.Contains(got, "cfu needs a target") {
			t.Errorf("after %q: %s", test.steps, got)
		}
	}
}

func TestMistakesInSettingsShowBeforeTheRun(t *testing.T) {
	for step, cause := range map[string]string{
		"change_setting: cfu":        "needs a service, on or off",
		"change_setting: cfx on":     "not one of oip",
		"expect_setting: cw on bob":  "has no target",
		"change_setting: cfu on eve": `role "eve"`,
		"change_setting: {service: cfb, active: true, no_reply_timer: 20}": "only cfnr",
	} {
		if err := check(oneTest(pair, "alice: {"+step+"}")); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", step, err, cause)
		}
	}
}
