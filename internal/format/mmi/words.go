package mmi

import (
	"fmt"
	"strings"

	"github.com/imsue/imsue/internal/format/simservs"
)

var titles = map[simservs.Service]string{
	simservs.OIP:         "Presentation of the caller's identity",
	simservs.OIR:         "Restriction of my identity as caller",
	simservs.TIP:         "Presentation of the callee's identity",
	simservs.TIR:         "Restriction of my identity as callee",
	simservs.CW:          "Call waiting",
	simservs.CFU:         "Forwarding of all calls",
	simservs.CFB:         "Forwarding when busy",
	simservs.CFNR:        "Forwarding on no reply",
	simservs.CFNL:        "Forwarding when not logged in",
	simservs.CFNRc:       "Forwarding when not reachable",
	simservs.BAIC:        "Barring of incoming calls",
	simservs.BAICRoaming: "Barring of incoming calls when roaming",
	simservs.ACR:         "Rejection of anonymous calls",
	simservs.BAOC:        "Barring of outgoing calls",
	simservs.BAOCRoaming: "Barring of outgoing calls when roaming",
	simservs.BOIC:        "Barring of international calls",
	simservs.BOICExHC:    "Barring of international calls except to the home country",
}

// Title names a service in words.
func Title(service simservs.Service) string { return titles[service] }

// Describe words the state of a service, such as "on, to tel:+15550000002, after 20 s".
func Describe(s simservs.Setting) string {
	text := "off"
	if s.Active {
		text = "on"
	}
	if s.Target != "" {
		text += ", to " + s.Target
	}
	if s.NoReplyTimer != 0 {
		text += fmt.Sprintf(", after %d s", s.NoReplyTimer)
	}
	if len(s.Except) > 0 {
		text += ", except " + strings.Join(s.Except, " and ")
	}
	return text
}
