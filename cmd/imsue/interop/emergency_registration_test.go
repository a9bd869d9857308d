//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Kamailio lists both of the UE's contacts in each 200, with 8 s for the emergency one and 14 s for the other. They differ
// only in the parameter sos. The PSAP is sofia-sip.
func TestProxyKeepsEmergencyAndNormalRegistration(t *testing.T) {
	isolate(t)
	p := proxy{process: startKamailio(t, "emergency.cfg", pcscf+":5060")}
	p.startSofia(firstSofia, "pause")
	wire := startCapture(t, amrWB, bandwidthEfficient)
	a, b := p.register(alice, "a", "emergency.exclusive=true", "call.max_calls=1"), p.register(bob, "b")

	ordinary, farEnd := a.dial(proxyURI("b")), b.answered()
	sos := a.dial("112")
	farEnd.await("the hold", func(s callStatus) bool { return s.HeldByPeer })
	await(t, "two refreshes", func() bool { return strings.Count(a.log(), "emergency registration: registered") >= 3 })
	ordinary.ctl("resume")
	sos.endsBy("local")
	ordinary.hears(amrWB.name)
	ordinary.hangUp()
	await(t, "the expiry", func() bool { return a.emergencyRegistration() == "unregistered" })
	converse(b.remote, a.remote, proxyURI("a"))
	a.dial("112").hangUp()
	wire.stop()

	sentAt := map[bool][]float64{}
	for _, row := range wire.fields(`sip.Method == "REGISTER" && sip.auth.nonce != "\"\"" && ip.src == `+alice.address, "frame.time_relative", "sip.Contact", "sip.Expires") {
		at, err := strconv.ParseFloat(row[0], 64)
		if check(t, err); row[2] == "0" {
			t.Errorf("a deregistration of %s", row[1])
		}
		isEmergency := strings.Contains(row[1], ";sos>")
		sentAt[isEmergency] = append(sentAt[isEmergency], at)
	}
	near := func(times []float64, i int, seconds float64) bool {
		return len(times) > i && times[i]-times[i-1] > seconds-1 && times[i]-times[i-1] < seconds+1
	}
	if times := sentAt[true]; !near(times, 1, 4) || !near(times, 2, 4) || times[len(times)-1]-times[len(times)-2] < 8 {
		t.Errorf("emergency REGISTERs at %.1f s, want refreshes 4 s apart, and one after the expiry", times)
	}
	if times := sentAt[false]; !near(times, 1, 7) || !near(times, 2, 7) {
		t.Errorf("normal REGISTERs at %.1f s, want one every 7 s", times)
	}
	if both := wire.fields(`sip.Status-Code == 200 && count(sip.contact.uri) == 2`, "frame.number"); len(both) < 4 {
		t.Errorf("only %d responses list both contacts", len(both))
	}
	// The proxy has no reg event, so the UEs were told not to subscribe.
	wire.examine(1, "--ue", alice.address).has(t, "error", "SUBSCRIBE")
}

func (r remote) emergencyRegistration() string {
	r.t.Helper()
	var status struct {
		Emergency struct{ State string } `json:"emergency_registration"`
	}
	check(r.t, json.Unmarshal(r.ctl("status", "--ue", "1"), &status))
	return status.Emergency.State
}

// osmo-auc-gen gives the keys of both registrations, and tshark opens their ESP.
func TestTsharkSeesEachRegistrationOnItsOwnAssociations(t *testing.T) {
	isolate(t)
	wire := startCapture(t, amrWB, bandwidthEfficient)
	startCore(t)
	common := []string{"network.udp_limit=0", "media.enabled=false"}
	registerUE(t, bob, append(common, "registration.ipsec=off")...)
	a := registerUE(t, alice, append(common, "emergency.exclusive=true", "registration.ipsec=required", "registration.ipsec_algorithms=hmac-sha-1-96/aes-cbc")...)
	ordinary, sos := a.dial(bob.number), a.dial("112")
	ordinary.ctl("resume")
	sos.endsBy("local")
	ordinary.hangUp()
	wire.stop()

	agreements := wire.agreements()
	if len(agreements) != 2 {
		t.Fatalf("the agreements are %+v, want two", agreements)
	}
	packets := wire.withKeys(ipv4, agreements).espPackets()
	normal, emergency := agreements[0].check(t, ipv4, "udp", packets), agreements[1].check(t, ipv4, "udp", packets)
	normal.shows(t, "sent, REGISTER", "sent, SUBSCRIBE", "sent, INVITE", "sent, INVITE", "sent, INVITE", "sent, BYE", "received, 200, BYE")
	emergency.shows(t, "sent, REGISTER", "received, 200, REGISTER", "sent, INVITE", "received, 200, INVITE", "sent, BYE", "received, 200, BYE")
	if slices.ContainsFunc(emergency, func(line string) bool { return hasParts(line, "SUBSCRIBE") }) || len(normal)+len(emergency) != len(packets) {
		t.Errorf("of %d ESP packets, the normal registration has %d, and the emergency one %q", len(packets), len(normal), emergency)
	}
}

