package main

import "testing"

func TestCheckTakesCapabilitiesAndAnEdition(t *testing.T) {
	dir := t.TempDir()
	expect(t, "conform 22.2 --edition earlier --out "+dir, 0, "22.2")
	check := "check " + dir + "/34.229-1_22.2.pcapng"
	expect(t, check+" --case 22.2", 0, "22.2")
	expect(t, check+" --case 22.2 --edition current", 1, "22.2/v18")
	expect(t, check+capabilitiesFlag(t, "pc_IMS_Audio_FeatureTag: true\n"), 0, "0 errors")
	expect(t, check+capabilitiesFlag(t, "pc_IMS_GRUUsInSIP: true\n"), 1, "the UE breaks a rule")
	expect(t, check+" --edition v19", exitUsage, "give current or earlier")
	expect(t, "conform --external --edition earlier"+capabilitiesFlag(t, "pc_IMS_Sec: true\n"), exitUsage, "current edition only")
}
