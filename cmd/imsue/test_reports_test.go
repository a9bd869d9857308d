package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestABrokenRuleReachesEveryReportUnlessItIsWaived(t *testing.T) {
	inFolderWithExample(t)
	address := start(t, "core --listen 127.0.0.1:0 --fault ignore-hold").stderr.await(t, `the core is on ([0-9.:]+)`)
	const file = "tests:\n- name: ../held <b>\n  ues: {a: {}, b: {}}\n  steps:\n  - a: {dial: b}\n  - b: answer\n  - a: hold\n"
	if err := os.WriteFile("t.yaml", []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	line := "test t.yaml -c ue.yaml --set subscriber.count=2 --set network.pcscf=" + address
	expect(t, line+" --junit missing/j.xml", exitUsage, "--junit: ")
	expect(t, line+" --waive sdp-directoin", exitUsage, "sdp-direction")
	expect(t, line+" --waive sdp-direction", 0, "Broken, but waived: sdp-direction")

	p := start(t, line+" --out o --junit o/j.xml")
	if status, text := p.wait(), p.stdout.String(); status != exitFailed || !strings.Contains(text, "t.yaml:7: a: hold") || !strings.Contains(text, "> | a=sendrecv\n") {
		t.Errorf("status %d:\n%s%s", status, text, &p.stderr)
	}
	for name, part := range map[string]string{"j.xml": `line="7"`, "index.html": "../held &lt;b&gt;", "001-held-b.html": `class="failed">a=sendrecv`} {
		text, err := os.ReadFile(filepath.Join("o", name))
		if !strings.Contains(string(text), part) {
			t.Errorf("%s lacks %s: %v", name, part, err)
		}
		for _, link := range regexp.MustCompile(`href="([^#"]+)"`).FindAllStringSubmatch(string(text), -1) {
			if _, err := os.Stat(filepath.Join("o", link[1])); err != nil {
				t.Errorf("%s has a dead link: %v", name, err)
			}
		}
	}
}
