//go:build interop

package interop

import (
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// baresip takes each role in turn, and UEs the other two.
func TestTransferWithBaresip(t *testing.T) {
	t.Parallel()
	for name, transfer := range map[string]func(a, b remote, phone *baresip){
		"transferee, blind": func(a, b remote, _ *baresip) {
			first := a.dial(carol.number)
			a.ctl("transfer", "sip:"+bob.number+"@"+domain)
			first.ends()
			b.answered().hears(pcma.name)
		},
		"target, consultative": func(a, b remote, _ *baresip) {
			first, held, second := a.dial(bob.number), b.answered(), a.dial("sip:"+carol.number+"@"+domain)
			a.ctl("transfer")
			first.endsBy("local")
			second.endsBy("remote")
			held.ends()
			b.answered().hears(pcma.name)
		},
		"transferor, blind": func(a, b remote, phone *baresip) {
			first := a.dial(carol.number)
			first.hears(pcma.name)
			phone.command("transfer", "sip:"+bob.number+"@"+domain)
			first.endsBy("remote")
			a.answered().hears(amrWB.name)
			b.answered().hears(amrWB.name)
		},
	} {
		t.Run(name, func(t *testing.T) {
			isolate(t)
			startLab(t)
			wire := startCapture(t, amrWB, bandwidthEfficient)
			transfer(registerUE(t, alice).remote, registerUE(t, bob).remote, startBaresip(t, pcma))
			wire.stop()
		})
	}
}

func (c call) ends() {
	c.t.Helper()
	c.await("the end of the call", func(s callStatus) bool { return s.State == "ended" })
}

func TestTsharkReadsEmergencyCallAndUSSD(t *testing.T) {
	isolate(t)
	startCore(t)
	wire := startCapture(t, amrWB, bandwidthEfficient)
	ue := registerUE(t, alice, "emergency.location=48.2082,-16.3738,30", "registration.ipsec=off")
	sos := ue.dial("112")
	sos.hears(amrWB.name)
	sos.hangUp()
	ue.ctl("ussd", "*135#")
	wire.stop()

	invites := wire.fields(`sip.Method == "INVITE"`,
		"sip.r-uri", "mime_multipart.header.content-type", "sdp.media.media", "xml.cdata", "sip.Geolocation", "mime_multipart.header.content-id")
	if len(invites) != 2 {
		t.Fatalf("tshark sees the INVITEs %q, want two", invites)
	}
	emergency, ussd := invites[0], invites[1]
	if want := []string{"urn:service:sos", "application/sdp,application/pidf+xml", "audio"}; !slices.Equal(emergency[:3], want) ||
		!strings.HasPrefix(emergency[3], "48.2082 -16.3738,30,") || emergency[4] != "<cid:"+strings.Trim(emergency[5], "<>")+">" {
		t.Errorf("tshark reads the emergency INVITE as %q", emergency)
	}
	if ussd[1] != "application/sdp,application/vnd.3gpp.ussd+xml" || ussd[3] != "en,*135#" {
		t.Errorf("tshark reads the USSD INVITE as %q", ussd)
	}
}

func TestPageUsesTheServices(t *testing.T) {
	isolate(t)
	startCore(t)
	a := registerUE(t, alice, "subscriber.count=3")
	page := openTab(t, pageURL)
	send := func(text, button string) {
		page.do(chromedp.SetValue(chromedp.CSS("#to"), text))
		page.click(button + ":not([hidden])")
	}
	page.shows("#ue-facts", alice.number)
	send("*100#", "#send-ussd")
	page.shows("#ussd", "2 Echo")
	send("2", "#send-ussd")
	page.shows("#ussd", "any text")
	send("<b>bold</b>", "#send-ussd")
	page.shows("#ussd", "<b>bold</b>")

	a.dial(bob.number)
	send("+15550000003", "#transfer")
	page.shows(".call .about", "transferred")
	a.dial(bob.number)
	a.dial("+15550000003")
	page.click("#merge:not([hidden])")
	page.shows(".call .about", "conference")
}
