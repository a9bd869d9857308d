//go:build interop

package interop

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type foundLimit struct {
	Rate         float64
	Cause, Bound string
}

func findLimit(t *testing.T, flags string, settings ...string) foundLimit {
	t.Helper()
	settings = slices.Concat(alice.credentials, []string{"network.pcscf=" + pcscf, "api.listen=off", "registration.ipsec=off", "media.enabled=false"}, settings)
	var report struct{ Limit foundLimit }
	args := slices.Concat([]string{"load", "--find-limit", "--report=-"}, strings.Fields(flags), setFlags(settings...))
	check(t, json.Unmarshal([]byte(run(t, imsue, args...)), &report))
	return report.Limit
}

// The test does not run beside others, because a search on a starved host rightly blames imsue.
func TestFindLimitOfACoreWhoseLimitIsKnown(t *testing.T) {
	for _, test := range []struct{ method, excess, flags, cause string }{
		{"INVITE", "drop", "--to +15550002 --hold-time 100ms", "no response"},
		{"INVITE", "503", "--to +15550002 --hold-time 100ms", "503"},
		{"REGISTER", "drop", "--register-only", "no response"},
		{"REGISTER", "503", "--register-only", "503"},
	} {
		t.Run(test.method+" "+test.excess, func(t *testing.T) {
			isolate(t)
			start(t, "python3", filepath.Join(checkout, "scripts/peers/limited-core.py"), pcscf, test.method, "20", test.excess).awaitLog("ready")
			got := findLimit(t, "--rate 50 --step-time 2s "+test.flags,
				"subscriber.count=100", "network.udp_limit=0", "call.preconditions=false", "registration.subscribe=false")
			if got.Rate < 17 || got.Rate > 20 || !strings.Contains(got.Cause, test.cause) { // a busy host bunches the arrivals
				t.Errorf("%+v", got)
			}
		})
	}
}

func TestFindLimitThroughKamailio(t *testing.T) {
	isolate(t)
	startLab(t)
	for _, flags := range []string{"--register-only", "--hold-time 100ms"} {
		got := findLimit(t, "--rate 8 --step-time 1s --register-rate 20 "+flags, "subscriber.count=20", "network.local_ip=127.0.10.128/25")
		if got.Rate != 8 || got.Bound != "rate" {
			t.Errorf("%s: %+v", flags, got)
		}
	}
}
