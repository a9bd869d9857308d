package examine

import (
	"regexp"
	"slices"
	"testing"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

// A rewrite changes the UE's messages in a run of a case, by pairs of a pattern and its replacement.
type rewrite []string

func (r rewrite) findingsIn(t *testing.T, name string, inquiry Inquiry) (found []string) {
	t.Helper()
	result := systemtest.MustRun(t, systemtest.CaseNamed(t, name), system.Options{})
	for pair := range slices.Chunk(r, 2) {
		pattern, changed := regexp.MustCompile(pair[0]), false
		for i, e := range result.Trace {
			if e.FromUE && pattern.Match(e.Data) {
				result.Trace[i].Data, changed = pattern.ReplaceAll(e.Data, []byte(pair[1])), true
			}
		}
		if !changed {
			t.Fatalf("no message has %s", pair[0])
		}
	}
	for _, f := range examine(t, result, inquiry).Findings {
		if f.Severity == NetworkFault && (f.Clause == "RFC 3261 8.2.6.2" || f.Clause == "RFC 6665 4.2.1.1") {
			continue // the responses still answer the request as it was before the rewrite
		}
		if line := string(f.Severity) + " " + f.Subject; f.Severity != Unknown && !slices.Contains(found, line) {
			found = append(found, line)
		}
	}
	return found
}

const inInvite, inAck = `(?s)^(INVITE .*?)`, `(?s)^(ACK .*?)`

func TestWhatIsLegalHasNoFinding(t *testing.T) {
	for what, r := range map[string]rewrite{
		"a host name in Via and Contact":   {`(UDP |TCP |@)192\.0\.2\.2:`, "${1}ue.example.org:"},
		"a GRUU":                           {inInvite + `Contact: <[^>]+>`, "${1}Contact: <sip:ue@example.org;gr=1>"},
		"the tel URI as From":              {`(?s)^((?:INVITE|PRACK|UPDATE|ACK|BYE) .*?)From: <[^>]+>`, "${1}From: <tel:+15550000001>"},
		"a second service":                 {`(icsi-ref=")`, "${1}urn%3Aurn-7%3A3gpp-service.ims.icsi.oma.cpm.msg,"},
		"a further Accept-Contact":         {`Accept-Contact: `, "Accept-Contact: *;+g.3gpp.smsip, "},
		"a feature tag with its value":     {`;audio\b`, `;audio="TRUE"`},
		"no audio tag anywhere":            {`;audio\b`, ""},
		"no early media":                   {`P-Early-Media: .*\r\n`, ""},
		"sec-agree in the ACK of a 200":    {inAck + `Max-Forwards`, "${1}Proxy-Require: sec-agree\r\nMax-Forwards"},
		"lr with a value":                  {`;lr>`, ";lr=on>"},
		"a transport in the REGISTER line": {`^(REGISTER \S+)`, "$1;transport=udp"},
	} {
		if found := r.findingsIn(t, "12.12", withKeys(t)); len(found) > 0 {
			t.Errorf("%s: %s", what, found)
		}
	}
}

func TestSeverityFollowsFromWhoWantsIt(t *testing.T) {
	shortExpiry, noAudioTag := rewrite{`(?i)(expires[=:] ?)600000`, "${1}3600"}, rewrite{`;audio\b`, ""}
	for what, test := range map[string]struct {
		rewrite
		name string
		Inquiry
		want []string
	}{
		"another expiry": {shortExpiry, "8.1", Inquiry{}, []string{"warning Contact expires, or Expires", "warning Expires"}},
		"another expiry, in a case": {shortExpiry, "8.1", Inquiry{Cases: []system.Case{systemtest.CaseNamed(t, "8.1")}},
			[]string{"error Contact expires, or Expires", "error Expires"}},
		"a tag that is registered":  {rewrite{inInvite + `;audio\b`, "$1"}, "12.12", Inquiry{}, []string{"error Contact audio"}},
		"a tag that is declared":    {noAudioTag, "12.12", Inquiry{Declared: rules.Capabilities{rules.PCAudioTag}}, []string{"error Contact audio"}},
		"a route that loses lr":     {rewrite{inAck + `;lr>`, "$1>"}, "12.12", Inquiry{}, []string{"error Route"}},
		"an unprotected Via port":   {rewrite{inAck + `192\.0\.2\.2:\d+`, "${1}192.0.2.2:5060"}, "12.12", Inquiry{}, []string{"error Via sent-by"}},
		"a PRACK without sec-agree": {rewrite{`(?s)^(PRACK .*?)Proxy-Require`, "${1}X"}, "12.12", Inquiry{}, nil},
		"the same, in the earlier edition": {rewrite{`(?s)^(PRACK .*?)Proxy-Require`, "${1}X"}, "12.1/prack", Inquiry{Edition: rules.EarlierEdition},
			[]string{"error Proxy-Require"}},
	} {
		if found := test.findingsIn(t, test.name, test.Inquiry); !slices.Equal(found, test.want) {
			t.Errorf("%s: got %q, want %q", what, found, test.want)
		}
	}
}
