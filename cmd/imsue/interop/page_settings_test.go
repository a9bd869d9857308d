//go:build interop

package interop

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"
)

func TestPageChangesSettings(t *testing.T) {
	isolate(t)
	server := startXCAP(t)
	server.store(strings.Replace(provisioned(t), "tel:+15550009999", `sip:"&gt;&lt;b&gt;x&lt;/b&gt;@lab.test`, 1))
	server.startUE()
	page := openTab(t, pageURL)
	field := func(service, class string) string { return "[data-service=" + service + "] ." + class }
	element := func(service, class string) string { return `document.querySelector("` + field(service, class) + `")` }
	const idle = `document.querySelector("#settings-status").textContent === ""`

	page.shows("#ue-id", "a@")
	if sent := server.requests("tcp"); sent != nil {
		t.Errorf("the page has made the UE send %v unasked", sent)
	}
	page.click("#open-settings")
	page.shows(".setting .key", "cfu", "cfb", "cfnr", "cfnl", "cfnrc", "oip", "cw", "baic", "boic-exhc")
	page.await(element("cfb", "target") + `.value.includes("<b>x</b>") && !document.querySelector("#settings b")`)

	page.click(field("cfu", "active"))
	page.shows("#settings-error", "target")
	page.await("!" + element("cfu", "active") + ".checked")

	page.click(field("cfnr", "target"))
	page.press(bob.number, "\t", "30")
	page.click(field("cfnr", "active"))
	page.click(field("acr", "active"))
	page.await(idle + "&&" + element("cfnr", "target") + `.value === "tel:` + bob.number + `" && document.querySelector("#settings-error").hidden`)
	server.has(forwarding("no-answer"), `//ss:NoReplyTimer = 30`, barring("incoming", "anonymous"))

	server.store(provisioned(t))
	page.click("#read-settings")
	page.await("!" + element("acr", "active") + ".checked")

	page.press(kb.Escape)
	page.click("#to")
	page.press("*21*"+bob.number+"#", kb.Enter)
	page.shows("#ussd", "Forwarding of all calls: on, to tel:"+bob.number)
	server.has(forwarding())
}
