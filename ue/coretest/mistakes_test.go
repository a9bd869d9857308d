package coretest_test

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness"
	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/ue/coretest"
)

func load(text string) (*coretest.Suite, error) {
	return coretest.Load(conformance.NetworkRules{}, coretest.File{Name: "t.yaml", Data: []byte(text)})
}

func check(text string) error {
	suite, err := load(text)
	if err != nil {
		return err
	}
	cfg := config.Default()
	cfg.Subscriber, cfg.Network.PCSCF = harness.TestSubscriber(), []string{"127.0.0.1:9"}
	cfg.Subscriber.Count = 2
	return suite.Check(cfg)
}

// oneTest has its roles in line 3, and its first step in line 5.
func oneTest(roles string, steps ...string) string {
	return "tests:\n  - name: t\n    ues: {" + roles + "}\n    steps:\n      - " + strings.Join(steps, "\n      - ") + "\n"
}

const pair = "alice: {}, bob: {}"

func TestAMistakeInARuleIsPlacedOnce(t *testing.T) {
	err := check(oneTest("alice: {messages: [{message: INVITE, sett: {A: b}}]}", "alice: register"))
	if err == nil || !strings.Contains(err.Error(), ":3: messages: rule 1: ") || strings.Count(err.Error(), "messages: ") != 1 {
		t.Errorf("the error is %v", err)
	}
}

func TestAMistakeIsNamedWithItsLine(t *testing.T) {
	step := func(steps ...string) string { return oneTest(pair, steps...) }
	role := func(settings string) string { return oneTest("alice: {"+settings+"}", "wait: 1s") }
	for text, want := range map[string]string{
		"":                                      "1: the file is empty",
		"tests: []":                             "1: the file has no tests",
		"test: []":                              `1: unknown key "test"; did you mean tests?`,
		"tests:\n\t- name: t":                   "2: not valid YAML",
		"tests:\n  - name: t":                   "2: a test needs its roles",
		"x-a: &a [*a]":                          "1: the file is too large or nested too deeply",
		step("wait: 1s") + "---\ntests: []":     "6: a second YAML document",
		step("wait: 1s") + step("wait: 1s")[7:]: `6: an earlier test has the name "t" too`,
		step("wait: 1s") + "    waive: [sdp-dir]": "6: waive: ",
		step("wait: 1s") + "    needs: [akka]":    "6: needs: ",
		step("wait: 1s") + "    after: [u]":       `6: after: no earlier test is named "u"`,
		oneTest(pair+", carol: {}", "wait: 1s"):   "2: the test needs 3 subscribers, and the configuration has 2",

		role("media.codec: [AMR]"):             "3: media.codec: unknown key; did you mean media.codecs?",
		role("network: {transport: sctp}"):     "3: network.transport: ",
		role("subscriber.k: abc"):              "3: alice: subscriber.k: has 3 characters",
		role("fault: none-such"):               "3: alice: ",
		role("subscriber.count: 2"):            "3: alice is one UE",
		role("same_as: bob"):                   `3: same_as: unknown earlier role "bob"`,
		role(`subscriber.impu: "${eve.impu}"`): `3: unknown variable "eve.impu"`,

		step("register"):                                             "5: a step begins with its role",
		step("dial: bob"):                                            "5: a step begins with its role",
		step("alise: register"):                                      `5: unknown role "alise"; did you mean alice?`,
		step("alice: hangup", "alice: hagnup"):                       `6: unknown step "hagnup"; did you mean hangup?`,
		step("alice: {dial: bbo}"):                                   `5: dial: unknown role "bbo"`,
		step("alice: {dial: bob, within: 1s}"):                       "5: a step has one action",
		step("alice: {dial: {to: bob, within: 1s}}"):                 "5: dial only starts the call",
		step("alice: {dtmf: xyz}"):                                   "5: dtmf needs digits",
		step("alice: {request: INVITE}"):                             "5: request: ",
		step("alice: {hold: {call: 2}}"):                             "5: hold names call 2",
		step("alice: switch_off", "alice: hangup"):                   "6: alice has been switched off",
		step("alice: {expect_status: 200}", "alice: register"):       "5: expect_status needs an action of alice before it",
		step("alice: {expect_status: 180}"):                          `5: expect_status: "180" is not a final status`,
		step("alice: {expect_status: {within: 1s}}"):                 "5: expect_status needs the key code",
		step("alice: {expect_codec: AMRWB}"):                         "did you mean AMR-WB?",
		step("{alice: register, on_status: 403}"):                    "5: on_status goes with",
		step("alice: {expect: {header: To}}"):                        "5: expect: it needs a message",
		step("alice: {expect: 200 OK}"):                              `5: expect: "200 OK" is not a method`,
		step("alice: {expect: {message: ACK, heder: To}}"):           `5: unknown key "heder"; did you mean header?`,
		step("alice: {expect: {message: ACK, is: x}}"):               "5: expect: is, at_least and at_most need a header",
		step(`alice: {expect: {message: ACK, contains: ""}}`):        "5: contains: needs a value",
		step("alice: {expect: {message: ACK, matches: (}}"):          "5: matches: error parsing regexp",
		step(`alice: {expect: {message: ACK, contains: "${late}"}}`): `5: unknown variable "late"`,
		step("alice: {dial: bob}"):                                   "5: dial only starts the call",
		step("alice: {dial_video: bob}", "wait: 1s"):                 "5: dial_video only starts the call",
		step(`alice: {dial: "${bob.numbr}"}`):                        "did you mean bob.number?",
		step(`alice: {dial: ${bob.number}}`):                         "put quotes around a text that has ${…}",
	} {
		if err := check(text); !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "t.yaml:") {
			t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
		}
	}
}

