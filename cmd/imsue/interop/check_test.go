//go:build interop

package interop

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

// An examination is what `imsue check --json` says.
type examination struct {
	Notes []string
	UEs   []struct{ Address string }
	Flows []flow
	Rules []struct{ Severity, Rule, Subject string }
	Case  struct{ Steps []comparedStep }
}

type comparedStep struct{ Reference, Captured struct{ Message string } }

type flow struct{ Kind, Outcome string }

func (c *capture) examine(status int, flags ...string) (x examination) {
	c.t.Helper()
	cmd := exec.Command(imsue, append([]string{"check", c.path, "--json"}, flags...)...)
	text, err := cmd.Output()
	if cmd.ProcessState.ExitCode() != status {
		c.t.Fatalf("imsue check: %v, want status %d: %s", err, status, text)
	}
	check(c.t, json.Unmarshal(text, &x))
	return x
}

func (x examination) has(t *testing.T, severity string, subjects ...string) {
	t.Helper()
	var found []string
	for _, rule := range x.Rules {
		if rule.Severity == severity && !slices.Contains(found, rule.Subject) {
			found = append(found, rule.Subject)
		}
	}
	if slices.Sort(found); !slices.Equal(found, slices.Sorted(slices.Values(subjects))) {
		t.Errorf("the findings of severity %s are %q, want %q", severity, found, subjects)
	}
}

// The capture has both phones and the hops between the CSCFs.
func TestCheckBaresipThroughKamailio(t *testing.T) {
	isolate(t)
	startLab(t)
	wire := startCapture(t, amrWB, bandwidthEfficient)
	ue, phone := registerUE(t, alice), startBaresip(t, amrWB)
	outgoing := ue.dial(carol.number)
	outgoing.ctl("hold")
	outgoing.ctl("resume")
	outgoing.hangUp()
	phone.command("dial", "sip:"+alice.number+"@"+domain)
	incoming := ue.answered()
	for _, verb := range []string{"hold", "resume"} {
		phone.command(verb, "")
		await(t, "baresip's "+verb, func() bool { return incoming.status().HeldByPeer == (verb == "hold") })
	}
	for range 6 { // seconds, by which the subscription that baresip never makes is overdue
		incoming.hears("AMR-WB")
	}
	phone.command("hangup", "")
	incoming.endsBy("remote")
	ue.terminate()
	wire.sync()

	if x := wire.examine(1); len(x.UEs) != 2 || x.UEs[0].Address != alice.address || x.UEs[1].Address != carol.address {
		t.Errorf("the UEs are %v", x.UEs)
	}
	ours := wire.examine(0, append(setFlags(alice.credentials...), "--ue", alice.address)...)
	ours.has(t, "warning")
	ours.has(t, "network")
	theirs := wire.examine(1, append(setFlags(carol.credentials...), "--ue", carol.address)...)
	// It is no IMS phone, but its digest, dialogs, offers and answers are right.
	theirs.has(t, "error", "Route", "Supported", "SDP b=AS:", "Accept", "SUBSCRIBE")
	theirs.has(t, "warning", "Contact expires, or Expires", "P-Access-Network-Info", "Route", "SDP session b=AS:", "Supported")
	theirs.has(t, "unknown")
}

func TestCheckSIPp(t *testing.T) {
	isolate(t)
	wire := startCapture(t, amrWB, bandwidthEfficient)
	callee := startSIPp(t, "callee.xml")
	await(t, "SIPp's port", func() bool { return run(t, "ss", "-Hlun", "src", pcscf+":5060") != "" })
	start(t, "sipp", "-sf", filepath.Join(checkout, "scripts/sipp/caller.xml"), "-m", "1", "-nostdin", "-d", "100",
		"-i", alice.address, "-p", "5060", "-bind_local", "-ci", alice.address, "-mi", alice.address, pcscf+":5060").awaitExit(0)
	callee.awaitExit(0)
	wire.sync()

	x := wire.examine(1)
	// The scenario changes its SDP in the UPDATE, and keeps the version.
	x.has(t, "error", "Accept", "SDP o=")
	if len(x.Flows) != 1 || x.Flows[0].Kind != "outgoing call" {
		t.Errorf("the flows are %v", x.Flows)
	}
}

// Alice calls once with each pair of algorithms.
func TestCheckOpensESP(t *testing.T) {
	t.Parallel()
	for transport, f := range map[string]family{"udp": ipv4, "tcp": ipv6} {
		t.Run(f.name+"/"+transport, func(t *testing.T) {
			isolate(t)
			wire := captureProtectedCalls(t, f, transport)
			const withoutEncryption = 2
			for want, keys := range map[int][]string{len(espPairs): alice.credentials, withoutEncryption: nil} {
				status := 0
				if keys == nil { // encrypted ESP leaves the capture without a verdict
					status = 2
				}
				x := wire.examine(status, append(setFlags(keys...), "--ue", f.caller)...)
				x.has(t, "error")
				x.has(t, "warning", "Security-Client") // some of her lists lack hmac-sha-1-96
				x.has(t, "network")
				if calls := slices.DeleteFunc(x.Flows, func(f flow) bool { return f.Kind != "outgoing call" }); len(calls) != want {
					t.Errorf("it shows the calls %v, want %d; notes: %q", calls, want, x.Notes)
				}
			}
		})
	}
}
