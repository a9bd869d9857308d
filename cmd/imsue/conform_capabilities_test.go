package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func capabilitiesFlag(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pics.yaml")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return " --capabilities " + path
}

func TestConformSelectsByCapabilities(t *testing.T) {
	wlan := capabilitiesFlag(t, "pc_IMS_Sec: true\npc_WLAN: true\n")
	list := expect(t, "conform --list --external"+wlan, 0, "\nG.8.1 ")
	if !strings.Contains(list, "left out     G.12.1 ") || strings.Contains(list, "\nG.12.1 ") || strings.Contains(list, "\n8.1 ") {
		t.Errorf("a device that only registers over WLAN gets\n%s", list)
	}
	expect(t, "conform G.12.1 --external"+wlan, exitUsage, "no case applies")
	expect(t, "conform"+wlan, exitUsage, "--capabilities needs --external")
	expect(t, "conform --external --capabilities "+t.TempDir()+"/none", exitUsage, "no such file")
	expect(t, "conform --external"+capabilitiesFlag(t, "pc_IMS_Sec: true\npc_Precondtions: true\n"), exitUsage, `pics.yaml: line 2: "pc_Precondtions" is no capability`)
	expect(t, "conform --list --external"+capabilitiesFlag(t, "pc_IMS_Sec := true\npc_eBand1_Supp := true\npx_Rat := 1"), 0, "no case uses 2 of its names")
}

func TestConformNamesWhatAVerdictRestsOn(t *testing.T) {
	dir := t.TempDir()
	expect(t, "conform G.8.1 -v --out "+dir+" --junit "+dir+"/junit.xml", 0, "edition: TS 34.229-3 V18.1.0, profile: vowifi, left out: the radio steps")
	for _, name := range []string{"junit.xml", "index.html", "34.229-1_G.8.1.html"} {
		content, err := os.ReadFile(filepath.Join(dir, name))
		for _, fact := range []string{"TS 34.229-3 V18.1.0", "vowifi", "radio steps"} {
			if !strings.Contains(string(content), fact) {
				t.Errorf("%s lacks %q: %v", name, fact, err)
			}
		}
	}
}
