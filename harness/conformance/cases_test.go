package conformance

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/imsue/imsue/ue/fault"
)

func TestCasesPass(t *testing.T) {
	for name, options := range map[string]Options{
		"UDP":       {Seed: 1, Settings: []string{"network.udp_limit=0"}},
		"UDP+TCP":   {Seed: 2},
		"TCP":       {Seed: 3, Settings: []string{"network.transport=tcp"}},
		"IPv6":      {Seed: 4, IPv6: true},
		"no IPsec":  {Seed: 6, Settings: []string{"registration.ipsec=off"}},
		"T1 of 2 s": {Seed: 5, Settings: []string{"network.t1=2s"}},
	} {
		for _, c := range Cases() {
			t.Run(name+"/"+c.Name(), func(t *testing.T) {
				if result, err := Run(c, options); err != nil || result.Verdict != Pass {
					t.Error(err, result.Reason, result.Findings())
				}
			})
		}
	}
}

// failingStep is the step of the first finding; empty if the case passes.
func failingStep(t *testing.T, c Case, options Options) string {
	result, err := Run(c, options)
	if err != nil || result.Verdict == Inconclusive {
		t.Fatal(err, result.Reason)
	}
	if findings := result.Findings(); len(findings) > 0 {
		return findings[0].Step
	}
	return ""
}

// catches has, for each case, faults and the steps at which it has to catch them.
var catches = map[string]map[string]string{
	"8.1":    {"wrong-response": "C.2/6", "no-security-verify": "C.2/6"},
	"8.2":    {"reregister-late": "1"},
	"9.1":    {"accept-wrong-mac": "3"},
	"9.2":    {"no-auts": "3"},
	"10.1":   {"no-subscribe": "1"},
	"H.8.3":  {"stay-registered": "C.30b/1"},
	"H.8.4":  {"ignore-min-expires": "3", "wrong-response": "C.2b/4"},
	"12.2":   {"no-ack": "5"},
	"12.2a":  {"skip-service-route": "2"},
	"12.12":  {"keep-sdp-version": "C.21/7", "skip-cseq": "C.32/2"},
	"12.12a": {"wrong-rack": "5"},
	"12.13":  {"ring-early": "C.11/6"},
	"12.13a": {"ring-early": "5"},
	"15.12":  {"ignore-hold": "C.9/3 hold"},
	"16.2":   {"ignore-mode-set": "7"},
	"16.3":   {"no-bandwidth": "7"},
	"16.4":   {"ignore-mode-set": "7"},
	"22.1":   {"ignore-min-se": "4a3", "refresh-late": "16"},
	"22.2":   {"no-bye-on-expiry": "16"},
	"22.3":   {"swap-refresher": "14"},
	"22.5":   {"no-bye-on-expiry": "16"},
	"22.6":   {"swap-refresher": "12"},
	"22.7":   {"refresh-late": "14"},
	"22.8":   {"refresh-late": "14"},
	"6.1":    {"no-subscribe": "C.2/8"},
	"7.1":    {"no-ack": "5"},
	"7.2":    {"no-ack": "4"},
	"7.5":    {"no-bandwidth": "2"},
	"7.7":    {"no-bandwidth": "7"},
	"7.8":    {"no-bandwidth": "7"},
	"7.9":    {"no-bandwidth": "7"},
	"7.10":   {"no-bandwidth": "3"},
	"7.11":   {"no-unsupported": "3"},
	"7.12":   {"wrong-rack": "5"},
	"7.13":   {"force-rtcp": "7"},
	"7.24a":  {"no-ack": "5"},
	"7.24b":  {"skip-cseq": "7"},
	"7.25":   {"keep-sdp-version": "6"},
	"7.26":   {"wrong-rack": "C.21/5"},
	"7.27":   {"ignore-min-se": "9a3", "refresh-late": "21"},
	"7.29":   {"refresh-late": "14"},
	"7.30":   {"no-ack": "13"},
	"7.31":   {"no-bye-on-expiry": "16"},
	"7.32":   {"swap-refresher": "12"},
	"7.34":   {"refresh-late": "14"},

	"5:9.1":               {"no-smsc-address": "1", "no-in-reply-to": "7"},
	"sms-mo":              {"no-smsc-address": "1", "wrong-rp-reference": "7"},
	"sms-mt":              {"no-smsip-tag": "C.2/4", "no-in-reply-to": "3"},
	"sms-ucs2":            {"no-smsc-address": "1"},
	"sms-refused":         {"no-smsc-address": "1"},
	"sms-memory":          {"wrong-rp-cause": "7", "no-memory-notice": "10"},
	"sms-mo-concatenated": {"same-sms-part": "5"},
	"sms-mt-concatenated": {"wrong-rp-reference": "3"},

	"7.14":                {"no-video-tag": "2", "no-video-preference": "2"},
	"7.15":                {"no-profile-level-id": "2"},
	"7.16":                {"no-profile-level-id": "3", "ring-early": "5"},
	"7.17":                {"no-profile-level-id": "7"},
	"7.20":                {"drop-video-line": "12", "keep-sdp-version": "C.21/7"},
	"8.29":                {"never-hold-video": "hold (200)"},
	"12.13/video-off":     {"drop-video-line": "7"},
	"15.11/video":         {"never-hold-video": "hold video"},
	"video-added-by-peer": {"drop-video-line": "2 (200)"},

	"timer-unused":              {"no-ack": "13"},
	"12.1/update":               {"keep-sdp-version": "6", "ignore-hold": "1"},
	"12.1/prack":                {"keep-sdp-version": "4"},
	"12.1/prack-and-update":     {"wrong-rack": "4"},
	"12.1/reserved":             {"skip-cseq": "13"},
	"15.11/invite":              {"no-rtcp-on-hold": "1"},
	"15.11/update":              {"ignore-hold": "1 (UPDATE)"},
	"15.11/invite-held-by-peer": {"no-rtcp-on-hold": "C.9/3 hold"},
	"15.11/update-held-by-peer": {"ignore-hold": "C.9/3 hold"},
	"22.1/no-session-expires":   {"ignore-min-se": "16"},
	"22.3/no-session-expires":   {"refresh-late": "14"},
	"7.27/no-session-expires":   {"swap-refresher": "21"},

	"giba-call":               {"skip-service-route": "C.21/2"},
	"session-id":              {"change-session-id": "12"},
	"srvcc-alerting":          {"no-srvcc-tag": "2"},
	"19.1.1":                  {"no-sos-contact": "sos/1", "wrong-location-id": "C.22/1"},
	"emergency-unregistered":  {"reveal-identity": "C.22/1"},
	"emergency-380":           {"no-sos-contact": "sos/1"},
	"8.36":                    {"no-replaces": "3"},
	"8.37":                    {"no-alert-info": "3"},
	"8.38":                    {"no-alert-info": "3"},
	"transfer-blind":          {"no-referred-by": "2", "no-bye": "4"},
	"transferee-blind":        {"no-referred-by": "4", "no-refer-result": "7"},
	"transferee-consultative": {"no-replaces": "4"},
	"transfer-target":         {"no-bye": "6"},
	"three-way":               {"no-replaces": "7"},
	"identity-restriction":    {"reveal-identity": "2"},
	"ussd":                    {"no-info-package": "8"},
}

