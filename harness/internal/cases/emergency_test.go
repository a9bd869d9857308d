package cases_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

func TestWhatAnEmergencyCallMayAndMayNotChange(t *testing.T) {
	const inInvite, inRegister = `(?s)^(INVITE .*?)`, `(?s)^(REGISTER .*)`
	// A change without a step has to pass. One in the body keeps its length.
	for what, test := range map[string]struct{ name, pattern, replacement, step, subject string }{
		"a sub-service":             {"J.19.2", `urn:service:sos([ >])`, "urn:service:sos.police$1", "", ""},
		"the tag for SMS":           {"J.19.2", `;sos>`, ";sos>;+g.3gpp.smsip", "", ""},
		"no RTCP":                   {"J.19.2", `b=RR:\d{4}`, "b=RR:0000", "", ""},
		"neither AMR nor AMR-WB":    {"J.19.2", ` AMR`, " XYZ", "C.22/1", "SDP a=rtpmap:"},
		"a parameter like sos":      {"J.19.2", `;sos>`, ";sosx>;+g.3gpp.smsip", "C.20/1", "Contact addr-spec"},
		"the temporary identity":    {"J.19.2", inRegister + `From: <sip:\+15550000001`, "${1}From: <sip:001010000000001", "C.20/1", "From addr-spec"},
		"another identity":          {"J.19.2", inInvite + `From: <sip:\+15550000001`, "${1}From: <sip:PublicId2", "C.22/1", "From addr-spec"},
		"the Service-Route":         {"J.19.2", inInvite + `;lr>`, "${1};lr>, " + system.ServiceRoute, "C.22/1", "Route"},
		"a location not for routes": {"J.19.1", `Geolocation-Routing: yes`, "Geolocation-Routing: no", "C.22/1", "Geolocation-Routing"},
		"no SRVCC before alerting":  {"19.1.2", inInvite + `;\+g\.3gpp\.ps2cs[\w-]+`, "$1", "C.22/1", "Contact +g.3gpp.ps2cs-srvcc-orig-pre-alerting"},
	} {
		pattern, changed := regexp.MustCompile(test.pattern), false
		result := systemtest.MustRun(t, systemtest.CaseNamed(t, test.name), system.Options{Tamper: func(data []byte) []byte {
			changed = changed || pattern.Match(data)
			return pattern.ReplaceAll(data, []byte(test.replacement))
		}})
		var step, subject string
		if found := result.Findings(); len(found) > 0 {
			step, subject = found[0].Step, found[0].Subject
		}
		if !changed || step != test.step || subject != test.subject {
			t.Errorf("%s: changed is %t, and the findings are %v", what, changed, result.Findings())
		}
	}
}

func TestTheEmergencyCentreAnswersAsTheSuiteDoes(t *testing.T) {
	for codecs, chosen := range map[string]string{"AMR, AMR-WB": "AMR-WB/16000/1", "AMR": "AMR/8000/1"} {
		result := systemtest.MustRun(t, systemtest.CaseNamed(t, "J.19.2"), system.Options{Settings: []string{"media.codecs=" + codecs}})
		if result.Verdict != system.Pass {
			t.Fatal(codecs, result.Reason, result.Findings())
		}
		for step, lines := range map[string][]string{
			"C.22/3": {"<sip:orig@ecscf.other.com;lr>", "P-Asserted-Identity: <tel:112>"},
			"C.22/4": {"<sip:orig@ecscf.other.com;lr>", "P-Asserted-Identity: <tel:112>", chosen, "b=AS:37\r\nb=RS:0\r\nb=RR:0\r\n"},
		} {
			sent := string(result.Trace[slices.IndexFunc(result.Trace, func(e system.Entry) bool { return e.Step == step })].Data)
			if slices.ContainsFunc(lines, func(line string) bool { return !strings.Contains(sent, line) }) || regexp.MustCompile(`RSeq|qos`).MatchString(sent) {
				t.Errorf("with %s, step %s is\n%s", codecs, step, sent)
			}
		}
	}
}
