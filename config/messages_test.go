package config_test

import (
	"reflect"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/config"
)

func TestRulesFromEachSource(t *testing.T) {
	const flow = `[{message: [INVITE, 183 INVITE], set: {X.Test: 007}, add: {A: [a, b]}, remove: P-Early-Media,` +
		` replace: {header: From, pattern: 'a,(b)', with: $1}, body: {set: {"a=ptime": "a=ptime:40"}}}]`
	want := config.MessageRule{
		Message: "INVITE, 183 INVITE", Set: []config.Header{{Name: "X.Test", Value: "007"}},
		Add: []config.Header{{Name: "A", Value: "a"}, {Name: "A", Value: "b"}}, Remove: []string{"P-Early-Media"},
		Replace: []config.Replacement{{Header: "From", Pattern: "a,(b)", With: "$1"}},
	}
	want.Body.Set = []config.BodyLine{{Start: "a=ptime", Text: "a=ptime:40"}}
	for name, sources := range map[string]config.Sources{
		"file":     {File: write(t, "messages: "+flow)},
		"one rule": {File: write(t, "messages: "+flow[1:len(flow)-1])},
		"variable": {File: write(t, "messages: [{message: BYE, remove: X}]"), Environ: []string{"IMSUE_MESSAGES=" + flow}},
		"flag":     {Set: []string{"messages=" + flow}},
	} {
		if cfg, err := config.Load(sources); err != nil || !reflect.DeepEqual(cfg.Messages, []config.MessageRule{want}) {
			t.Errorf("%s: %+v, %v", name, cfg.Messages, err)
		}
	}
	if cfg := mustLoad(t, minimal+"\nmessages: "+flow, "messages="); cfg.Messages != nil {
		t.Errorf("an empty flag leaves %+v", cfg.Messages)
	}
	var document any
	if err := yaml.Unmarshal([]byte("messages: "+flow+"\nscenario: [{request: {method: INFO, headers: {A: [b, c], D: 1}}}]"), &document); err != nil {
		t.Fatal(err)
	}
	if err := compileSchema(t).Validate(document); err != nil {
		t.Error(err)
	}
}

func TestBadRuleIsNamedWithItsLine(t *testing.T) {
	const start = "messages:\n  - {message: BYE, remove: X}\n  - message: INVITE\n    "
	for rest, want := range map[string]string{
		"":                            ":3: messages: rule 2: changes nothing",
		"sett: {X: 1}":                `:4: messages: rule 2: a rule has no key "sett"`,
		"message: BYE":                ":4: messages: rule 2: message is given twice",
		"set: [X]":                    ":4: messages: rule 2: set takes headers",
		"set:\n      X: \"a\\r\\nb\"": ":5: messages: rule 2: the value of X has a line break",
		"set: {X: [a]}":               ":4: messages: rule 2: X takes a plain value",
		"add: {a b: 1}":               `:4: messages: rule 2: "a b" is not the name of a header`,
		"remove: [l]":                 ":3: messages: rule 2: remove: the UE computes Content-Length",
		`body: {add: "a\nb"}`:         `:3: messages: rule 2: body: "a\nb" is not one line`,

		"replace: {header: X, pattern: a}":               ":4: messages: rule 2: replace needs with",
		"replace: {pattern: a, with: b}":                 ":4: messages: rule 2: replace: needs either header",
		"replace: {header: X, pattern: (, with: b}":      ":4: messages: rule 2: replace: pattern: missing closing )",
		"replace: {header: X, pattern: (a), with: $1x}":  `the pattern has no group "1x"`,
		`replace: {header: X, pattern: a, with: "$0\n"}`: "has a line break",
		"remove: X\n  - {message: 700 BYE, remove: X}":   `:5: messages: rule 3: message: "700 BYE" is not a method`,
	} {
		_, err := load(t, start+rest)
		wantInvalid(t, err, want)
	}
	_, err := load(t, "", "messages=[{remove: X}]")
	wantInvalid(t, err, "--set: messages: rule 1: message: is required")

	cfg := mustLoad(t, minimal)
	cfg.Messages = []config.MessageRule{{Message: "*", Add: []config.Header{{Name: "X", Value: "\n"}}}}
	wantInvalid(t, cfg.Validate(), "messages: rule 1: add: the value of X has a line break")
}

func TestKeysThatGoIntoMessages(t *testing.T) {
	for text, want := range map[string]string{
		`network: {cell_id: "0010100010000001"}`:                     "",
		`network: {cell_id: "31041000A1b2C3d4E5f"}`:                  "",
		`network: {access: nr, cell_id: "00101000001000000001"}`:     "",
		`network: {access: wlan, cell_id: "0a0000000001"}`:           "",
		`network: {access: nr, cell_id: "0010100010000001"}`:         "does not fit network.access nr",
		`network: {cell_id: "0010100010000001;x"}`:                   "does not fit network.access eutra",
		`network: {access: fixed, cell_id: "a\nb"}`:                  "network.cell_id: must be one line",
		`device: {user_agent: "a\r\nb"}`:                             "device.user_agent: must be one line",
		`device: {display_name: "a\nb"}`:                             "device.display_name: must be one line",
		`call: {reject_with: 200}`:                                   "neither 0 nor a SIP status",
		`call: {reject_with: 302}`:                                   "needs call.redirect_to",
		`call: {reject_with: 486, redirect_to: "+1"}`:                "486 is no redirection",
		`scenario: [{request: OPTIONS}, {expect_status: 405}]`:       "",
		`scenario: [{request: invite}]`:                              "step 1: only the UE's own procedures send invite",
		`scenario: [{call_request: INFO}]`:                           "needs a dial or an answer",
		`scenario: [{request: {method: A, headers: {X: "a\nb"}}}]`:   "has a line break",
		`scenario: [{request: {method: A, headers: {X: {a: b}}}}]`:   "headers takes names with values",
		`scenario: [{request: {method: A, headers: "Accept: a/b"}}]`: "headers takes names with values",
	} {
		if _, err := config.Load(config.Sources{File: write(t, text)}); want != "" {
			wantInvalid(t, err, want)
		} else if err != nil {
			t.Errorf("%s: %v", text, err)
		}
	}
}
