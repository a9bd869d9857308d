package main

import (
	"encoding/json"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/imsue/imsue/cmd/imsue/internal/report"
	"github.com/imsue/imsue/harness/conformance"
)

func TestUnreadESPIsNeitherAPassNorADifference(t *testing.T) {
	for _, x := range []conformance.Examination{
		{UnreadUEs: 1}, {UnreadUEs: 1, Comparison: new(conformance.Comparison)},
		{UnreadUEs: 1, Errors: 1, Rules: []conformance.BrokenRule{{Severity: conformance.Error}}},
	} {
		err := failureOf(&x, report.Gate{"error"})
		if _, noVerdict := errors.AsType[usageError](err); err == nil || noVerdict != (x.Errors == 0) {
			t.Errorf("%+v: %v", x, err)
		}
	}
}

func TestCheck(t *testing.T) {
	inFolderWithExample(t)
	expect(t, "conform 22.1 --out good", 0, "3 passed")
	start(t, "conform 22.1 --fault ignore-min-se --out bad").wait()
	const good, bad = "good/34.229-1_22.1.pcapng", "bad/34.229-1_22.1.pcapng"

	expect(t, "check "+good, 0, "0 errors, 0 warnings, 1 unknown")
	expect(t, "check -c ue.yaml "+good, 0, "0 errors, 0 warnings, 0 unknown")
	expect(t, "check --case 22.1 --ue 192.0.2.2 "+good, 0, "follows all its steps")
	expect(t, "check --case 12.1 "+good, exitFailed, "differs from case 12.1")

	p := start(t, "check --case 22.1 --html page.html "+bad)
	status, text := p.wait(), strings.Join(strings.Fields(p.stdout.String()), " ")
	for _, part := range []string{
		"session-expires: Session-Expires (RFC 4028 7.1) frame 13: INVITE, UE 001010000000001 expected at least 1860 found 1800",
		"The first difference is at step 4a3, in frame 13.",
		"> Session-Expires: 1860;refresher=uac | Session-Expires: 1800 > Min-SE: 1860 | P-Access",
	} {
		if status != exitFailed || !strings.Contains(text, part) {
			t.Errorf("status %d, and no %q in\n%s", status, part, &p.stdout)
		}
	}
	if page, err := os.ReadFile("page.html"); !strings.Contains(string(page), `<tr class="failed"><td>Min-SE: 1860</td><td></td>`) {
		t.Errorf("the page lacks the missing header: %v", err)
	}

	var result struct {
		Errors   int
		Findings []struct {
			Severity, Subject string
			Frame             int
		}
	}
	p = start(t, "check --json -c ue.yaml "+bad)
	if p.wait(); json.Unmarshal([]byte(p.stdout.String()), &result) != nil || result.Errors != 2 || result.Findings[0].Frame != 13 {
		t.Errorf("the JSON is %s", &p.stdout)
	}

	for line, part := range map[string]string{
		"":                         "an argument is missing",
		good + " ue.yaml":          "as -c ue.yaml",
		good + " k=00":             "too many arguments",
		good + " -":                "together with files",
		good + " nothing.log":      "no such file",
		"nothing.pcap":             "no such file",
		"ue.yaml":                  "pcap",
		good + " --ue phone":       "takes an IP address",
		good + " --ue 192.0.2.9":   "is from or to --ue",
		good + " --case 99":        "conform --list",
		good + " --html ./" + good: "would overwrite",
	} {
		expect(t, "check "+line, exitUsage, part)
	}
}

func TestCheckTakesRulesByName(t *testing.T) {
	inFolderWithExample(t)
	start(t, "conform 22.1 --fault ignore-min-se --out bad").wait()
	const check = "check bad/34.229-1_22.1.pcapng "

	expect(t, "check --list-rules", 0, "The Min-SE header")
	expect(t, check+"--ignore min-se,session-expires", 0, "Ignored 2 findings: min-se, session-expires")
	expect(t, check+"--ignore min-se --ignore session-expires --json", 0, `"ignored": 2`)
	expect(t, check+"--ignore min-se,session-expires --case 22.1 --json", exitUsage, "there is no verdict") // it ends at that step
	expect(t, check+"--fail-on network", 0, "2 errors")
	expect(t, check+"--ignore min-es", exitUsage, "did you mean min-se?")
	expect(t, check+"--fail-on errors", exitUsage, "takes error, warning, network")
	expect(t, check+"--junit same --html same", exitUsage, "the same file")
	expect(t, check+"--junit bad/34.229-1_22.1.pcapng", exitUsage, "would overwrite")

	expect(t, check+"--ignore session-expires --junit junit.xml --html page.html", exitFailed, "breaks a rule")
	expect(t, check+"--ue 192.0.2.9 --junit unread.xml", exitUsage, "nothing to judge")
	for name, parts := range map[string][]string{
		"junit.xml":  {`failures="1" errors="0" skipped="2"`, `name="min-se" classname="imsue.check.error"`, `name="session-expires" classname="imsue.check.ignored"`},
		"unread.xml": {`errors="1"`},
		"page.html":  {`<a href="#row-13-detail">frame 13</a>`, `id="row-13-detail"`, "✗ min-se<", "SIP/2.0 422"},
	} {
		content, err := os.ReadFile(name)
		for _, part := range parts {
			if !strings.Contains(string(content), part) {
				t.Errorf("%s lacks %s: %v", name, part, err)
			}
		}
	}
}
