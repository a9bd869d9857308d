//go:build interop

package interop

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
)

func startConform(t *testing.T, settings []string, args ...string) *process {
	t.Helper()
	p := start(t, imsue, slices.Concat([]string{"conform", "--external", "--listen", pcscf}, setFlags(settings...), args)...)
	p.awaitLog("The test system is on")
	return p
}

func TestConformWithAnotherImsue(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		party
		cases, setting, want string
		status               int
	}{
		"calls":       {alice, "12.1 15.11", "call.inactive_until_reserved=true", "3 passed", 0},
		"MO timers":   {alice, "22.1 22.2 22.3 7.27", "network.access=nr", "4 passed", 0},
		"MT timers":   {alice, "22.5 22.6 22.7 22.8", "network.transport=tcp", "4 passed", 0},
		"video":       {alice, "7.14 7.16 7.20 8.29", "profile=vonr call.answer_after=manual", "4 passed", 0},
		"XOR":         {alice, "8.1 9.1 9.2", "profile=volte subscriber.algorithm=xor", "3 passed", 0},
		"emergency":   {alice, "J.19.1 19.1.1", "profile=cat-m1 emergency.location=48.2082,16.3738,30", "2 passed", 0},
		"eCall":       {alice, "21.1 21.5 21.6", "profile=volte", "3 passed", 0},
		"eCall on NR": {alice, "5:11.2 5:11.4 5:11.6", "profile=vonr", "3 passed", 0},
		"digest":      {carol, "H.8.4 H.8.3", "network.access=fixed", "2 passed", 0},
		"with a flaw": {alice, "22.1", "fault=ignore-min-se", `step 4a3: Min-SE: expected "1860"`, 1},
	} {
		t.Run(name, func(t *testing.T) {
			isolate(t)
			own := strings.Fields(test.setting)
			startUE(t, test.party, slices.Concat([]string{"time_scale=600", "network.udp_limit=0"}, own)...)
			settings := slices.Concat(test.credentials, own)
			ctl := imsue + " ctl --no-wait --api " + test.address + ":8080"
			ss := startConform(t, settings, append(strings.Fields(test.cases), "--time-scale", "600", "--command", ctl)...)
			ss.awaitLog(" inconclusive\n")
			ss.awaitLog(test.want)
			ss.awaitExit(test.status)
		})
	}
}

// baresip is no IMS UE. It has to get as far as SIP alone takes it, and then be
// told just what it lacks.
func TestConformWithBaresip(t *testing.T) {
	t.Parallel()
	const account = "<sip:digest1@" + pcscf + ">;auth_user=digest1@" + pcscf + ";auth_pass=secret;regint=600000\n"
	for name, want := range map[string][]string{
		"H.8.4": {"1: Supported", "C.2b/4: P-Access-Network-Info", "C.2b/6: message"},
		"12.1":  {"1: Supported", "1: P-Preferred-Service", "1: SDP a=curr:qos local", "1: SDP b=AS:", "9: message"},
	} {
		t.Run(name, func(t *testing.T) {
			isolate(t)
			ss := startConform(t, []string{"subscriber.impi=digest1@" + pcscf, "subscriber.password=secret"}, name, "--patience", "5s")
			dir := t.TempDir()
			run(t, "ffmpeg", "-f", "lavfi", "-i", "sine=duration=30:sample_rate=16000", "-bitexact", dir+"/tone.wav")
			writeFile(t, dir+"/config", fmt.Sprintf(baresipConfig, carol.address, dir))
			writeFile(t, dir+"/accounts", account)
			phone := &baresip{process: start(t, "baresip", "-4", "-f", dir)}
			if name == "12.1" {
				ss.awaitLog("On the UE, dial")
				var err error
				phone.control, err = net.Dial("tcp", carol.address+":4444")
				check(t, err)
				defer phone.control.Close()
				phone.command("dial", "sip:+15550000002@"+pcscf)
			}
			ss.awaitExit(1)
			findings := strings.Count(ss.log(), "\n    step ")
			for _, finding := range want {
				if !strings.Contains(ss.log(), "    step "+finding) || name == "H.8.4" && findings != len(want) {
					t.Errorf("%d findings; want %q among %d", findings, finding, len(want))
				}
			}
		})
	}
}
