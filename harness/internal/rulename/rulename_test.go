package rulename

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "add the new names to testdata/names.txt")

func TestNoNameChangesOrVanishes(t *testing.T) {
	const path = "testdata/names.txt"
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.Fields(string(file))
	if err := Validate(promised); err != nil {
		t.Errorf("scripts depend on each name in %s: %v", path, err)
	}
	for _, d := range All() {
		if !slices.Contains(promised, d.Name) {
			if promised = append(promised, d.Name); !*update {
				t.Errorf("%s is new; run this test with -update", d.Name)
			}
		}
	}
	if slices.Sort(promised); *update {
		if err := os.WriteFile(path, []byte(strings.Join(promised, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestANameFollowsFromTheSubject(t *testing.T) {
	for _, c := range []struct{ subject, clause, name string }{
		{"Min-SE", "RFC 4028 7.3", "min-se"},
		{"Contact expires, or Expires", "A.1.1", "expires"},
		{"Contact +g.3gpp.smsip", "A.1.1", "contact-smsip"},
		{"Contact addr-spec", "A.2.1", "contact-uri"},
		{"SDP a=curr:qos local", "C.21", "sdp-curr"},
		{"SDP session b=AS:", "C.21", "sdp-b-as"},
		{"SDP a=fmtp:97 ", "C.11", "sdp-fmtp"},
		{"time after step 4a1", "TS 34.229-1 22.1", "step-time"},
		{"message", "RFC 3261 25", "syntax"},
		{"message", "TS 34.229-1 22.1, expected sequence", "sequence"},
	} {
		if got := Of(c.subject, c.clause); got != c.name {
			t.Errorf("%q is named %s, want %s", c.subject, got, c.name)
		}
	}
}

func TestAnUnknownNameGetsTheNearest(t *testing.T) {
	for name, want := range map[string]string{
		"min-es":              "did you mean min-se?",
		"Min-SE":              "did you mean min-se?",
		"SDP a=curr:qos none": "did you mean sdp-curr?",
		"nonsense":            "--list-rules",
		"":                    "--list-rules",
	} {
		if err := Validate([]string{"via", name}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", name, err, want)
		}
	}
}
