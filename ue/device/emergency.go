package device

import (
	"errors"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims"
)

var errNoSIM = errors.New("the UE has no SIM, and can make only emergency calls: see emergency.only")

// emergencyOnly has the error for whatever else such a UE is asked to do.
var emergencyOnly = map[config.EmergencyOnly]error{
	config.NoSIM:          errNoSIM,
	config.LimitedService: errors.New("the UE is in limited service, and can make only emergency calls: see emergency.only"),
}

// withoutSIM is the identity of a UE that has nothing but its IMEI (TS 24.229 5.1.6.8.2, RFC 3261 8.1.1.3).
func withoutSIM(imei string) ims.Identity {
	return ims.Identity{Domain: "anonymous.invalid", Public: "sip:anonymous@anonymous.invalid", IMEI: imei}
}
