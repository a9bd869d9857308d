package behaviour

import (
	"fmt"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/format/simservs"
)

func TestAUEForEmergencyCallsOnlyDoesNothingElse(t *testing.T) {
	commands := map[string]func(*system.System) error{
		"register": func(ss *system.System) error { return ss.Device.Register(nil) },
		"dial":     func(ss *system.System) error { _, err := ss.Device.Dial("+15550000002"); return err },
		"sms": func(ss *system.System) error {
			_, err := ss.Device.SendSMS("+15550000002", "hi", false, nil)
			return err
		},
		"ussd":     func(ss *system.System) error { return ss.Device.SendUSSD("*135#", nil) },
		"settings": func(ss *system.System) error { return ss.Device.ReadSettings(nil) },
		"change": func(ss *system.System) error {
			return ss.Device.ChangeSetting(simservs.Setting{Service: simservs.CW}, nil)
		},
		"request": func(ss *system.System) error {
			return ss.Device.SendRequest(ims.Request{Method: sip.OPTIONS, To: "+15550000002"}, nil)
		},
	}
	for only, why := range map[string]string{"no_sim": "has no SIM", "limited_service": "is in limited service"} {
		for name, command := range commands {
			t.Run(only+"/"+name, func(t *testing.T) {
				play(t, set("emergency.only="+only), system.Steps(shows(why, func(ss *system.System) string { return fmt.Sprint(command(ss)) })))
			})
		}
		play(t, set("emergency.only="+only, noEmergency), system.Steps(shows("emergency calls are off", func(ss *system.System) string {
			_, err := ss.Device.Dial("112")
			return fmt.Sprint(err)
		})))
	}
}

func TestAUEWithoutASIMRevealsNoSubscriber(t *testing.T) {
	result := systemtest.MustRun(t, systemtest.CaseNamed(t, "19.4.1"), system.Options{Settings: set("registration.opaque_contact=false")})
	if result.Verdict != system.Pass {
		t.Fatal(result.Findings())
	}
	for _, entry := range systemtest.MessagesOf(result) {
		if text := string(entry.Data); entry.FromUE && (strings.Contains(text, "001010000000001") || strings.Contains(text, "3gppnetwork.org")) {
			t.Errorf("step %s has the subscriber that the configuration names:\n%s", entry.Step, text)
		}
	}
}

func TestARefusedEmergencyRegistrationByGIBALeadsToAnAnonymousCall(t *testing.T) {
	play(t, nil, procedures.Registered(), v18.DialsEmergency("dial"), v18.EmergencyWithoutSecAgree(), system.Steps(
		systemtest.ExpectsAny("GIBA", rules.Header("Authorization").Absent()),
		system.Responds("403", sip.StatusForbidden, sip.REGISTER).Edit(v18.AsksForAnonymousCall),
		systemtest.ExpectsAny("INVITE", rules.AddrSpec("From").Is(rules.Anonymous)),
	), v18.C22(nil).From("2").Under("C.22"))
}

// Each case is failed by a UE that lacks the capability or the state that it is about.
func TestEmergencyCasesTellUEsApart(t *testing.T) {
	for _, test := range []struct{ name, setting, step string }{
		{"19.1.6", "emergency.giba=false", "15"},
		{"19.4.7", "emergency.giba=true", "15"},
		{"19.1.3", "emergency.cs_domain=false", "9"},
		{"19.3.2b", "emergency.cs_domain=false", "5"},
		{"19.3.1", "emergency.location=", "6"},
	} {
		found := systemtest.MustRun(t, systemtest.CaseNamed(t, test.name), system.Options{Settings: set(test.setting)}).Findings()
		if len(found) == 0 || found[0].Step != test.step {
			t.Errorf("%+v: %v", test, found)
		}
	}
}

func TestACaseWithAnOptionalLocationAppliesToAUEWithoutOne(t *testing.T) {
	device := cases.Device{Profile: config.VoLTE, Declared: rules.DeclaredBy(config.VoLTE)}
	selected, omitted, err := device.Select([]string{"19.1.1", "19.3.1", "19.4.1", "19.4.6", "19.4.7"})
	if err != nil || len(omitted) != 1 || omitted[0].Name != "19.1.1" {
		t.Fatal(omitted, err)
	}
	for _, c := range selected {
		c.Needs, c.Settings = rules.Capabilities(c.Needs).Without(c.Optional...), append(c.Settings, "emergency.location=")
		if result := systemtest.MustRun(t, c, system.Options{}); result.Verdict != system.Pass {
			t.Errorf("%s: %s %v", c.ID, result.Reason, result.Findings())
		}
	}
}
