package config

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

var profiles = []Profile{VoLTE, VoNR, VoWiFi, CatM1}

func TestProfileIsNothingButItsSettings(t *testing.T) {
	for _, p := range profiles {
		byName, err := Load(Sources{Set: []string{"profile=" + string(p)}})
		if err != nil {
			t.Fatal(err)
		}
		var shown []string
		for _, k := range byName.ProfileKeys() {
			shown = append(shown, k.Key+"="+k.Value)
		}
		for _, settings := range [][]string{p.settings(), shown} {
			byKeys, err := Load(Sources{Set: settings})
			if byKeys.Profile = p; err != nil || !reflect.DeepEqual(byName, Values(byKeys)) {
				t.Errorf("%s (%v):\nby name %+v\nby keys %+v", p, err, byName, byKeys)
			}
		}
	}
}

func TestEverySourceWinsOverTheProfile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "ue.yaml")
	if err := os.WriteFile(file, []byte("profile: volte\nmedia: {rtcp: on_hold}\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg, err := Load(Sources{
		File: file, Environ: []string{"IMSUE_NETWORK__ACCESS=eutra"}, Set: []string{"call.srvcc_alerting=false", "profile=VoNR"},
	})
	if err != nil || cfg.Media.RTCP != RTCPOnHold || cfg.Network.Access != EUTRA || cfg.Call.SRVCCAlerting {
		t.Errorf("a source has lost to the profile (%v): %+v", err, cfg)
	}
	if !slices.Equal(cfg.Media.Codecs, []Codec{EVS, AMRWB, AMR}) {
		t.Errorf("the codecs %v are not those of the profile that was named last", cfg.Media.Codecs)
	}
	if cfg, err = Load(Sources{Environ: []string{"IMSUE_PROFILE=vonr"}, Set: []string{"profile="}}); err != nil || !reflect.DeepEqual(cfg, Default()) {
		t.Errorf("an empty profile gives %+v (%v)", cfg, err)
	}
}

func TestExampleLeavesTheProfileItsKeys(t *testing.T) {
	for _, p := range profiles {
		cfg, err := Load(Sources{File: "example.yaml", Environ: []string{"IMSUE_PROFILE=" + string(p)}})
		if err != nil || cfg.Profile != p {
			t.Fatal(cfg.Profile, err)
		}
		for _, k := range cfg.ProfileKeys() {
			if k.Value != k.Default {
				t.Errorf("example.yaml overrides %s of %s", k.Key, p)
			}
		}
	}
}

func TestUnknownProfile(t *testing.T) {
	for _, text := range []string{"lte", "[volte]"} {
		if _, err := Load(Sources{Set: []string{"profile=" + text}}); err == nil || !strings.Contains(err.Error(), "profile") {
			t.Errorf("%s gives the error %v", text, err)
		}
	}
}
