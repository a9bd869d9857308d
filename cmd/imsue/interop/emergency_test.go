//go:build interop

package interop

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

const (
	imei     = "subscriber.imei=352099001761481"
	location = "emergency.location=48.2082,16.3738,30"
)

// withoutSIM has nothing but an IMEI.
var withoutSIM = party{address: alice.address, credentials: []string{imei, "emergency.only=no_sim"}}

// listeningSIPp returns once SIPp has its port.
func listeningSIPp(t *testing.T, scenario string, args ...string) *process {
	t.Helper()
	sipp := startSIPp(t, scenario, args...)
	await(t, "SIPp's port", func() bool { return run(t, "ss", "-Hlun", "src", pcscf+":5060") != "" })
	return sipp
}

func TestSIPpTakesEmergencyCallWithoutSIM(t *testing.T) {
	isolate(t)
	sipp := listeningSIPp(t, "emergency-unregistered.xml", "-rtp_echo")
	call := startUE(t, withoutSIM, "network.udp_limit=0").dial("112")
	call.hears(amrWB.name)
	call.hangUp()
	sipp.awaitExit(0)
}

func TestSIPpRefusesEmergencyRegistration(t *testing.T) {
	isolate(t)
	sipp := listeningSIPp(t, "emergency-unregistered.xml", "-m", "3") // two registrations and the call
	ue := registerUE(t, alice, imei, "profile=volte", "registration.subscribe=false", "registration.ipsec=off", "network.udp_limit=0")
	ue.dial("112").hangUp()
	sipp.awaitExit(0)
	ue.awaitLog("403 Forbidden")
}

func TestSIPpAssertsEmergencyNumber(t *testing.T) {
	isolate(t)
	sipp := listeningSIPp(t, "emergency-asserted.xml")
	ue := startUE(t, alice, location, "registration.enabled=false", "network.udp_limit=0")
	var status struct{ Services struct{ Emergency bool } }
	check(t, json.Unmarshal(ue.ctl("dial", "118"), &status))
	ue.ctl("hangup")
	if sipp.awaitExit(0); !status.Services.Emergency {
		t.Error("the call is not shown as an emergency call")
	}
}

func TestSIPpSendsCallToCSDomain(t *testing.T) {
	t.Parallel()
	type csCall struct{ Type, To, Category string }
	for service, want := range map[string]csCall{
		"urn:service:sos.fire":                  {Type: "emergency", Category: "fire"},
		"urn:service:sos.country-specific.at.1": {Type: "normal", To: "tel:+43118"},
	} {
		t.Run(want.Type, func(t *testing.T) {
			isolate(t)
			sipp := listeningSIPp(t, "emergency-380.xml", "-key", "service_urn", service)
			ue := startUE(t, alice, "emergency.cs_domain=true", "registration.enabled=false", "network.udp_limit=0")
			ue.ctl("dial", "--no-wait", "tel:+43118")
			sipp.awaitExit(0)
			ue.awaitLog("a phone would now make")
			var status struct {
				End struct {
					Next csCall `json:"cs_call"`
				}
			}
			if check(t, json.Unmarshal(ue.ctl("status", "1-1"), &status)); status.End.Next != want {
				t.Errorf("the UE reports %+v, want %+v", status.End.Next, want)
			}
		})
	}
}

func TestConformUnregisteredEmergencyWithAnotherImsue(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		party
		cases, settings, want string
		status                int
	}{
		"no SIM":       {withoutSIM, "19.4.1", "profile=volte " + location, "1 passed", 0},
		"refusals":     {alice, "1:8.15 19.4.6 19.4.7 19.3.1", "profile=volte " + location, "4 passed", 0},
		"GIBA":         {alice, "19.1.6", "profile=volte emergency.giba=true " + location, "1 passed", 0},
		"CS domain":    {alice, "19.1.3 19.3.2b 19.4.5", "profile=volte emergency.cs_domain=true", "3 passed", 0},
		"no CS domain": {alice, "19.3.2", "profile=volte", "step 5: call in the CS domain", 1},
		"5G":           {alice, "5:10.4 5:10.9", "profile=vonr " + location, "2 passed", 0},
	} {
		t.Run(name, func(t *testing.T) {
			isolate(t)
			own := strings.Fields(test.settings)
			startUE(t, test.party, slices.Concat([]string{"time_scale=20"}, own)...)
			ctl := imsue + " ctl --no-wait --api " + test.address + ":8080"
			ss := startConform(t, slices.Concat(test.credentials, own), append(strings.Fields(test.cases), "--time-scale", "20", "--command", ctl)...)
			ss.awaitLog(" inconclusive\n")
			ss.awaitLog(test.want)
			ss.awaitExit(test.status)
		})
	}
}
