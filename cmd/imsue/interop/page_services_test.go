//go:build interop

package interop

import "testing"

func TestPageOffersTheServices(t *testing.T) {
	isolate(t)
	startCore(t)
	a := registerUE(t, alice, "call.answer_after=manual", "mwi.subscribe=true", "video.ask_user=true")
	b := registerUE(t, bob)
	page := openTab(t, pageURL)
	const answer, reject = "[data-verb=answer]:not([hidden])", "[data-verb=reject]:not([hidden])"

	page.click("#conference:not([hidden])")
	page.shows(".call .about", "conference")
	page.click("#to")
	page.press(bob.number)
	page.click("#invite:not([hidden])")
	guest := b.answered()
	page.click("[data-verb=hangup]:not([hidden])")
	guest.endsBy("remote")

	a.ctl("dial", bob.number)
	b.ctl("add-video", "--no-wait")
	page.shows(reject, "Decline video")
	page.click(reject)
	page.shows("[data-verb=add-video]:not([hidden])", "Add video")
	b.ctl("add-video", "--no-wait")
	page.shows(answer, "Accept video")
	page.click(answer)
	page.await(`/[1-9]\d* received/.test(document.querySelector(".call .about").textContent)`)
	b.ctl("hangup")

	a.ctl("ussd", "*98#")
	b.ctl("dial", alice.number)
	b.ctl("hangup")
	page.shows("#mwi:not([hidden])", "voice-message: 1 new")
}
