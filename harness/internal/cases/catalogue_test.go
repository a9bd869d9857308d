package cases_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func namesOf(selected []system.Case) (names []string) {
	for _, c := range selected {
		names = append(names, fmt.Sprint(c.Part, ":", c.Name()))
	}
	return names
}

func TestSelect(t *testing.T) {
	for name, want := range map[string]string{
		"12.1": "1:12.1/update 1:12.1/prack 1:12.1/prack-and-update 1:12.1/reserved", "12.1/prack": "1:12.1/prack",
		"h.8.4": "1:H.8.4", "34.229-1:H.8.4": "1:H.8.4", "9.1": "1:9.1", "5:9.1": "5:9.1", "1:7.27": "", "": "", "1:": "",
	} {
		selected, err := cases.Select([]string{name}, false)
		if got := strings.Join(namesOf(selected), " "); got != want || (err != nil) != (want == "") {
			t.Errorf("%q selects %q: %v", name, got, err)
		}
	}
}

func TestEveryReleasedNameSelectsACase(t *testing.T) {
	released, err := os.ReadFile("testdata/released-names.txt")
	if err != nil {
		t.Fatal(err)
	}
	all := cases.All()
	for name := range strings.FieldsSeq(string(released)) {
		for _, form := range []string{name, name[len("1:"):]} {
			if !slices.ContainsFunc(all, func(c system.Case) bool { return c.HasName(form) }) {
				t.Errorf("%s selects no case; put it in the FormerNames of the case that took its place", form)
			}
		}
	}
}

func TestNoTwoCasesShareAName(t *testing.T) {
	names := namesOf(cases.All())
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			t.Errorf("%s is in the catalogue twice", name)
		}
	}
}

// switches has the settings that a case of the suite may have, each with the capability that it
// switches on. One that switches a capability off has none.
var switches = map[string]rules.Capability{
	"emergency.location=48.2082,16.3738,30": rules.PCGeolocation,
	"emergency.giba=true":                   rules.PCGIBA,
	// These three are a case's initial conditions: its card and its cells.
	"emergency.only=no_sim":          "",
	"emergency.only=limited_service": "",
	"emergency.cs_domain=true":       "",
	"call.preconditions=false":       "",
	"media.codecs=EVS,AMR-WB,AMR":    rules.PCSpeechEVS,
	"mwi.subscribe=true":             rules.PCMessageWaiting,
}

func TestNoSettingHelpsTheUEPassTheSuite(t *testing.T) {
	for _, c := range cases.All() {
		if (c.Edition == rules.Suite18) != (c.Profile != "") {
			t.Errorf("%s follows %s with the profile %q", c.Name(), c.Edition, c.Profile)
		}
		if c.Edition != rules.Suite18 {
			continue
		}
		for _, setting := range c.Settings {
			capability, isSwitch := switches[strings.ReplaceAll(setting, " ", "")]
			if !isSwitch || capability != "" && !slices.Contains(c.Needs, capability) {
				t.Errorf("%d:%s has the setting %s, which switches no capability that the case needs", c.Part, c.Name(), setting)
			}
		}
	}
	// Every run has these too. They say who the UE is and where, and that its user answers by hand.
	for _, setting := range system.BuiltInSettings {
		if !strings.HasPrefix(setting, "subscriber.") && !strings.HasPrefix(setting, "network.pcscf=") && setting != "call.answer_after=manual" {
			t.Errorf("every run has the setting %s", setting)
		}
	}
}
