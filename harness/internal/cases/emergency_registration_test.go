package cases_test

import (
	"bytes"
	"regexp"
	"slices"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/ims/message"
)

func TestDeparturesFromTheEmergencyRegistrationsLife(t *testing.T) {
	// A change in the body keeps its length.
	for what, test := range map[string]struct{ name, step, setting, pattern, replacement string }{
		"a deregistration":                {name: "19.5.10", step: "expiry", setting: "fault=deregister-emergency"},
		"a refresh that comes too early":  {name: "19.5.6", step: "1", setting: "time_scale=1.2"},
		"a refresh without sos":           {name: "5:10.12", step: "11", pattern: `(?s);sos>(.*nc=00000002)`, replacement: ">$1"},
		"an emergency call that goes on":  {name: "19.1.5", step: "16", setting: "emergency.exclusive=false"},
		"no AMR-WB on 5G":                 {name: "5:10.2", step: "6", setting: "media.codecs=EVS,AMR"},
		"no AMR in 19.5.7":                {name: "19.5.7", step: "2/1", setting: "media.codecs=AMR-WB"},
		"a location that is not declared": {name: "5:10.12", step: "6", setting: "emergency.location=1,2"},
		"another sub-service in To":       {name: "19.3.3", step: "9", pattern: `To: <urn:service:sos.ambulance`, replacement: "To: <urn:service:sos"},
		"an empty location-info":          {name: "5:10.1", step: "6", pattern: `(?s)<gs:Circle(.*)</gs:Circle>`, replacement: "<!--      $1         -->"},
		"a geopriv in another namespace":  {name: "5:10.1", step: "6", pattern: `geopriv10`, replacement: "geopriv11"},
		"a geopriv in no device":          {name: "5:10.1", step: "6", pattern: `dm:device\b`, replacement: "dm:devise"},
		"a document that is no PIDF":      {name: "5:10.1", step: "6", pattern: `(</?)presence`, replacement: "${1}presents"},
		"a geopriv in a person":           {name: "5:10.1", pattern: `dm:device\b`, replacement: "dm:person"},
	} {
		var options system.Options
		changed := test.setting != ""
		if changed {
			options.Settings = []string{test.setting}
		} else {
			pattern := regexp.MustCompile(test.pattern)
			options.Tamper = func(data []byte) []byte {
				changed = changed || pattern.Match(data)
				return pattern.ReplaceAll(data, []byte(test.replacement))
			}
		}
		if got := failingStep(t, systemtest.CaseNamed(t, test.name), options); got != test.step || !changed {
			t.Errorf("%s: %s fails at step %q, want %q; changed is %t", what, test.name, got, test.step, changed)
		}
	}
}

func TestALocationIsDemandedOfAUEThatDeclaresIt(t *testing.T) {
	for name, step := range map[string]string{"19.3.3": "9", "19.3.4": "5", "19.5.1": "C.22/1", "19.5.10": "C.22/1", "5:10.12": "6", "5:10.13": "6"} {
		c := v18.WithLocation(systemtest.CaseNamed(t, name))
		if got := failingStep(t, c, system.Options{}); got != "" {
			t.Errorf("%s with a location fails at step %s", name, got)
		}
		if c.Settings = nil; failingStep(t, c, system.Options{}) != step {
			t.Errorf("%s without the location that is declared does not fail at step %s", name, step)
		}
	}
}

// The two registrations of 19.5.9 have nothing in common on the wire but the UE's address.
func TestEachRegistrationHasItsOwnAssociations(t *testing.T) {
	trace := systemtest.MustRun(t, systemtest.CaseNamed(t, "19.5.9"), system.Options{Settings: []string{"network.udp_limit=0"}}).Trace
	at := func(step string) system.Entry {
		return trace[slices.IndexFunc(trace, func(e system.Entry) bool { return e.Step == step && e.Data != nil })]
	}
	normal, emergency := at("C.2/6"), at("C.20/3")
	if normal.Source == emergency.Source || at("17").Source != normal.Source || at("C.32/2").Source != emergency.Source {
		t.Errorf("REGISTERs from %s and %s, the NOTIFY's 200 from %s, the BYE from %s", normal.Source, emergency.Source, at("17").Source, at("C.32/2").Source)
	}
	if notify := at("16").Data; bytes.Contains(notify, []byte(";sos")) || !bytes.Contains(notify, []byte(`state="partial"`)) {
		t.Errorf("the NOTIFY is\n%s", notify)
	}
}

func TestAnAddressThatHasNotChangedGivesNoVerdict(t *testing.T) {
	c := systemtest.CaseNamed(t, "19.5.1")
	restart := system.Sequence(system.Steps(system.AsksUser("off", system.Deregister).OnNormal()), v18.Deregistration(v18.DeregistrationIDs{
		Unsubscribe: "a", Unsubscribed: "b", Notify: "c", Notified: "d", Register: "e", Deregistered: "f",
	}), system.Steps(system.AsksUser("on", system.Register)))
	i := slices.IndexFunc(c.Steps, func(s system.Step) bool { return s.ID == "reattach" })
	c.Steps = slices.Replace(c.Steps, i, i+1, restart...)
	if result, _ := system.Run(c, system.Options{}); result.Verdict != system.Inconclusive {
		t.Errorf("%s: %s %v", result.Verdict, result.Reason, result.Findings())
	}
}

// Whatever file a case is in, it must not have a real phone call an emergency centre unasked.
func TestEveryCaseWithAnEmergencyCallRunsOnlyOnRequest(t *testing.T) {
	for _, c := range systemtest.Cases(t) {
		result := systemtest.MustRun(t, c, system.Options{})
		isEmergency := slices.ContainsFunc(result.Trace, func(e system.Entry) bool {
			m, err := message.Parse(e.Data)
			return err == nil && (rules.IsEmergencyInvite(m) || m.Status == message.StatusAlternativeService)
		})
		if isEmergency && !c.OnRequest {
			t.Errorf("%d:%s runs against an external UE without being named", c.Part, c.Name())
		}
	}
	for _, profile := range []config.Profile{config.VoLTE, config.VoNR, config.CatM1} {
		device := cases.Device{Profile: profile}
		for _, c := range cases.All() {
			device.Declared = device.Declared.With(c.Needs...)
		}
		if selected, _, _ := device.Select(nil); slices.ContainsFunc(selected, func(c system.Case) bool { return c.OnRequest }) {
			t.Errorf("a %s device that declares everything is made to call an emergency number", profile)
		}
	}
}
