package systemtest

import (
	"fmt"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// catches has, for each case, faults and the steps at which it has to catch them.
var catches = map[string]map[string]string{
	"H.8.4": {"ignore-min-expires": "3", "wrong-response": "C.2b/4"},
	"22.1":  {"ignore-min-se": "4a3", "refresh-late": "16"},
	"22.2":  {"no-bye-on-expiry": "16"},
	"22.3":  {"swap-refresher": "14"},
	"22.5":  {"no-bye-on-expiry": "16"},
	"22.6":  {"swap-refresher": "12"},
	"22.7":  {"refresh-late": "14"},
	"22.8":  {"refresh-late": "14"},
	"7.27":  {"ignore-min-se": "9a3", "refresh-late": "21"},

	"sms-ucs2":    {"no-smsc-address": "1"},
	"sms-refused": {"no-smsc-address": "1"},
	"sms-memory":  {"wrong-rp-reference": "3", "wrong-rp-cause": "7", "no-memory-notice": "10"},

	"12.1/update":               {"keep-sdp-version": "6", "ignore-hold": "1"},
	"12.1/prack":                {"keep-sdp-version": "4"},
	"12.1/prack-and-update":     {"wrong-rack": "4"},
	"12.1/reserved":             {"skip-cseq": "13"},
	"15.11/invite":              {"no-rtcp-on-hold": "1"},
	"15.11/update":              {"ignore-hold": "1 (UPDATE)"},
	"15.11/invite-held-by-peer": {"no-rtcp-on-hold": "C.9/3 hold"},
	"15.11/update-held-by-peer": {"ignore-hold": "C.9/3 hold"},
	"22.1/no-session-expires":   {"ignore-min-se": "16"},
	"22.3/no-session-expires":   {"refresh-late": "14"},
	"7.27/no-session-expires":   {"swap-refresher": "21"},

	"giba-call":               {"skip-service-route": "C.21/2"},
	"session-id":              {"change-session-id": "12"},
	"srvcc-alerting":          {"no-srvcc-tag": "2"},
	"emergency-unregistered":  {"reveal-identity": "C.22/1"},
	"emergency-380":           {"no-sos-contact": "C.20/1"},
	"transfer-blind":          {"no-referred-by": "2", "no-bye": "4"},
	"transferee-blind":        {"no-referred-by": "4", "no-refer-result": "7"},
	"transferee-consultative": {"no-replaces": "4"},
	"transfer-target":         {"no-bye": "6"},
	"ussd":                    {"no-info-package": "8"},
}

// FaultsCaughtBy returns the faults that a case has to catch, each with the step at which it fails.
func FaultsCaughtBy(c system.Case) map[string]string {
	if c.Catches != nil || c.Edition == rules.Suite18 {
		return c.Catches
	}
	if faults, sharesNumber := catches[fmt.Sprint(c.Part, ":", c.Name())]; sharesNumber {
		return faults
	}
	return catches[c.Name()]
}
