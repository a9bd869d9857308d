package config_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/config"
)

// loadColumns gives the rows their keys through the configuration, so that the files can be short.
func loadColumns(t *testing.T, text string, set ...string) (config.Config, error) {
	t.Helper()
	cfg, err := config.Load(config.Sources{Set: append([]string{
		"network.pcscf=127.0.0.1", "subscriber.k=" + testK, "subscriber.opc=" + testOPc, "subscriber.file=" + write(t, spell(text)),
	}, set...)})
	if err == nil {
		err = cfg.Validate()
	}
	return cfg, err
}

func mustLoadColumns(t *testing.T, text string, set ...string) config.Config {
	t.Helper()
	cfg, err := loadColumns(t, text, set...)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return cfg
}

func TestColumnsSetKeysInEachFormat(t *testing.T) {
	for name, text := range map[string]string{
		"full names":  "subscriber.imsi,media.codecs,call.answer_after\n$I1,\"PCMA, AMR\",2s\n$I2,,\n",
		"short names": "IMSI;Codecs;Answer after (s)\n$I1;pcma,amr;2 s\n$I2;NULL;-\n",
		"variables":   "imsi\tMEDIA__CODECS\tanswer-after\n$I1\t[PCMA, AMR]\t2s\n$I2\n",
		"joined":      "imsi,codecs,answer_after\n$I1,\"PCMA,AMR\",2s\nimsi,note,remark\n$I2,PCMU,1s\n",
		"JSON":        `[{"imsi": "$I1", "codecs": ["PCMA", "AMR"], "call": {"answer_after": "2s"}}, {"imsi": "$I2", "codecs": [], "call": null}]`,
		"YAML":        "- imsi: $I1\n  media:\n    codecs:\n      - PCMA # first\n      - AMR\n  call.answer_after: 2s\n- subscriber: {imsi: $I2}\n  codecs:\n",
	} {
		cfg := mustLoadColumns(t, text)
		got := fmt.Sprint(cfg.Subscriber.Warnings())
		for i := range cfg.Subscriber.Count {
			one := cfg.At(i)
			got += fmt.Sprint(" ", one.Subscriber.IMSI, " ", one.Media.Codecs, time.Duration(one.Call.AnswerAfter))
		}
		if want := spell("[] $I1 [PCMA AMR] 2s $I2 [AMR-WB AMR PCMA PCMU] 500ms"); got != want {
			t.Errorf("%s:\ngot  %s\nwant %s", name, got, want)
		}
	}
}

func TestColumnsOfOtherToolsAreRefusedWithAWarning(t *testing.T) {
	for _, c := range [][4]string{
		{"enabled", "1", "0", `:2: the column "enabled" is not used: it could mean registration.enabled or `},
		{"pcscf", "", "pcscf.ims.test", `:3: the column "pcscf" is not used: network.pcscf cannot differ between the UEs`},
		{"profile", "vonr", "Gold", `:3: the column "profile" is not used: "Gold" is not`},
		{"numbers", "110", "15550000002", `:2: the column "numbers" is not used: to set emergency.numbers, name it so`},
		{"sms_enabled", "0", "0", `:2: the column "sms_enabled" is not used: to set sms.enabled, name it so`},
		{"smsc", "+1555", "sip:smsc", `:3: the column "smsc" is not used: "sip:smsc" is not a number`},
		{"media.codec", "AMR", "AMR", `:2: the column "media.codec" is not used: unknown key; did you mean media.codecs?`},
		{"codecs", "AMR", "$K1", `:3: the column "codecs" is not used: cannot have this value`},
	} {
		cfg := mustLoadColumns(t, fmt.Sprintf("imsi,%s,waiting\n$I1,%s,no\n$I2,%s,no\n", c[0], c[1], c[2]))
		if got := cfg.Subscriber.Warnings(); len(got) != 1 || !strings.Contains(got[0], c[3]) {
			t.Errorf("got %q, want %s", got, c[3])
		}
		if groups, _ := cfg.Groups(); len(groups) != 1 || !slices.Equal(groups[0].Keys, []string{"call.waiting"}) {
			t.Errorf("%s: %d groups, the first with %s", c[0], len(groups), groups[0].Keys)
		}
	}
	for name := range samples {
		if cfg := mustLoadColumns(t, sample(t, name)); cfg.Subscriber.Warnings() != nil {
			t.Errorf("%s: %s", name, cfg.Subscriber.Warnings())
		}
	}
}

