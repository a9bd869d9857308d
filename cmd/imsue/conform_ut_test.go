package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestConformShowsHTTP(t *testing.T) {
	dir := t.TempDir()
	ladder := expect(t, "conform 15.29 -v --out "+dir, 0, "1 passed")
	for _, line := range []string{"HTTP 401 Unauthorized -| realm 3GPP-bootstrapping@", "| bsf.mnc001.mcc001.pub.3gppnetwork.org/", "|- HTTP PUT -"} {
		if !strings.Contains(ladder, line) {
			t.Errorf("the ladder lacks %q:\n%s", line, ladder)
		}
	}
	capture := filepath.Join(dir, "34.229-1_15.29.pcapng")
	for path, part := range map[string]string{filepath.Join(dir, "34.229-1_15.29.html"): ">HTTP PUT<", capture: "<btid>"} {
		if content, err := os.ReadFile(path); !strings.Contains(string(content), part) {
			t.Errorf("%s lacks %q: %v", path, part, err)
		}
	}
	expect(t, "check "+capture, 0, "0 errors")
	if p := start(t, "check "+capture+" --case 15.29"); p.wait() == 0 || !strings.Contains(p.stderr.String(), "is about HTTP") {
		t.Errorf("check compares a capture with a case whose steps it cannot read: %s", &p.stdout)
	}
}
