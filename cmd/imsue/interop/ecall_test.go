//go:build interop

package interop

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

// tshark has no dissector for the MSD, so it only cuts the parts out of the messages, and asn1c reads them.
func TestSIPpAsPSAP(t *testing.T) {
	isolate(t)
	peer, wire := buildASN1C(t), startCapture(t, amrWB, bandwidthEfficient)
	sipp := startSIPp(t, "psap.xml", "-rtp_echo")
	await(t, "SIPp's port", func() bool { return run(t, "ss", "-Hlun", "src", pcscf+":5060") != "" })

	ue := startUE(t, alice, "registration.enabled=false", "network.udp_limit=0", "emergency.location=52.22123,-5.2387,30",
		"ecall.vin=ECALLEXAMPLE02020", "ecall.vehicle_type=N2", "ecall.propulsion=diesel", "ecall.direction=90", "ecall.occupants=2")
	call := ue.dial("urn:service:sos.ecall.automatic")
	sipp.awaitExit(0)
	call.endsBy("remote")
	ue.awaitLog("MSD 1 acknowledged")
	if table := run(t, imsue, "ctl", "--api", alice.address+":8080", "status"); !strings.Contains(table, "MSD 2 delivered") {
		t.Error(table)
	}
	wire.stop()

	var status struct {
		Calls []struct {
			MSD struct {
				State, Encoded string
				Identifier     int `json:"message_identifier"`
			}
		}
	}
	check(t, json.Unmarshal(ue.ctl("status", "--ue", "1"), &status))
	shown := status.Calls[0].MSD
	rows := wire.fields(`mime_multipart.header.content-type == "application/EmergencyCallData.eCall.MSD" && sip.resend == 0`, "media.type")
	if len(rows) != 2 || shown.State != "delivered" || shown.Identifier != 2 || !strings.EqualFold(shown.Encoded, rows[1][0]) {
		t.Fatalf("the status has %+v, and the wire %q", shown, rows)
	}
	for i, row := range rows {
		encoded, err := hex.DecodeString(row[0])
		check(t, err)
		got := peer.decode(encoded)
		for _, want := range []string{
			fmt.Sprintf("<id>%d</id><control><automatic><true/></automatic><test><false/></test><trusted><true/></trusted><category><n2/>", i+1),
			"<maker>ECA</maker><model>LLEXAM</model><year>P</year><serial>LE02020</serial></vin><storage><diesel><true/></diesel></storage>",
			"<latitude>187996428</latitude><longitude>-18859320</longitude></position><direction>45</direction>", "<occupants>2</occupants>",
		} {
			if !strings.Contains(got, want) {
				t.Errorf("MSD %d lacks %s:\n%s", i+1, want, got)
			}
		}
	}
}
