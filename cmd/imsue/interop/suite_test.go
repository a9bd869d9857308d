//go:build interop

package interop

import (
	"cmp"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// labResults has each built-in test that the lab does not pass, with the reason.
var labResults = map[string]string{
	// The lab's scripts have no privacy service, and Kamailio's IMS modules do none of this unasked.
	"privacy/an anonymous caller is not shown":            "FAILED", // P-Asserted-Identity stays in spite of Privacy: id
	"privacy/the caller's cell does not reach the callee": "FAILED", // P-Access-Network-Info is passed on
	"privacy/the callee's cell does not reach the caller": "FAILED",

	// The P-CSCF's script asserts no identity in responses.
	"identity/the caller sees who answers":          "not supported",
	"privacy/a callee who asks for it is not shown": "not supported",

	// The lab has no service centre.
	"sms/a short message is accepted and reported": "not supported",
	"sms/a long message in UCS-2 arrives whole":    "not supported",

	// Linux applies no ESP on loopback, so IPsec is off. scripts/interop-kernel runs these.
	"sec-agree/IPsec is agreed":                      "not supported",
	"sec-agree/a changed Security-Verify is refused": "not supported",
	"sec-agree/a missing Security-Verify is refused": "not supported",
	"sec-agree/an unprotected INVITE is not relayed": "not supported",
	"sec-agree/its headers end at the P-CSCF":        "not supported",
}

var verdictLine = regexp.MustCompile(`(?m)^(not supported|\w+) +[\d.]+s  (.+)$`)

// runSuite returns the verdict on each built-in test, and the report.
func runSuite() (verdicts map[string]string, report string) {
	settings := slices.Concat(alice.credentials, []string{"subscriber.count=3", "network.pcscf=" + pcscf, "network.local_ip=" + alice.address + "/24"})
	out, _ := exec.Command(imsue, append([]string{"test"}, setFlags(settings...)...)...).CombinedOutput() // some tests fail
	verdicts = map[string]string{}
	for _, line := range verdictLine.FindAllStringSubmatch(string(out), -1) {
		verdicts[line[2]] = line[1]
	}
	return verdicts, string(out)
}

func TestKamailioBuiltInSuite(t *testing.T) {
	t.Parallel()
	for name, switches := range map[string][]string{"direct media": nil, "rtpengine": {"LAB_RTPENGINE=1", "LAB_MIN_SE=1800"}} {
		t.Run(name, func(t *testing.T) {
			isolate(t)
			if switches != nil {
				startRTPEngine(t)
			}
			startLab(t, append(switches, "LAB_MIN_EXPIRES=3")...)
			verdicts, report := runSuite()
			// Kamailio 5.6 answers 500 if its timer deletes a deregistered user while that user registers again.
			if strings.Contains(report, "P-Registrar-Error: SAR failed") {
				t.Logf("the S-CSCF has lost a race, so the suite runs again:\n%s", report)
				verdicts, report = runSuite()
			}
			if listed := strings.Count(run(t, imsue, "test", "--list", "--run", "."), "\n") - 1; len(verdicts) != listed {
				t.Errorf("%d of %d tests have a verdict", len(verdicts), listed)
			}
			for test, got := range verdicts {
				want := cmp.Or(labResults[test], "passed")
				if strings.HasPrefix(test, "ut/") { // the lab has no application server
					want = "skipped"
				}
				if got != want {
					t.Errorf("%s: %s, want %s", test, got, want)
				}
			}
			t.Log(report)
		})
	}
}
