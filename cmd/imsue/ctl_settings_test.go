package main

import "testing"

func TestCtlUsesTheSettings(t *testing.T) {
	inFolderWithExample(t)
	const digest = " --set ut.password=secret --set ut.bsf= --set ut.root="
	core := start(t, "core --listen 127.0.0.1:0"+digest+"http://127.0.0.1:0/xcap")
	address, root := core.stderr.await(t, `the core is on ([0-9.:]+)`), core.stderr.await(t, `its XCAP root is (http://[0-9.:]+/xcap)`)
	_, a := startUE(t, "run -c ue.yaml --set api.listen=127.0.0.1:0 --set network.pcscf="+address+digest+root)

	expect(t, a+"change-setting cfnr on +15550000002 --no-reply-timer 25", 0, "cfnr  Forwarding on no reply  on, to tel:+15550000002, after 25 s\n")
	expect(t, a+"change-setting baic on --except +1 --except +2,+3", 0, "except tel:+1 and tel:+2 and tel:+3")
	expect(t, a+"change-setting CW off --no-wait", 0, "")
	expect(t, a+"settings cw --json", 0, `"active": false`)
	expect(t, a+"settings", 0, "\nboic-exhc ")
	expect(t, a+"dial #61#", 0, "Forwarding on no reply: off, to tel:+15550000002")
	expect(t, a+"settings cfx", exitUsage, "not one of oip")
	expect(t, a+"change-setting cw maybe", exitUsage, "on or off")
	expect(t, a+"change-setting cw on 123", exitUsage, "has no target")
	expect(t, a+"change-setting cfb on", exitUsage, "needs a target")

	expect(t, a+"refresh-isim", exitUsage, "")
	expect(t, a+"refresh-isim --impi 001010000000002@ims.mnc001.mcc001.3gppnetwork.org --impu sip:001010000000002@ims.mnc001.mcc001.3gppnetwork.org", 0, "")
	expect(t, a+"deregister", 0, "")
	expect(t, a+"register --json", 0, "+15550000002")
}
