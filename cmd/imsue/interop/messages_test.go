//go:build interop

package interop

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

func TestSIPpSeesChangedMessages(t *testing.T) {
	isolate(t)
	sipp := startSIPp(t, "changed.xml", "-rtp_echo")
	await(t, "SIPp's port", func() bool { return run(t, "ss", "-Hlun", "src", pcscf+":5060") != "" })
	wire, own := startCapture(t, amr, octetAligned), &capture{t: t, path: filepath.Join(t.TempDir(), "ue.pcapng")}
	a := startUE(t, alice, "registration.enabled=false", "call.preconditions=false", "network.udp_limit=0", "capture.file="+own.path,
		"device.user_agent=Lab/1.0", "device.display_name=Alice", "network.cell_id=00101000A000000B", "fault=skip-cseq",
		`messages=[{message: INVITE, set: {X-Test: one}, remove: p-early-media, body: {set: {"a=ptime": "a=ptime:40"}}},
		{message: "*", replace: {header: f, pattern: 'sip:\d+', with: "sip:forged"}}]`)

	call := a.dial(bob.number)
	if response := a.ctl("call-request", "INFO", "--header", "Content-Type: application/dtmf-relay", "--body", "Signal=5\r\n"); !strings.Contains(string(response), "from SIPp") {
		t.Errorf("the INFO got %s", response)
	}
	call.hangUp()
	sipp.awaitExit(0)
	a.terminate()
	wire.stop()

	sent := func(c *capture) string {
		return fmt.Sprint(c.fields("sip.Method && sip.resend == 0", "sip.CSeq", "sip.from.user", "sip.Content-Length", "sip.msg_hdr", "sdp.media_attr"))
	}
	got := sent(own)
	if onWire := sent(wire); got != onWire {
		t.Errorf("the UE's capture has\n%s\nand the wire has\n%s", got, onWire)
	}
	for _, want := range []string{"1 INVITE forged", "X-Test: one", "ptime:40", "utran-cell-id-3gpp=00101000A000000B", "2 INFO forged 10", "4 BYE forged"} {
		if !strings.Contains(got, want) {
			t.Errorf("tshark finds no %q in\n%s", want, got)
		}
	}
}

func TestKamailioRoutesOwnRequests(t *testing.T) {
	isolate(t)
	startLab(t)
	a := registerUE(t, alice, `messages={message: OPTIONS, add: {Require: mine}}`)
	b := registerUE(t, bob, "call.reject_with=603")

	// Kamailio's S-CSCF answers a SUBSCRIBE itself, and passes an OPTIONS on.
	if response := string(b.ctl("request", "SUBSCRIBE", "--header", "Event: reg", "--header", "Expires: 60")); !strings.Contains(response, `"status": 200`) {
		t.Errorf("the SUBSCRIBE got %s", response)
	}
	if response := string(b.ctl("request", "OPTIONS", alice.number)); !strings.Contains(response, `"status": 200`) {
		t.Errorf("the OPTIONS got %s", response)
	}
	for want, args := range map[string][]string{"Unsupported: mine": {"request", "OPTIONS", bob.number}, "603": {"dial", bob.number}} {
		ctl := start(t, a.command[0], append(a.command[1:len(a.command):len(a.command)], args...)...)
		if ctl.awaitExit(1); !strings.Contains(ctl.log(), want) {
			t.Errorf("%v printed %s, want %s", args, ctl.log(), want)
		}
	}
}