func faultsCaughtBy(c Case) map[string]string {
	if faults, sharesNumber := catches[fmt.Sprint(c.Part, ":", c.Name())]; sharesNumber {
		return faults
	}
	return catches[c.Name()]
}

func TestEachCaseCatchesAFaultAndEachFaultIsCaught(t *testing.T) {
	caught := map[string]bool{}
	for _, c := range Cases() {
		faults := faultsCaughtBy(c)
		if len(faults) == 0 {
			t.Errorf("no fault is tried on %s", c.Name())
		}
		for name, step := range faults {
			caught[name] = true
			if got := failingStep(t, c, Options{Settings: []string{"fault=" + name}}); got != step {
				t.Errorf("%s with %s fails at step %q, want %q", c.Name(), name, got, step)
			}
		}
	}
	for _, f := range fault.All() {
		if !caught[f.Name] {
			t.Errorf("no case catches %s", f.Name)
		}
	}
}

func TestOtherDeparturesAreCaught(t *testing.T) {
	for _, test := range []struct{ name, step, pattern, replacement, setting string }{
		{name: "H.8.4", step: "C.2b/4", setting: "subscriber.password=other"},
		{name: "12.1/update", step: "C.2/6", setting: "subscriber.k=000102030405060708090a0b0c0d0e0f"},
		{name: "12.1/update", step: "12 (media)", setting: "media.enabled=false"},
		{name: "12.1/update", step: "13", pattern: `(?s)^(BYE.*)q=0.7`, replacement: "${1}q=0.8"},
		{name: "12.1/prack", step: "4", pattern: `mandatory remote`, replacement: "optional  remote"},
		{name: "12.1/prack-and-update", step: "4", setting: "call.prack_offer=never"},
		{name: "15.11/update", step: "0 (media)", setting: "media.rtcp=always"},
		{name: "15.11/invite-held-by-peer", step: "1", pattern: `a=inactive`, replacement: "a=sendonly"},
		{name: "15.11/update-held-by-peer", step: "5 (UPDATE)", pattern: `(?s)^(UPDATE.*)a=recvonly`, replacement: "${1}a=sendrecv"},
		{name: "22.2", step: "16", setting: "time_scale=1.05"},
		{name: "22.3", step: "14", setting: "time_scale=1.005"},
		{name: "22.5", step: "12", pattern: `Require: timer\r\n`},
		{name: "22.7", step: "14", pattern: `(?s)^(INVITE.*o=- \d+) 2`, replacement: "$1 3"},
		{name: "7.27", step: "C.2/6", setting: "network.access=eutra"},
	} {
		options := Options{Settings: strings.Fields(test.setting)}
		if test.pattern != "" {
			options.tamper = func(data []byte) []byte {
				return regexp.MustCompile(test.pattern).ReplaceAll(data, []byte(test.replacement))
			}
		}
		cases, _ := Select([]string{test.name}, false)
		if got := failingStep(t, cases[0], options); got != test.step {
			t.Errorf("%+v fails at step %q", test, got)
		}
	}
}

func TestSameSeedSameRun(t *testing.T) {
	for _, c := range Cases() {
		first, _ := Run(c, Options{Seed: 7})
		second, _ := Run(c, Options{Seed: 7})
		if other, _ := Run(c, Options{Seed: 8}); !reflect.DeepEqual(first, second) || reflect.DeepEqual(first, other) {
			t.Errorf("%s does not follow its seed", c.Name())
		}
	}
}

func TestSelect(t *testing.T) {
	for name, want := range map[string]int{"12.1": 4, "12.1/prack": 1, "h.8.4": 1, "5:7.27": 2, "34.229-1:22.2": 1, "22.4": 1, "9.1": 1, "5:9.1": 1, "1:7.27": 0, "": 0} {
		if got, err := Select([]string{name}, false); len(got) != want || (err != nil) != (want == 0) {
			t.Errorf("%q: %d cases, %v", name, len(got), err)
		}
	}
}
