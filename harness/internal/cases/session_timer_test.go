package cases_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

func TestSuiteHoldsTheUEToItsSessionTimer(t *testing.T) {
	for _, test := range []struct{ name, failsAt, setting, pattern, replacement string }{
		// A refresh and the expiry may be off by a tenth.
		{name: "22.8/v18", setting: "time_scale=1.1"},
		{name: "22.8/v18", setting: "time_scale=1.12", failsAt: "14"},
		{name: "7.28", setting: "time_scale=1.08"},
		{name: "7.28", setting: "time_scale=1.12", failsAt: "22"},

		{name: "22.1/v18", setting: "session_timer.in_invite=false"},
		{name: "7.29", setting: "session_timer.refresher=uac"},
		{name: "7.28", setting: "session_timer.refresher=uac", failsAt: "8"},
		{name: "22.4", setting: "session_timer.expires=1900", failsAt: "2"},
		{name: "7.27/v18", pattern: `(?s)^(UPDATE.*)Min-SE:`, replacement: "${1}Other:", failsAt: "21"},
		{name: "22.3/v18", pattern: `(?s)^(UPDATE.*)Session-Expires:`, replacement: "${1}Other:", failsAt: "14"},
		{name: "7.32", pattern: `(?s)(CSeq: \d+ UPDATE.*)Require: timer`, replacement: "${1}Other: y", failsAt: "22"},
		{name: "22.6/v18", pattern: `(?s)(CSeq: \d+ UPDATE.*)Require: timer`, replacement: "${1}Other: y"},
		{name: "22.7/v18", pattern: `Require: timer\r\n`, failsAt: "12"},
		{name: "7.33", pattern: `Require: timer\r\n`},
		{name: "7.33", pattern: `(?s)^(INVITE.*\nTo:[^\n]*tag=.*Supported:)[^\r]*`, replacement: "$1 timer"},
		{name: "7.33", pattern: `(?s)^(INVITE.*\nTo:[^\n]*tag=.*)Supported:`, replacement: "${1}Other:", failsAt: "21"},
		{name: "22.7/v18", pattern: `(?s)^(INVITE.*\nTo:[^\n]*tag=.*\nContact:[^\n]*)icsi-ref`, replacement: "${1}other"},
		{name: "7.33", pattern: `(?s)^(INVITE.*o=- \d+) \d`, replacement: "$1 9", failsAt: "21"},
	} {
		options := system.Options{Settings: strings.Fields(test.setting)}
		if test.pattern != "" {
			pattern := regexp.MustCompile(test.pattern)
			options.Tamper = func(data []byte) []byte { return pattern.ReplaceAll(data, []byte(test.replacement)) }
		}
		if got := failingStep(t, systemtest.CaseNamed(t, test.name), options); got != test.failsAt {
			t.Errorf("%+v fails at step %q", test, got)
		}
	}
}
