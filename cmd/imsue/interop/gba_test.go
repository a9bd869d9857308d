//go:build interop

package interop

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A gbaPeer is a BSF and a NAF whose AKA is osmo-auc-gen's, and whose digests and keys are Python's.
type gbaPeer struct {
	*process
	certificate string
}

func startGBAPeer(t *testing.T) gbaPeer {
	t.Helper()
	certificate, key := makeCertificate(t, t.TempDir())
	peer := start(t, "python3", filepath.Join(checkout, "scripts/peers/gba-peer.py"), pcscf, "001010000000001@"+domain, testK, testOPc, certificate, key)
	peer.awaitLog("ready")
	return gbaPeer{peer, certificate}
}

// startUE starts a UE that finds the peer through the peer's own name server.
func (p gbaPeer) startUE(settings ...string) daemon {
	p.t.Helper()
	return startUE(p.t, alice, append([]string{
		"registration.enabled=false", "network.dns=" + pcscf, "ut.root=http://naf.lab.test:8082", "ut.bsf=http://bsf.lab.test:8081",
	}, settings...)...)
}

// hasSeen wants the peer's events so far to begin with these texts, and to come from the UE's own address.
func (p gbaPeer) hasSeen(events ...string) {
	p.t.Helper()
	lines := strings.Split(strings.TrimSpace(p.log()), "\n")[1:]
	if !slices.EqualFunc(lines, events, func(line, event string) bool {
		return strings.HasPrefix(line, event) && strings.HasSuffix(line, " from "+alice.address)
	}) {
		p.t.Errorf("the peer has seen %q, want %q", lines, events)
	}
}

func TestGBAPeerBootstrapsAndRenegotiates(t *testing.T) {
	isolate(t)
	peer := startGBAPeer(t)
	a := peer.startUE("log.level=debug")
	a.ctl("change-setting", "cfu", "on", bob.number)
	a.ctl("change-setting", "cw", "on")
	run(t, "curl", "--silent", "--fail", "--noproxy", "*", "--request", "DELETE", "http://"+pcscf+":8082")
	a.ctl("change-setting", "acr", "on")
	const put = "PUT with 0100000002"
	peer.hasSeen("IMPI", put, put, "TMPI", put)
	if log := a.log(); !strings.Contains(log, "GET http://bsf.lab.test:8081: 401") || strings.Contains(log, "Digest") {
		t.Errorf("the log lacks the requests, or has their credentials:\n%s", log)
	}
}

func TestGBAPeerOverTLS(t *testing.T) {
	isolate(t)
	peer := startGBAPeer(t)
	peer.startUE("ut.root=https://"+pcscf+":8443", "ut.tls_ca="+peer.certificate).ctl("change-setting", "cw", "on")
	peer.hasSeen("IMPI", "PUT with 010001")
}

func TestGBAPeerIsResynchronisedAfterARestart(t *testing.T) {
	isolate(t)
	state := "state_dir=" + t.TempDir()
	peer := startGBAPeer(t)
	a := peer.startUE(state)
	a.ctl("settings")
	a.terminate()

	check(t, peer.cmd.Process.Kill())
	<-peer.exited
	peer = startGBAPeer(t) // which begins its sequence again
	peer.startUE(state).ctl("settings")
	peer.hasSeen("IMPI", "AUTS 32 ")
}

func TestGBAPeerWithOtherKeysGetsNoAnswer(t *testing.T) {
	isolate(t)
	peer := startGBAPeer(t)
	if printed := peer.startUE("subscriber.opc=" + testK).failure("settings"); !strings.Contains(printed, "wrong MAC") {
		t.Errorf("ctl says %q", printed)
	}
	peer.hasSeen("IMPI")
}
