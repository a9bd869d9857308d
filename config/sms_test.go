package config_test

import (
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
)

func TestSMSSteps(t *testing.T) {
	for text, want := range map[string]config.Step{
		`[{sms: "+1555  'hi', you: there "}]`: {Action: config.StepSMS, Value: "+1555  'hi', you: there "},
		`sms tel:+1555 two words`:             {Action: config.StepSMS, Value: "tel:+1555 two words"},
		`[{expect_sms: 007}]`:                 {Action: config.StepExpectSMS, Value: "007"},
	} {
		if cfg, err := config.Load(config.Sources{Set: []string{"scenario=" + text}}); err != nil || len(cfg.Scenario) != 1 || cfg.Scenario[0] != want {
			t.Errorf("%s: %#v, %v", text, cfg.Scenario, err)
		}
	}
}

func TestBadSMSSettings(t *testing.T) {
	for setting, want := range map[string]string{
		"scenario=sms +1555":   "a number, a blank and a text",
		"scenario=sms bob hi":  "a number, a blank and a text",
		"scenario=expect_sms":  "needs a text",
		"sms.smsc=sip:a@b":     "a URI goes in sms.smsc_uri",
		"sms.smsc_uri=sip:a>b": "not a SIP or tel URI",
		"sms.timeout=0":        "above 0",
	} {
		if _, err := config.Load(config.Sources{Set: []string{setting}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", setting, err, want)
		}
	}
}
