package main

import (
	"strings"
	"testing"
)

func TestCtlUsesTheServices(t *testing.T) {
	core, run := startCore(t)
	daemon, a := startUE(t, run+" --set subscriber.count=3 --set call.answer_after=0s")
	daemon.stderr.await(t, `(?s)(registered for.*){3}`)

	expect(t, a+"dial 911", 0, "urn:service:sos")
	core.stderr.await(t, "the PSAP has answered urn:service:sos from sip:")
	expect(t, a+"status --ue 1 --json", 0, `"emergency_registration"`)
	expect(t, a+"hold", exitFailed, "an emergency call cannot")
	expect(t, a+"hangup", 0, "emergency")

	expect(t, a+"ussd 1", exitUsage, "not a code")
	expect(t, a+"ussd *100#", 0, "2 Echo\n(the network waits")
	expect(t, a+"ussd 1", 0, "Your number is +15550000001")
	expect(t, a+"ussd --end", exitFailed, "no USSD session")

	expect(t, a+"dial +15550000002 --anonymous", 0, "anonymous")
	expect(t, a+"transfer", exitFailed, "not two to join")
	expect(t, a+"transfer 112", exitUsage, "emergency number")
	expect(t, a+"transfer 1-2 --to-call 2-1", exitFailed, "not one of this UE")
	expect(t, a+"dial +15550000003", 0, "active")
	expect(t, a+"transfer", 0, "ended: transferred")
	expect(t, a+"status --ue 3", 0, "in place of 3-1")

	expect(t, a+"dial +15550000002", 0, "active")
	expect(t, a+"dial +15550000003", 0, "active")
	expect(t, a+"conference", 0, "active, conference")
}

func TestCtlHangupPassesOverAWaitingCall(t *testing.T) {
	_, run := startCore(t)
	daemon, a := startUE(t, run+" --set subscriber.count=3 --set call.answer_after=manual")
	daemon.stderr.await(t, `(?s)(registered for.*){3}`)
	expect(t, a+"dial +15550000001 --ue 2 --no-wait", 0, "")
	daemon.stderr.await(t, "call 1-1[^\n]*ringing")
	expect(t, a+"answer", 0, "active")
	expect(t, a+"dial +15550000001 --ue 3 --no-wait", 0, "")
	daemon.stderr.await(t, "call 1-2[^\n]*ringing")
	expect(t, a+"hangup", 0, "1-1")
	expect(t, a+"answer", 0, "1-2")
}

func TestScenarioUsesTheServices(t *testing.T) {
	_, run := startCore(t)
	others, _ := startUE(t, run+" --set subscriber.imsi=001010000000002 --set subscriber.count=2 --set call.answer_after=0s")
	others.stderr.await(t, `(?s)(registered for.*){2}`)
	const both = "dial:+15550000002,dial:+15550000003,"
	expect(t, run+" --set scenario=dial:+15550000002,transfer:+15550000003,"+both+"complete_transfer,"+both+"conference,hangup,ussd:*135#,expect_ussd:+15550000001", 0, "")
	expect(t, run+" --set scenario=ussd:*135#,expect_ussd:other", exitFailed, `found "Your number`)
}

func TestLoadRefusesEmergencyCalls(t *testing.T) {
	core, run := startCore(t)
	load := "load" + strings.TrimPrefix(run, "run") + " --calls 1 --rate 100 --hold-time 0s "
	for _, target := range []string{
		"--to 112", "--to urn:service:sos.fire", "--to urn:service:sos.ecall.automatic", "--to urn:service:test.sos.ecall",
		"--to sip:0@lab.invalid --to-count 2000", "--to 998 --to-count 2 --set emergency.numbers=999",
	} {
		expect(t, load+target, exitUsage, "--allow-emergency")
	}
	fails := func(flags, cause string) {
		t.Helper()
		if p := start(t, load+flags); p.wait() != exitFailed || !strings.Contains(p.stdout.String(), cause) {
			t.Errorf("%s: want %q in\n%s%s", flags, cause, &p.stdout, &p.stderr)
		}
	}
	fails("--set subscriber.count=2 --set emergency.numbers=15550000001,15550000002", "emergency number")
	knowing := start(t, "core --listen 127.0.0.1:0 --set emergency.numbers=118")
	fails("--to 118 --set network.pcscf="+knowing.stderr.await(t, `the core is on ([0-9.:]+)`), "380")
	if log := core.stderr.String() + knowing.stderr.String(); strings.Contains(log, "PSAP") {
		t.Fatal(log)
	}
	expect(t, load+"--to 112 --allow-emergency", 0, "")
	core.stderr.await(t, "the PSAP has answered")
}
