package mmi

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/imsue/imsue/internal/format/simservs"
)

// inNetwork has a forwarding that is on, one that is off but has its target, and two barrings.
var inNetwork = simservs.Settings{
	{Service: simservs.CFU, Target: "tel:+1"}, {Service: simservs.CFB, Active: true, Target: "tel:+2"},
	{Service: simservs.ACR, Active: true}, {Service: simservs.BOIC, Active: true}, {Service: simservs.CW, Active: true},
}

func changesOf(text string) (string, error) {
	code, err := Parse(text)
	if err != nil {
		return "", err
	}
	changes, err := code.Changes(inNetwork)
	var words []string
	for _, change := range changes {
		state := Describe(change)
		if change.Erase {
			state = "erased"
		}
		words = append(words, fmt.Sprint(change.Service, " ", state))
	}
	return strings.Join(words, "; "), err
}

// The service codes and the places of their fields are those of Android's ImsPhoneMmiCode.
func TestCodesChangeTheirServices(t *testing.T) {
	for text, want := range map[string]string{
		"*30#": "oip on", "*31#": "oir on", "*76#": "tip on", "*77#": "tir on", "*43*11#": "cw on", "#43#": "cw off",
		"*21*+15550000002#": "cfu on, to +15550000002", "**21*123*11#": "cfu on, to 123", "*21#": "cfu on",
		"*67*123#": "cfb on, to 123", "#67#": "cfb off", "#67**10#": "cfb off", "*62*123#": "cfnrc on, to 123",
		"**61*123**25#": "cfnr on, to 123, after 25 s", "*61*123*11*5#": "cfnr on, to 123, after 5 s",
		"**004*123**20#": "cfb on, to 123; cfnr on, to 123, after 20 s; cfnl on, to 123; cfnrc on, to 123",
		"*002#":          "cfu on; cfb on", "#002#": "cfb off", "#004#": "cfb off",
		"##21#": "cfu erased", "##002#": "cfu erased; cfb erased", "##004#": "cfb erased",
		"*33*0000#": "baoc on", "*331#": "boic on", "*332*0000*11#": "boic-exhc on", "*35#": "baic on", "*351#": "baic-roaming on", "*157#": "acr on",
		"#330*0000#": "acr off; boic off", "#333#": "boic off", "#353#": "acr off",
		"#21#": "", "##61#": "", "*#21#": "", "*#330#": "", "*#43#": "",
	} {
		if got, err := changesOf(text); got != want || err != nil {
			t.Errorf("%s: got %q and %v, want %q", text, got, err, want)
		}
	}
}

func TestBadCodesNameTheCause(t *testing.T) {
	for text, cause := range map[string]string{
		"**21#": "needs the number", "*21*bob#": "not a number", "*21*1+2#": "not a number", "#21*123#": "only with * or **",
		"*21*123**20#": "no field 3", "*30*1#": "no field 1", "*61*123**4#": "from 5 to 180", "*61*123**99999999999999999999#": "from 5 to 180",
		"*21*123*16#": "basic service", "*43*13#": "basic service", "*33*7391*16#": "basic service",
		"**33*7391#": "only a forwarding", "##43#": "only a forwarding", "*330*7391#": "only be deactivated",
	} {
		_, err := Parse(text)
		if !IsCode(text) || !errors.Is(err, ErrBadCode) || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "7391") {
			t.Errorf("%s: got %v, want %q and no password", text, err, cause)
		}
	}
	if _, err := changesOf("*62#"); err == nil {
		t.Error("a forwarding without any target is activated")
	}
}

func TestOtherTextsAreNoCodes(t *testing.T) {
	for _, text := range []string{"", "#", "*100#", "*135#", "*#06#", "**03*330*1*2*2#", "*21", "21#", "*210#", "*21#1#", "#31#123", "***21#"} {
		if _, err := Parse(text); IsCode(text) || err == nil {
			t.Errorf("%q is taken for a code", text)
		}
	}
}

func TestAnswerSaysWhatHadNoEffect(t *testing.T) {
	for text, want := range map[string]string{
		"*#67#":      "Forwarding when busy: on, to tel:+2",
		"*#43*11#":   "Call waiting: on\nThis applies to voice and video calls alike, and not to SMS.",
		"*331*0000#": "Barring of international calls: on\nThe password was not sent or checked: the XCAP server authenticates the UE itself.",
	} {
		if code, err := Parse(text); err != nil || code.Answer(inNetwork) != want {
			t.Errorf("%s: got %q and %v", text, code.Answer(inNetwork), err)
		}
	}
	for _, service := range simservs.Services {
		if Title(service) == "" {
			t.Errorf("%s has no title", service)
		}
	}
}

func TestPrefixIsOnlyBeforeANumber(t *testing.T) {
	for text, want := range map[string]Presentation{"#31#+123": Withheld, "*31#+123": Shown, "+123": AsSet, "#31#": AsSet, "*31#123#": AsSet} {
		if number, got := CutPrefix(text); got != want || (got == AsSet) != (number == text) || got != AsSet && number != "+123" {
			t.Errorf("%s: got %q and %d", text, number, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"**61*+123*11*20#", "#330*0000#", "*#002#"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		code, err := Parse(text)
		if err != nil {
			return
		}
		changes, _ := code.Changes(inNetwork)
		for _, change := range changes {
			if err := change.Check(); err != nil {
				t.Errorf("%q: %v", text, err)
			}
		}
	})
}
