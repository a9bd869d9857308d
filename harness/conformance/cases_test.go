package conformance

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"testing"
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
				if err := Run(c, options); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

// Each case must be able to fail, at the step where the UE goes wrong.
func TestCasesFailAtTheFaultyStep(t *testing.T) {
	faults := []struct{ name, step, pattern, replacement, setting string }{
		{name: "H.8.4", step: "3", pattern: `expires=800000`, replacement: "expires=600000"},
		{name: "H.8.4", step: "C.2b/4", setting: "subscriber.password=other"},
		{name: "12.1/update", step: "1", setting: "call.inactive_until_reserved=false"},
		{name: "12.1/update", step: "C.2/6", setting: "subscriber.k=000102030405060708090a0b0c0d0e0f"},
		{name: "12.1/update", step: "1", pattern: `(?s)^(INVITE.*), <sip:scscf.3gpp.org;lr>`, replacement: "$1"},
		{name: "12.1/update", step: "6", pattern: `(o=- \d+) 2`, replacement: "$1 1"},
		{name: "12.1/update", step: "9", pattern: `RAck: 122`, replacement: "RAck: 121"},
		{name: "12.1/update", step: "12 (media)", setting: "media.enabled=false"},
		{name: "12.1/update", step: "13", pattern: `(?s)^(BYE.*)q=0.7`, replacement: "${1}q=0.8"},
		{name: "12.1/prack", step: "4", pattern: `mandatory remote`, replacement: "optional  remote"},
		{name: "12.1/prack-and-update", step: "4", setting: "call.prack_offer=never"},
		{name: "12.1/reserved", step: "13", pattern: `CSeq: 3 BYE`, replacement: "CSeq: 4 BYE"},
		{name: "15.11/invite", step: "1", setting: "media.rtcp=never"},
		{name: "15.11/update", step: "0 (media)", setting: "media.rtcp=always"},
		{name: "15.11/invite-held-by-peer", step: "1", pattern: `a=inactive`, replacement: "a=sendonly"},
		{name: "15.11/update-held-by-peer", step: "5", pattern: `(?s)^(UPDATE.*)a=recvonly`, replacement: "${1}a=sendrecv"},
		{name: "22.1", step: "4a3", pattern: `Min-SE: 1860\r\n`},
		{name: "22.1/no-session-expires", step: "16", setting: "time_scale=0.995"},
		{name: "22.2", step: "16", setting: "time_scale=1.05"},
		{name: "22.3", step: "14", pattern: `refresher=uac`, replacement: "refresher=uas"},
		{name: "22.3/no-session-expires", step: "14", setting: "session_timer.expires=1700"},
		{name: "22.5", step: "12", pattern: `Require: timer\r\n`},
		{name: "22.6", step: "12", pattern: `refresher=uac`, replacement: "refresher=uas"},
		{name: "22.7", step: "14", pattern: `(?s)^(INVITE.*o=- \d+) 2`, replacement: "$1 3"},
		{name: "22.8", step: "14", setting: "time_scale=2"},
		{name: "7.27", step: "C.2/6", pattern: `3GPP-NR-TDD`, replacement: "3GPP-E-UTRAN-FDD"},
		{name: "7.27/no-session-expires", step: "21", pattern: `Min-SE: 1920\r\n`},
	}
	cases := Cases()
	for _, c := range cases {
		t.Run(c.Name(), func(t *testing.T) {
			tried := false
			for _, fault := range faults {
				if fault.name != c.Name() {
					continue
				}
				tried = true
				options := Options{Settings: slices.DeleteFunc([]string{fault.setting}, func(s string) bool { return s == "" })}
				if fault.pattern != "" {
					options.Tamper = func(data []byte) []byte {
						return regexp.MustCompile(fault.pattern).ReplaceAll(bytes.Clone(data), []byte(fault.replacement))
					}
				}
				err := Run(c, options)
				if failure, ok := errors.AsType[*Failure](err); !ok || failure.Step != fault.step {
					t.Errorf("with %s%s: got %v, want a failure at step %s", fault.pattern, fault.setting, err, fault.step)
				}
			}
			if !tried {
				t.Error("no fault is tried on this case")
			}
		})
	}
}
