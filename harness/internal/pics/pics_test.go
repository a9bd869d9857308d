package pics

import (
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/internal/rules"
)

func TestBothFormsDeclareTheSame(t *testing.T) {
	want := rules.Capabilities{rules.PCIPsec, rules.PCHold}
	for _, file := range []string{
		"pc_IMS_Sec: true\npc_WLAN: false # not pc_WLAN := true\npc_MTSI_CommHold: True\n",
		`{"pc_IMS_Sec": true, "pc_MTSI_CommHold": true}`,
		"pc_IMS_Sec := true\npc_WLAN := false\npc_MTSI_CommHold := true",
		"\ufeff[MODULE_PARAMETERS]\r\n/* pc_WLAN := true\r\n*/ IMS_CommonParameters.pc_IMS_Sec:=true; *.pc_MTSI_CommHold := TRUE; // hold\r\n",
	} {
		if got, err := Read(strings.NewReader(file)); err != nil || !slices.Equal(got.Capabilities, want) {
			t.Errorf("%q declares %v: %v", file, got, err)
		}
	}
}

func TestTheNamesThatNoCaseUsesArePassedOver(t *testing.T) {
	got, err := Read(strings.NewReader(`[LOGGING]
FileMask := LOG_ALL
[MODULE_PARAMETERS]
px_AuthK := '0001'O
px_CalleeUri := "sip:*21#@ims.test;user=phone"; pc_IMS_Sec := true
px_XcapRoot := "http://xcap.test/{"
px_Cells := {
	{ id := 1, pc_WLAN := true },
	{ id := 2 }
}
pc_eBand1_Supp := true
pc_IMS_CS_PS_SRVCC2 := true
pc_IMS_CS_PS_SRVCC := false
pc_MTSI_OIR_S := true
pc_MTSI_CommHold :=
	true
[EXECUTE]
IMS.TC_8_1
`))
	if err != nil || !slices.Equal(got.Capabilities, rules.Capabilities{rules.PCIPsec, rules.PCHold}) || got.PassedOver != 7 {
		t.Errorf("got %+v: %v", got, err)
	}
	if want := []string{`line 14: "pc_MTSI_OIR_S" is no capability that the cases know; did you mean pc_MTSI_OIR_C?`}; !slices.Equal(got.Doubts, want) {
		t.Errorf("the doubts are %q, want %q", got.Doubts, want)
	}
}

func TestABadFileIsToldWhere(t *testing.T) {
	for file, want := range map[string]string{
		"pc_IMS_Sec: true\n\nnothing: false":            `line 3: "nothing" is no capability`,
		"pc_WLAN: true\npc_Precondtions: true":          "did you mean pc_Preconditions?",
		"IMS_Sec: true":                                 "did you mean pc_IMS_Sec?",
		"px_A := {\n1,\n2}\npx_B := {\npc_WLAN := true": "line 4: the braces in the value of px_B do not match",
		"/* a\nb */\npc_ims_sec := true":                "line 3: \"pc_ims_sec\" is no capability that the cases know; did you mean pc_IMS_Sec?",
		"px_AuthK := '0001'O":                           "declares no capability",
		"pc_WLAN := true\npc_WLAN := false":             "line 2: pc_WLAN is set on line 1 already",
		"pc_WLAN: 1":                                    `line 1: pc_WLAN takes true or false, not "1"`,
		"pc_WLAN: [true]":                               "line 1: pc_WLAN takes true or false",
		"pc_WLAN := true\npc_IMS_Sec = true":            "line 2: expected name := value",
		"- pc_WLAN":                                     "line 1: expected lines such as",
		"pc_WLAN: true\n  pc_IMS_Sec: true":             "line 2",
		"pc_WLAN: true\n---\npc_IMS_Sec: true":          "more than one YAML document",
		"":                                              "declares no capability",
		"pc_WLAN: false":                                "declares no capability",
		strings.Repeat("# a comment\n", maxSize/12+1):   "larger than 256 KiB",
	} {
		if _, err := Read(strings.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", file, err, want)
		}
	}
}
