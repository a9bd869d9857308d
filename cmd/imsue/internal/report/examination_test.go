package report

import (
	"bytes"
	"encoding/xml"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/imsue/imsue/harness/conformance"
)

func TestTextFromACaptureStaysText(t *testing.T) {
	specimen := &conformance.Specimen{Message: hostile, Text: hostile + "\r\n\r\n" + hostile}
	x := &conformance.Examination{
		Notes: []string{hostile}, UEs: []conformance.ExaminedUE{{Identity: hostile}}, UECount: 2,
		Flows:    []conformance.Flow{{Kind: hostile, UE: hostile, Peer: hostile, Outcome: hostile}},
		Rules:    []conformance.BrokenRule{{Severity: conformance.Error, Count: 1}},
		Findings: []conformance.Finding{{Severity: conformance.Error, UE: hostile, Place: conformance.Place{File: hostile}, Message: hostile, Expected: hostile, Found: hostile}},
		Trace:    []conformance.TracedMessage{{UE: hostile, Message: hostile, Place: conformance.Place{File: hostile, Line: 1}, Data: []byte(hostile), IsCut: true}},
		Comparison: &conformance.Comparison{Pairs: []conformance.Pair{
			{Captured: specimen, Differences: []conformance.Difference{{Expected: hostile, Found: hostile}}}, {Reference: specimen},
		}},
	}
	var text, page, junit bytes.Buffer
	if err := WriteExaminationJUnit(&junit, x, Layout{Name: hostile}); err != nil || xml.Unmarshal(junit.Bytes(), new(struct{})) != nil {
		t.Fatalf("%v in %s", err, &junit)
	}
	if err := WriteExamination(&text, x, Layout{Name: hostile}); err != nil {
		t.Fatal(err)
	}
	if err := WriteExaminationPage(&page, x, Layout{Name: hostile}); err != nil {
		t.Fatal(err)
	}
	for _, out := range []string{text.String(), page.String(), junit.String()} {
		if !utf8.ValidString(out) || strings.ContainsAny(out, "\x00\x1b\u202e") || !strings.Contains(out, `\x00\x1b\xff\u202e`) {
			t.Errorf("raw text from the wire in %q", out)
		}
	}
	if strings.Contains(page.String(), "<script") {
		t.Error("the page has a script")
	}
}

func TestLinesArePairedByWhatTheySay(t *testing.T) {
	got := sideBySide(conformance.Pair{
		Reference:   &conformance.Specimen{Text: "UPDATE sip:a SIP/2.0\r\nTo: a\r\nSupported: timer\r\n\r\nb=RR:0\r\na=sendonly\r\n"},
		Captured:    &conformance.Specimen{Text: "UPDATE sip:b SIP/2.0\r\nk: 100rel\r\nAllow: BYE\r\nt: b\r\n\r\nb=RS:0\r\na=inactive\r\n"},
		Differences: []conformance.Difference{{Subject: "SDP direction"}, {Subject: "SDP b=RR:"}, {Subject: "To tag"}},
	})
	want := []lineOfBoth{
		{"UPDATE sip:a SIP/2.0", "UPDATE sip:b SIP/2.0", false, "request-uri"},
		{"To: a", "t: b", true, "to"},
		{"Supported: timer", "k: 100rel", false, "supported"},
		{"", "Allow: BYE", false, "allow"},
		{},
		{"", "b=RS:0", false, "b=rs"},
		{"b=RR:0", "", true, "b=rr"},
		{"a=sendonly", "a=inactive", true, "direction"},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAllFindingsOfARuleAreShownOrCounted(t *testing.T) {
	var findings []conformance.Finding
	for frame := range 50 {
		findings = append(findings, conformance.Finding{Frame: frame + 1, Found: strings.Repeat("x", frame%5)})
	}
	rule, x := conformance.BrokenRule{Count: 70}, &conformance.Examination{Findings: findings}
	if short := gather(rule, x, false); len(short.Variants) != 3 || strings.Join(short.Variants[0].Places(), ", ") != "frames 1, 6, 11, 16, 21, 26, 31, 36" || short.Unlisted != 70-24 {
		t.Errorf("got %+v", short)
	}
	if all := gather(rule, x, true); len(all.Variants) != 5 || all.Unlisted != 20 {
		t.Errorf("got %+v", all)
	}
}

func TestTheGateDecidesWhatFails(t *testing.T) {
	for _, c := range []struct {
		gate  Gate
		fails []conformance.Severity
	}{
		{Gate{"error"}, []conformance.Severity{conformance.Error}},
		{Gate{"warning"}, []conformance.Severity{conformance.Error, conformance.Warning}},
		{Gate{"network"}, []conformance.Severity{conformance.NetworkFault}},
		{Gate{"error", "network"}, []conformance.Severity{conformance.Error, conformance.NetworkFault}},
		{Gate{"via"}, severities},
		{Gate{"route"}, nil},
	} {
		for _, severity := range append(slices.Clone(severities), conformance.Unknown) {
			verdict, _ := c.gate.Judge(&conformance.Examination{Rules: []conformance.BrokenRule{{Severity: severity, Rule: "via"}}})
			if (verdict == conformance.Fail) != slices.Contains(c.fails, severity) {
				t.Errorf("with %v, a finding of severity %s gives %s", c.gate, severity, verdict)
			}
		}
	}
}

func TestAPlaceInTextIsItsLine(t *testing.T) {
	for want, places := range map[string][]conformance.Place{
		"lines 12, 40":             {{Line: 12}, {Line: 40}},
		"a.log:12, b.pcap frame 3": {{File: "a.log", Line: 12}, {File: "b.pcap", Frame: 3}},
	} {
		v := variant{Findings: []conformance.Finding{{Frame: 1, Place: places[0]}, {Frame: 2, Place: places[1]}}}
		if got := strings.Join(v.Places(), ", "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