func TestConformEmergencyRegistrationWithAnotherImsue(t *testing.T) {
	t.Parallel()
	for names, profile := range map[string]string{
		"19.1.5 19.3.3 19.3.4 19.5.9": "volte", "19.5.6 19.5.7 19.5.10": "volte",
		"5:10.2 5:10.3 5:10.6": "vonr", "5:10.12 5:10.13 5:10.14": "vonr",
	} {
		t.Run(names, func(t *testing.T) {
			isolate(t)
			cases, settings := strings.Fields(names), []string{"profile=" + profile, "registration.ipsec=required"}
			startUE(t, alice, append(settings, "time_scale=10")...)
			ctl := imsue + " ctl --no-wait --api " + alice.address + ":8080"
			ss := startConform(t, slices.Concat(alice.credentials, settings), append(cases, "--time-scale", "10", "--command", ctl)...)
			ss.awaitLog(" inconclusive\n")
			ss.awaitLog(fmt.Sprint(len(cases), " passed"))
		})
	}
}

// Two daemons with one subscriber stand for a phone, which has another address on its emergency PDN connection.
func TestConformTakesAnEmergencyRegistrationFromAnotherAddress(t *testing.T) {
	isolate(t)
	settings := []string{"profile=vonr", "registration.ipsec=required"}
	emergencySide := party{bob.address, alice.number, alice.credentials}
	core := start(t, imsue, "core", "--listen", pcscf+":5060")
	core.awaitLog("the core is on")
	registerUE(t, emergencySide, append(settings, "network.udp_limit=0")...) // as only a registered UE registers for an emergency
	core.terminate()

	startUE(t, alice, settings...)
	ctl := fmt.Sprintf(`f() { api=%s; [ "$2" = 112 ] && api=%s; %s ctl --no-wait --api $api:8080 "$@"; }; f`, alice.address, emergencySide.address, imsue)
	startConform(t, slices.Concat(alice.credentials, settings), "5:10.3", "--command", ctl).awaitExit(0)
}

// The test system has a namespace of its own. The test is the user, and gives the UE's interface a new address when it is asked to.
func TestConformFollowsAUEToItsNewAddress(t *testing.T) {
	isolate(t)
	const testSystem = "10.45.0.1"
	far := start(t, "unshare", "--net", "sh", "-c", "echo alone; exec sleep 600")
	far.awaitLog("alone")
	ip := func(line string) { t.Helper(); run(t, "ip", strings.Fields(line)...) }
	inFar := []string{fmt.Sprint("--net=/proc/", far.cmd.Process.Pid, "/ns/net")}
	ip(fmt.Sprint("link add pdn type veth peer name gateway netns ", far.cmd.Process.Pid))
	run(t, "nsenter", append(inFar, "sh", "-c", "ip address add "+testSystem+"/24 dev gateway && ip link set gateway up")...)
	ip("link set pdn up")
	ip("address add 10.45.0.2/24 dev pdn")

	settings := setFlags(slices.Concat(alice.credentials, []string{"profile=volte", "registration.ipsec=required", "network.pcscf=" + testSystem})...)
	ss := start(t, "nsenter", slices.Concat(inFar, []string{imsue, "conform", "--external", "19.5.1"}, settings)...)
	ss.awaitLog("The test system is on")
	start(t, imsue, slices.Concat([]string{"run", "--set", "network.interface=pdn"}, settings)...).awaitLog("the API is on")
	ue := remote{t, []string{imsue, "ctl", "--no-wait"}}
	for i, action := range []string{"register", "dial 112", "hangup", "reattach", "dial 112", "hangup", "deregister"} {
		var prompts []string
		await(t, "the prompt to "+action, func() bool {
			prompts = strings.Split(ss.log(), ">>> On the UE, ")[1:]
			return len(prompts) > i
		})
		switch {
		case !strings.HasPrefix(prompts[i], action+" now"):
			t.Fatalf("prompt %d is %q, want %s", i+1, prompts[i], action)
		case action == "reattach":
			ip("address flush dev pdn")
			ip("address add 10.45.0.3/24 dev pdn")
		case action != "register": // the daemon does that by itself
			ue.ctl(strings.Fields(action)...)
		}
	}
	ss.awaitExit(0)
}