func TestMistakesUnderFullNamesAreErrors(t *testing.T) {
	for text, want := range map[string]string{
		"imsi,media.codecs\n$I1,AMR\n$I2,G729":          `:3: media.codecs: "G729" is not`,
		"imsi,media.codecs\n$I1,\"AMR,AMR\"":            ":2: media.codecs: needs at least one codec, and none twice",
		"imsi,codecs,media.codecs\n$I1,AMR,PCMA":        ":2: media.codecs: another column gives media.codecs another value",
		"imsi,call.max_calls\n$I1,0":                    ":2: call.max_calls: 0 is not from 1",
		"imsi,sms.smsc\n$I1,$K1":                        ":2: sms.smsc: cannot have this value",
		"imsi,api.listen\n$I1,\n$I2,off":                ":3: api.listen: cannot differ between the UEs",
		"imsi,network.transport\n$I1,tcp\n$I2,tls":      ":3: network.transport: cannot be tls beside udp",
		"imsi,subscriber.k_file\n$I1,k":                 ":2: k_file: cannot be a column",
		"imsi,registration.auth\n$I1,digest":            ":2: password: is required for SIP digest",
		"- imsi: $I1\n- imsi: $I2\n  log: {level: off}": ":2: log.level: cannot differ",
	} {
		_, err := loadColumns(t, text)
		wantInvalid(t, err, "ue.yaml"+want)
	}
}

func TestProfileOfARowLiesUnderTheOtherSources(t *testing.T) {
	const text = "imsi,rtcp,profile\n$I1,never,cat-m1\n$I2,,vowifi\n001010000000003,,\n"
	for set, want := range map[string][3]string{
		"log.level=info": {"eutra [AMR] never false", "wlan [AMR-WB AMR] always false", "eutra [AMR-WB AMR PCMA PCMU] on_hold false"},
		"profile=vonr":   {"eutra [AMR] never false", "wlan [AMR-WB AMR] always false", "nr [EVS AMR-WB AMR] always true"},
		// A key that is given stays, although it has the default's value.
		"network.access=eutra": {"eutra [AMR] never false", "eutra [AMR-WB AMR] always false", "eutra [AMR-WB AMR PCMA PCMU] on_hold false"},
	} {
		cfg := mustLoadColumns(t, text, set)
		for i := range want {
			one := cfg.At(i)
			if got := fmt.Sprintf("%s %s %s %t", one.Network.Access, one.Media.Codecs, one.Media.RTCP, one.Call.SRVCCMidCall); got != want[i] {
				t.Errorf("%s: UE %d has %s, want %s", set, i+1, got, want[i])
			}
		}
	}
}

func TestRowsWithEqualSettingsFormOneGroup(t *testing.T) {
	cfg := mustLoadColumns(t, "imsi,password,codecs,media.play\n$I1,,AMR\n$I2,secret,AMR\n001010000000003,,AMR\n001010000000004,,,a.wav\n")
	groups, of := cfg.Groups()
	if got := []int{of(0), of(1), of(2), of(3)}; !slices.Equal(got, []int{0, 1, 0, 2}) {
		t.Fatalf("the groups are %d", got)
	}
	if a, b := groups[0], groups[1]; a.Size != 2 || a.Config.Auth() != config.AKA || b.Line != 3 || b.Config.Auth() != config.Digest {
		t.Errorf("got %+v and %+v", a, b)
	}
	if got, want := groups[2].Config.Media.Play, filepath.Join(filepath.Dir(cfg.Subscriber.File), "a.wav"); !slices.Equal(got, []string{want}) {
		t.Errorf("the UE plays %s, want %s", got, want)
	}
}

func TestWithLeavesTheOriginalAsItIs(t *testing.T) {
	cfg := mustLoad(t, minimal)
	cfg.Media.RTCP = config.RTCPNever
	one, err := cfg.With("media.codecs=PCMA", "profile=vonr", "subscriber.op="+secondOP)
	if got := fmt.Sprintf("%s %s %s", one.Media.Codecs, one.Media.RTCP, one.Network.Access); err != nil || got != "[PCMA] never nr" || one.Subscriber.OPc != "" {
		t.Errorf("got %s, %v", got, err)
	}
	if cfg.Media.Codecs[0] != config.AMRWB || cfg.Profile != "" || cfg.Subscriber.OP != "" {
		t.Errorf("the original has become %+v", cfg)
	}
}

func TestNewUETakesTheCredentialsButNoIdentity(t *testing.T) {
	cfg := mustLoad(t, minimal, "subscriber.msisdn=15550000001", "subscriber.impu=sip:alice1@ims.test", "subscriber.domain=ims.test", "subscriber.count=3")
	one, err := cfg.NewUE(spell("subscriber.imsi=$I2"))
	if id := one.Subscriber.Identity(0); err != nil || id.IMPU != spell("sip:$I2@ims.test") || id.MSISDN != "" || one.Subscriber.K != cfg.Subscriber.K {
		t.Errorf("got %+v, %v", id, err)
	}
	if one, err = cfg.NewUE("subscriber.impi=bob@ims.test", "subscriber.password=secret"); err != nil || one.Auth() != config.Digest {
		t.Errorf("got %s, %v", one.Auth(), err)
	}
}

func TestNoUEsNeedNoSubscriber(t *testing.T) {
	cfg, err := config.Load(config.Sources{Set: []string{"network.pcscf=127.0.0.1", "subscriber.count=0"}})
	if err != nil || cfg.Validate() != nil {
		t.Errorf("got %v, %v", err, cfg.Validate())
	}
	_, err = cfg.With(spell("subscriber.imsi=$I1"))
	wantInvalid(t, err, "subscriber.count: is 0, which starts no UE")
}