func TestAllMistakesAreNamedAtOnce(t *testing.T) {
	err := check(oneTest(pair, "alice: dail", "carol: answer"))
	if err == nil || strings.Count(err.Error(), "t.yaml:") != 2 {
		t.Errorf("got %v", err)
	}
}

func TestAnchorsShareRolesAndSteps(t *testing.T) {
	err := check(`
x-tcp: &tcp {network.transport: tcp, media.codecs: [AMR]}
x-call: &call [{alice: dial bob}, {bob: answer}]
tests:
  - name: t
    ues: {alice: {<<: *tcp, media.codecs: [PCMA]}, bob: *tcp}
    steps: [*call, {alice: {hangup: {call: 1}}}]`)
	if err != nil {
		t.Error(err)
	}
}

func TestSomeTestsRunOnlyIfNamed(t *testing.T) {
	suite, err := load(`
x-body: &body {ues: {alice: {}}, steps: [{wait: 1s}]}
tests:
  - {name: a call, <<: *body}
  - {name: an emergency call, only_if_named: emergency, <<: *body}
  - {name: a long call, only_if_named: true, <<: *body}`)
	if err != nil {
		t.Fatal(err)
	}
	for pattern, want := range map[*regexp.Regexp][]string{
		nil:                               {"a call"},
		regexp.MustCompile("call"):        {"a call"},
		regexp.MustCompile("emergency"):   {"an emergency call"},
		regexp.MustCompile("long"):        nil,
		regexp.MustCompile("a long call"): {"a long call"},
	} {
		var got []string
		for _, test := range suite.Select(pattern).Tests() {
			got = append(got, test.Name)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%v selects %q", pattern, got)
		}
	}
}

func FuzzAFileNeverPanics(f *testing.F) {
	f.Add(oneTest("alice: {messages: [{message: INVITE, set: {A: b}}]}, bob: {same_as: alice}",
		"alice: {sms: bob hi}", "bob: {expect: {message: 2xx, header: t, matches: (.), save: x}}", `wait: "${x}s"`, "alice: request OPTIONS bob"))
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "play") || strings.Contains(text, "file") || strings.Contains(text, "_dir") {
			t.Skip("it may name a file")
		}
		_ = check(text)
	})
}
