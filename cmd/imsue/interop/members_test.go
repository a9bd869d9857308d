//go:build interop

package interop

import (
	"strings"
	"testing"
)

func TestKamailioUEIsAddedAndRemoved(t *testing.T) {
	t.Parallel()
	for _, transport := range []string{"udp", "tcp"} {
		t.Run(transport, func(t *testing.T) {
			isolate(t)
			core := startLab(t)
			const imsi = "001010000000002"
			isBound := func() bool {
				return strings.Contains(output(t, core.command("rpc", "scscf", "ulscscf.showimpu", "sip:"+imsi+"@"+domain)), bob.address)
			}
			a := registerUE(t, alice)
			empty := startUE(t, party{address: bob.address, credentials: bob.credentials[1:]}, "subscriber.count=0")

			empty.ctl("add", "subscriber.imsi="+imsi, "media.codecs=PCMA", "network.transport="+transport)
			if !isBound() {
				t.Fatal("the S-CSCF has no binding for the UE that was added")
			}
			outgoing := a.dial("tel:" + bob.number)
			outgoing.hears("PCMA")
			empty.answered().hears("PCMA")

			empty.ctl("remove", imsi)
			outgoing.endsBy("remote")
			await(t, "the end of the binding", func() bool { return !isBound() })
			if left := string(empty.ctl("status")); strings.Contains(left, imsi) {
				t.Errorf("the daemon still has %s", left)
			}
		})
	}
}

func TestPageAddsAndRemovesUEs(t *testing.T) {
	isolate(t)
	startCore(t)
	startUE(t, party{address: alice.address, credentials: alice.credentials[1:]}, "subscriber.count=0")
	page := openTab(t, pageURL)
	page.shows("#range", "No UE")

	page.click("#add-ue")
	page.click("#new-imsi")
	page.press("00101000000000")
	page.click("#new-settings")
	page.press("api.listen=off")
	page.click("#adding .go")
	page.shows("#not-added", "api.listen: cannot differ")
	page.click("#cancel-adding")

	page.click("#add-ue")
	page.click("#new-imsi")
	page.press("001010000000002")
	page.click("#adding .go")
	page.shows("#ue-id", "001010000000002")
	page.shows("#ue-facts", bob.number)

	page.click("#remove-ue")
	page.click("#confirm-removal")
	page.shows("#range", "No UE")
	page.await(`document.querySelector("main").hidden`)
}
