package config_test

import (
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
)

func TestEverySecretComesFromAFile(t *testing.T) {
	key, word := write(t, testK+"\n"), write(t, "\ufeffhunter2\r\n")
	cfg, err := config.Load(config.Sources{Environ: []string{
		"IMSUE_SUBSCRIBER__K_FILE=" + key, "IMSUE_SUBSCRIBER__OPC_FILE=" + key, "IMSUE_SUBSCRIBER__PASSWORD_FILE=" + write(t, " a b \n"),
		"IMSUE_API__TOKEN_FILE=" + word, "IMSUE_CAPTURE__HEP_PASSWORD_FILE=" + word,
	}})
	if s := cfg.Subscriber; err != nil || s.K != testK || s.OPc != testK || s.Password != " a b " || cfg.API.Token != "hunter2" || cfg.Capture.HEPPassword != "hunter2" {
		t.Errorf("got %+v, %v", cfg, err)
	}
}

func TestLaterSecretWinsInEitherForm(t *testing.T) {
	if got := mustLoad(t, minimal, "subscriber.k_file="+write(t, secondK)).Subscriber.K; got != secondK {
		t.Errorf("the file has lost to %s", string(got))
	}
	if got := mustLoad(t, minimal+"api: {token_file: absent}", "api.token=given").API.Token; got != "given" {
		t.Errorf("the value has lost to %s", string(got))
	}
}

func TestBadSecretFiles(t *testing.T) {
	for variables, want := range map[string]string{
		"IMSUE_SUBSCRIBER__K_FILE=" + testK:                 "IMSUE_SUBSCRIBER__K_FILE: subscriber.k: its file cannot be read",
		"IMSUE_SUBSCRIBER__K_FILE=" + write(t, testK+"0"):   "IMSUE_SUBSCRIBER__K_FILE: subscriber.k: has 33 characters",
		"IMSUE_API__TOKEN_FILE=" + write(t, "\n"):           "its file is empty",
		"IMSUE_API__TOKEN_FILE=" + write(t, "\xfcber"):      "its file is not UTF-8",
		"IMSUE_API__TOKEN_FILE=" + t.TempDir():              "its file cannot be read",
		"IMSUE_API__TOKEN_FILE=a IMSUE_API__TOKEN=" + testK: "api.token_file: cannot be given along with api.token",
		"IMSUE_API_TOKEN_FILE=a":                            "Its variable is IMSUE_API__TOKEN_FILE",
		"IMSUE_API__LISTEN_FILE=a":                          "unknown key",
	} {
		_, err := config.Load(config.Sources{Environ: strings.Fields(variables)})
		if wantInvalid(t, err, want); err != nil && strings.Contains(err.Error(), testK) {
			t.Errorf("a key is in %v", err)
		}
	}
}
