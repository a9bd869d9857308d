package cases_test

import (
	"regexp"
	"testing"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

func TestHeadersOfAnonymousCallsAndECalls(t *testing.T) {
	const (
		address, domain = `192\.0\.2\.2:5060`, "ims.mnc001.mcc001.3gppnetwork.org:5060"
		inInfo          = `(?s)^(INFO .*?\r\n)`
	)
	// A change without a step has to pass.
	for what, test := range map[string]struct{ name, pattern, replacement, step, subject string }{
		"a name in Via":            {"19.4.2", `(Via: \S+ )` + address, "${1}" + domain, "2", "Via sent-by"},
		"another port over UDP":    {"19.4.2", `(Via: \S+/UDP 192\.0\.2\.2):5060`, "$1:5070", "2", "Via sent-by"},
		"Require in the BYE":       {"19.4.5", `^(BYE .*\n)`, "${1}Require: sec-agree\r\n", "23A", "Require"},
		"Proxy-Require in the BYE": {"19.4.2", `^(BYE .*\n)`, "${1}Proxy-Require: sec-agree\r\n", "7", "Proxy-Require"},
		"an INFO without security": {"21.4", inInfo + `Security-Verify:`, "${1}X-Verify:", "", ""},
		"an INFO without its cell": {"5:11.6", inInfo + `P-Access-Network-Info:`, "${1}X-Cell:", "", ""},
		"an INFO out of turn":      {"21.4", inInfo + `CSeq: \d+`, "${1}CSeq: 99", "11", "CSeq value"},
	} {
		pattern, changed := regexp.MustCompile(test.pattern), false
		result := systemtest.MustRun(t, systemtest.CaseNamed(t, test.name), system.Options{
			Settings: []string{"network.udp_limit=0"},
			Tamper: func(data []byte) []byte {
				changed = changed || pattern.Match(data)
				return pattern.ReplaceAll(data, []byte(test.replacement))
			},
		})
		var step, subject string
		if found := result.Findings(); len(found) > 0 {
			step, subject = found[0].Step, found[0].Subject
		}
		if !changed || step != test.step || subject != test.subject || result.Verdict == system.Inconclusive {
			t.Errorf("%s: changed is %t, and the findings are %v %s", what, changed, result.Findings(), result.Reason)
		}
	}
}

// The built-in UE has no SRVCC from CS to PS, so it lacks all that such a UE has to send.
func TestWhatSRVCCFromCSAddsToAnEmergencyInvite(t *testing.T) {
	for name, needsAccept := range map[string]bool{"19.1.2": true, "19.1.6": true, "19.4.2": true, "21.1": false} {
		c := systemtest.CaseNamed(t, name)
		c.Needs = rules.Capabilities(c.Needs).With(rules.PCReverseSRVCCMidCall)
		missed := map[string]bool{}
		for _, finding := range systemtest.MustRun(t, c, system.Options{}).Findings() {
			missed[finding.Subject] = true
		}
		if !missed["Supported"] || missed["Accept"] != needsAccept {
			t.Errorf("%s misses %v", name, missed)
		}
	}
}
