package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/conformance"
)

func TestConform(t *testing.T) {
	expect(t, "conform", 0, " passed, 0 failed, 0 inconclusive")
	const some = "conform 12.1 22.1 -v"
	if first := expect(t, some, 0, "edition: earlier specification text, left out: the radio steps"); first != expect(t, some, 0, "960.") {
		t.Error("two runs with one seed differ")
	}
	list := expect(t, "conform --list", 0, "refresh-late")
	for _, row := range []string{`12.1/prack +34.229-1 +earlier specification text +- `, `sms-ucs2 +- +imsue's own +- `, `The radio steps of all cases are left out`} {
		if !regexp.MustCompile("(?m)^" + row).MatchString(list) {
			t.Errorf("the list has no row %s", row)
		}
	}
	expect(t, "conform 99.9", exitUsage, "no case")
	expect(t, "conform --fault nothing", exitUsage, "is not one of")
	expect(t, "conform --time-scale 5", exitUsage, "needs --external")
	expect(t, "conform --external", exitUsage, "network.pcscf")
}

func TestConformReportsAFailure(t *testing.T) {
	dir := t.TempDir()
	p := start(t, "conform H.8.4 --fault ignore-min-expires --out "+dir+" --junit "+filepath.Join(dir, "junit.xml"))
	const finding = `step 3: Contact expires, or Expires: expected "800000", found "600000" (A.1.1)`
	if p.wait() != exitFailed || !strings.Contains(p.stdout.String(), finding) {
		t.Errorf("status %d after\n%s", p.wait(), &p.stdout)
	}
	for name, part := range map[string]string{
		"junit.xml": "<failure", "index.html": "H.8.4", "34.229-1_H.8.4.html": "Min-Expires: 800000", "34.229-1_H.8.4.pcapng": "SIP/2.0 423",
	} {
		if content, err := os.ReadFile(filepath.Join(dir, name)); !strings.Contains(string(content), part) {
			t.Errorf("%s lacks %q: %v", name, part, err)
		}
	}
}

func TestConformNamesTheEditionInJUnit(t *testing.T) {
	file := filepath.Join(t.TempDir(), "junit.xml")
	expect(t, "conform 12.12 --junit "+file, 0, "12.12")
	if content, err := os.ReadFile(file); !strings.Contains(string(content), "<system-out>edition: TS 34.229-3 V18.1.0") {
		t.Errorf("%v: %s", err, content)
	}
}

func TestConformBlamesNoCaseThatHasNotRun(t *testing.T) {
	c := conform{out: io.Discard}
	err := c.conclude([]conformance.Result{{Verdict: conformance.Pass}}, 3)
	if err == nil || err.Error() != "interrupted after 1 of 3 cases" {
		t.Errorf("the error is %v", err)
	}
}

func TestConformGoesOnAfterAnIgnoredRule(t *testing.T) {
	const faulty = "conform 22.1 --fault ignore-min-se --ignore "
	expect(t, faulty+"min-se,session-expires", 0, "findings: session-expires (")
	expect(t, faulty+"min-se", exitFailed, "3 of 3 did not pass")
	expect(t, faulty+"min-es", exitUsage, "did you mean min-se?")
}
