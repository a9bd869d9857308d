package config_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
)

func TestWhatAUEForEmergencyCallsOnlyNeeds(t *testing.T) {
	const imei = " subscriber.imei=352099001761481"
	for settings, want := range map[string]string{
		"emergency.only=no_sim" + imei:                                   "<nil>",
		"emergency.only=no_sim registration.ipsec=required" + imei:       "<nil>",
		"emergency.only=limited_service subscriber.imsi=001010000000001": "<nil>",
		"emergency.only=no_sim":                                          "subscriber.imei: is required",
		"emergency.only=limited_service" + imei:                          "subscriber.imsi: is required",
		"emergency.only=roaming" + imei:                                  "no_sim",
		imei:                                                             "subscriber.imsi: is required",
	} {
		cfg, err := config.Load(config.Sources{Set: append(strings.Fields(settings), "network.pcscf=127.0.0.1")})
		if err == nil {
			err = cfg.Validate()
		}
		if !strings.Contains(fmt.Sprint(err), want) || err == nil && (cfg.Registers() || cfg.OffersIPsec() || cfg.Subscriber.IMSI == "" && cfg.ValidateCore() != nil) {
			t.Errorf("%s: %v", settings, err)
		}
	}
}
