package config_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/imsue/imsue/config"
)

const (
	testK   = "465b5ce8b199b49faa5f0a2ee238a6bc"
	testOPc = "cd63cb71954a9f4e48a5994e37a02baf"
	minimal = "subscriber:\n  imsi: 001010000000001\n  k: " + testK + "\n  opc: " + testOPc + "\nnetwork:\n  pcscf: 127.0.0.1\n"
)

func write(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "ue.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// load reads and validates a file, as `imsue run` does.
func load(t *testing.T, text string, set ...string) (config.Config, error) {
	t.Helper()
	cfg, err := config.Load(config.Sources{File: write(t, text), Set: set})
	if err == nil {
		err = cfg.Validate()
	}
	return cfg, err
}

func mustLoad(t *testing.T, text string, set ...string) config.Config {
	t.Helper()
	cfg, err := load(t, text, set...)
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func wantInvalid(t *testing.T, err error, text string) {
	t.Helper()
	if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want ErrInvalid with %q", err, text)
	}
}

func TestLaterSourcesWin(t *testing.T) {
	cfg, err := config.Load(config.Sources{
		File:    write(t, "registration: {expires: 1, rate: 1}\ncall: {max_calls: 1}\nnetwork: {pcscf: [a, b, c]}\n"),
		Environ: []string{"IMSUE_REGISTRATION__RATE=2", "IMSUE_CALL__MAX_CALLS=2", "IMSUE_TIME_SCALE=2", "IMSUE_NETWORK__PCSCF=d, [::1]:5070"},
		Set:     []string{"call.max_calls=9", "call.max_calls=3"},
	})
	want := config.Default()
	want.Registration.Expires, want.Registration.Rate, want.TimeScale, want.Call.MaxCalls = 1, 2, 2, 3
	want.Network.PCSCF = []string{"d", "[::1]:5070"}
	if err != nil || !reflect.DeepEqual(cfg, want) {
		t.Errorf("got %+v, %v\nwant %+v", cfg, err, want)
	}
}

func TestVariablesThatAreNoKeysAreIgnored(t *testing.T) {
	cfg, err := config.Load(config.Sources{Environ: []string{
		"IMSUE_CONFIG=ue.yaml", "IMSUE_PORT=tcp://127.0.0.1:80", "IMSUE_NETWORK_PORT=tcp://127.0.0.1:80", "IMSUE_NETWORK__T1=", "HOME=/",
	}})
	if err != nil || !reflect.DeepEqual(cfg, config.Default()) {
		t.Errorf("got %+v, %v", cfg, err)
	}
}

func TestMistypedVariableIsNotIgnored(t *testing.T) {
	for variable, want := range map[string]string{
		"IMSUE_NETWORK_PCSCF=a": "Its variable is IMSUE_NETWORK__PCSCF",
		"IMSUE_NETWORK__PCSF=a": "IMSUE_NETWORK__PCSF: network.pcsf: unknown key; did you mean network.pcscf?",
	} {
		_, err := config.Load(config.Sources{Environ: []string{variable}})
		wantInvalid(t, err, want)
	}
}

func TestDigitsStayText(t *testing.T) {
	const digits = "00000000000000000000000000000017"
	s := mustLoad(t, strings.Replace(minimal, testK, digits, 1)).Subscriber
	if s.IMSI != "001010000000001" || s.K != digits {
		t.Errorf("IMSI %s, K %s", s.IMSI, string(s.K))
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(minimal)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	want := mustLoad(t, minimal)
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + minimal,
		"UTF-16":          string(wide),
		"CRLF":            strings.ReplaceAll(minimal, "\n", "\r\n"),
		"Latin-1 comment": "# M\xfcller\n" + minimal,
		"markers":         "---\n" + minimal + "---\n",
		"empty section":   minimal + "call:\n",
		"letter case":     minimal + "  Transport: UDP\n",
	} {
		if got, err := load(t, text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestErrorsInAFileNameTheLine(t *testing.T) {
	for added, want := range map[string]string{
		"  transprot: tcp":             "ue.yaml:7: network.transprot: unknown key; did you mean network.transport?",
		"  answer_after: 1s":           "did you mean call.answer_after?",
		"sesion_timer:\n  min_se: 100": "ue.yaml:8: sesion_timer.min_se: unknown key; did you mean session_timer.min_se?",
		"  zzz: 1":                     "network has pcscf, local_ip",
		"  pcscf: b":                   "ue.yaml:7: network.pcscf: given twice",
		"log: debug":                   "log: is a section",
		"\tport: 1":                    "line 7 is indented with a tab",
		"  port:\u00a01\n  t1: 1s":     "line 7 has a no-break space",
		"  port:1\n  t1: 1s":           "line 7 lacks the blank after its colon",
		"```":                          "line 7 is a Markdown fence",
		"core:\n  listen: [::1]:5060":  "line 8 needs quotes around an IPv6 address",
		"api:\n  token: !abc def":      "ue.yaml:8: api.token: put quotes around",
		"api:\n  token: &abc":          "ue.yaml:8: api.token: put quotes around",
		"---\nlog: {level: info}":      "a second YAML document",
		"health_socket: M\xfcller":     "line 7 is not UTF-8",
	} {
		_, err := load(t, minimal+added+"\n")
		wantInvalid(t, err, want)
	}
	_, err := config.Load(config.Sources{File: filepath.Join(t.TempDir(), "absent.yaml")})
	wantInvalid(t, err, "absent.yaml: ")
}

func TestErrorsNameKeyAndCause(t *testing.T) {
	for entry, cause := range map[string]string{
		"subscriber.imsi=1010000000001": "has 13 digits",
		"subscriber.imsi=1.01E+12":      "is in scientific notation",
		"subscriber.imsi=":              "is required",
		"subscriber.k=12":               "has 2 characters",
		"subscriber.k=":                 "is required for AKA",
		"subscriber.opc=":               "is required for AKA",
		"subscriber.op=" + testOPc:      "cannot be given along with subscriber.opc",
		"subscriber.mnc_length=4":       "4 is not from 2 to 3",
		"subscriber.imei=123":           "must have 14 to 16 digits",
		"subscriber.msisdn=abc":         "must be a telephone number",
		"subscriber.impu=a b@c":         "must be of the form",
		"network.pcscf=":                "is required",
		"network.pcscf=a:70000":         `"a:70000" has no port`,
		"network.pcscf=127.0.0.256":     `"127.0.0.256" is not an address`,
		"network.pcscf=0.0.0.0":         "nothing can be sent",
		"network.local_ip=eth0":         `"eth0" is not an address or a prefix`,
		"network.transport=sctp":        `"sctp" is not one of udp, tcp`,
		"network.t1=500":                `"500" is not a length of time`,
		"network.t1=0s":                 "0s is not from 1ms",
		"registration.enabled=maybe":    `"maybe" is neither true nor false`,
		"registration.expires=1h":       `"1h" is not a whole number`,
		"call.answer_after=never":       `"never" is not a length of time with its unit, such as 50ms or 2s, nor manual`,
		"session_timer.expires=89":      "89 is not from 90",
		"media.codecs=PCMA,pcma":        "needs at least one codec, and none twice",
		"media.codecs=opus":             `"opus" is not one of EVS, AMR-WB`,
		"api.listen=8080":               `"8080" is neither host:port nor off`,
		"api.listen=:8080":              `":8080" is not a loopback address, so api.token is required`,
		"core.min_expires=700000":       "is above core.max_expires",
		"time_scale=NaN":                "NaN is not from",
	} {
		key, _, _ := strings.Cut(entry, "=")
		_, err := load(t, minimal, entry)
		wantInvalid(t, err, key+": "+cause)
	}
}

func TestAllBadValuesAreReportedAtOnce(t *testing.T) {
	_, err := load(t, minimal, "network.access=umts", "log.level=loud")
	wantInvalid(t, err, "--set: network.access")
	wantInvalid(t, err, "--set: log.level")
}

func TestNoSecretInAnError(t *testing.T) {
	const secret = "5ce8b199"
	check := func(input string, err error) {
		if err == nil || strings.Contains(err.Error(), secret) {
			t.Errorf("%s: got %v, want an error without the secret", input, err)
		}
	}
	for _, line := range []string{
		"k: %s0", "k: [%s]", "k:%s", "k=%s", "k %s", "kk: %s", "imsi: %s", "imei: %s", "msisdn: %s",
		"password: *%s", "password: !%s", "password: @%s", `password: "%s`, "password: {%s}", "password: {a: %s}",
	} {
		_, err := load(t, "subscriber:\n  "+fmt.Sprintf(line, testK)+"\n")
		check(line, err)
	}
	for _, entry := range []string{"%s", "subscriber.k:%s", "subscriber.k:%s=", "subscriber.k=%sx", "api.token=a %s"} {
		_, err := load(t, minimal, fmt.Sprintf(entry, testK))
		check(entry, err)
	}
}

func TestNoSecretInAPrintedConfig(t *testing.T) {
	cfg := mustLoad(t, minimal, "subscriber.password=hunter2", "api.token=hunter2")
	data, err := json.Marshal(cfg)
	if err != nil {
		t.Fatal(err)
	}
	printed := fmt.Sprintf("%s %v %+v %#v", data, cfg, &cfg, cfg)
	for _, secret := range []string{testK, testOPc, "hunter2"} {
		if strings.Contains(printed, secret) {
			t.Errorf("%s is in %s", secret, printed)
		}
	}
}

func TestScenarioForms(t *testing.T) {
	want := []config.Step{
		{Action: config.StepRegister}, {Action: config.StepDial, To: "tel:+15550000002"},
		{Action: config.StepWait, Duration: 2 * time.Second}, {Action: config.StepWaitForEnd},
	}
	for _, form := range []string{
		`[register, {dial: "tel:+15550000002"}, {wait: 2s}, wait_for_end]`,
		`[Register, {dial:"tel:+15550000002"}, {wait:2s}, wait-for-end]`,
		`register, dial tel:+15550000002, wait:2s, wait_for_end`,
	} {
		if got := mustLoad(t, minimal, "scenario="+form).Scenario; !slices.Equal(got, want) {
			t.Errorf("%s: got %v", form, got)
		}
	}
	block := "scenario:\n  - register\n  - dial: tel:+15550000002\n  - wait: 2 s\n  - wait_for_end:\n"
	if got := mustLoad(t, minimal+block).Scenario; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestBadScenarios(t *testing.T) {
	for steps, want := range map[string]string{
		"[register, hangpu]":    `step 2: unknown step "hangpu"; did you mean hangup?`,
		"[dial]":                "step 1: dial needs a number",
		"[{wait: 2}]":           `step 1: "2" is not a length of time`,
		"[hold]":                "step 1: hold needs a dial or an answer before it",
		"[{register: now}]":     "step 1: register takes no value",
		"[{dial: 1, wait: 2s}]": "an item of a list takes one key",
	} {
		_, err := load(t, minimal, "scenario="+steps)
		wantInvalid(t, err, want)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(config.Example(), "subscriber.count=3")
	f.Add(minimal, `scenario=[{dial: "1"}, hold]`)
	f.Add("a: &a [*a]\nnetwork: 1\nnetwork.port: 2\n", "network.local_ip=::1/127")
	path := write(f, "")
	f.Fuzz(func(t *testing.T, text, entry string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		cfg, err := config.Load(config.Sources{File: path, Set: []string{entry}})
		if err == nil {
			err = cfg.Validate()
		}
		if err != nil && !errors.Is(err, config.ErrInvalid) {
			t.Errorf("%v is not ErrInvalid", err)
		}
	})
}
