package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/ue/coretest"
)

// A testFileJudge returns what the schema and what the command find wrong with a test file.
type testFileJudge func(text string) (bySchema, byCommand error)

func newTestFileJudge(t *testing.T) testFileJudge {
	t.Helper()
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(expect(t, "test --schema", 0, "$schema")))
	compiler := jsonschema.NewCompiler()
	if err != nil || compiler.AddResource("tests.schema.json", document) != nil {
		t.Fatal("the schema is not JSON: ", err)
	}
	schema := compiler.MustCompile("tests.schema.json")
	path := filepath.Join(t.TempDir(), "ue.yaml")
	if err := os.WriteFile(path, []byte(config.Example()), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg, err := config.Load(config.Sources{File: path, Set: []string{"subscriber.count=4"}})
	if err != nil {
		t.Fatal(err)
	}
	return func(text string) (bySchema, byCommand error) {
		var file any
		if err := yaml.Unmarshal([]byte(text), &file); err != nil {
			t.Fatal(err)
		}
		// The tests of a built-in file may come after those of the files before it.
		files := builtinTests()
		for i, builtin := range files {
			if string(builtin.Data) == text {
				files = files[:i]
				break
			}
		}
		suite, err := coretest.Load(conformance.NetworkRules{}, append(files, coretest.File{Name: "t.yaml", Data: []byte(text)})...)
		if err == nil {
			err = suite.Check(cfg)
		}
		return schema.Validate(file), err
	}
}

func TestTheSchemaTakesTheBuiltInTestsAndThoseOfTheManual(t *testing.T) {
	judge, files := newTestFileJudge(t), builtinTests()
	pages, _ := filepath.Glob("../../docs/*.md")
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, block := range regexp.MustCompile("(?ms)^```yaml\n(.*?)^```").FindAllSubmatch(text, -1) {
			if regexp.MustCompile(`(?m)^tests:`).Match(block[1]) {
				files = append(files, coretest.File{Name: page, Data: block[1]})
			}
		}
	}
	for _, file := range files {
		if bySchema, byCommand := judge(string(file.Data)); bySchema != nil || byCommand != nil {
			t.Errorf("%s: the schema says %v, and the command says %v", file.Name, bySchema, byCommand)
		}
	}
}

func TestTheSchemaAgreesWithTheCommand(t *testing.T) {
	test := func(keys string) string {
		return "tests: [{name: t, ues: {a: {}}, steps: [a: register], " + keys + "}]"
	}
	role := func(keys string) string {
		return "tests: [{name: t, ues: {a: , b: {" + keys + "}}, steps: [a: register]}]"
	}
	step := func(text string) string {
		return "tests: [{name: t, ues: {a: {}, b: {}}, steps: [a: {dial: b}, a: {expect: {message: 200, header: Expires, save: v}}, " + text + "]}]"
	}
	judge := newTestFileJudge(t)
	for text, valid := range map[string]bool{
		"x-a: &a [a: register]\nwaive: via\nneeds: [aka]\ntests: [{name: t, ues: {a: }, steps: [*a]}]": true,
		test("description: d, clause: c, only_if_named: true, needs: sms, waive: [via], x-y: 1"):       true,
		role("media.codecs: [AMR], network: {transport: tcp}, same_as: a, stale_sqn: true"):            true,
		role(`messages: [{message: INVITE, set: {X-A: "${a.uri}"}}], fault: wrong-rack`):               true,
		step(`wait: "${v}s", b: switch_off, a: {wait: 1s}`):                                            true,
		step("a: {expect: 180 INVITE}, a: {expect_status: [403, 6xx]}, a: {expect_codec: AMR-WB}"):     true,
		step("{a: {expect_status: {code: '4xx, none', within: 2s}}, or_pass: p, on_status: 403}"):      true,
		step(`a: {expect: {message: 4xx, header: a, param: b, at_most: "${v}", new: true}}`):           true,
		step("a: {dial: {to: b, anonymous: true}}, {b: {reject: 486}, or_unsupported: u}"):             true,

		"test: []":                          false,
		"tests: []":                         false,
		"tests: [{name: t, ues: {a: {}}}]":  false,
		"tests: [{name: t, steps: [wait]}]": false,

		test("need: [aka]"):                           false,
		test("needs: [ipsek]"):                        false,
		test("waive: [no-such-rule]"):                 false,
		role("media.codec: AMR"):                      false,
		role("media.codecs: [opus]"):                  false,
		role("network: {transport: sctp}"):            false,
		role("subscriber.count: 2"):                   false,
		role("scenario: [register]"):                  false,
		role("capture.file: a.pcapng"):                false,
		step("a: {dial: {to: b, within: 5s}}"):        false,
		step("hangup"):                                false,
		step("dial: b"):                               false,
		step("a: dial"):                               false,
		step("a: dial_video"):                         false,
		step("a: hang_up"):                            false,
		step("wait: 2"):                               false,
		step("{a: hold, b: hold}"):                    false,
		step("{or_pass: p}"):                          false,
		step("{a: hold, on_status: 403}"):             false,
		step("a: {hold: {}, resume: {}}"):             false,
		step("a: {expect_status: 4x}"):                false,
		step("a: {expect_codec: opus}"):               false,
		step("a: {expect: {header: To}}"):             false,
		step("a: {expect: {message: 99}}"):            false,
		step("a: {expect: {message: BYE, has: x}}"):   false,
		step("a: {expect: {message: BYE, nth: 0}}"):   false,
		step("a: {expect: {message: BYE, param: p}}"): false,
	} {
		if bySchema, byCommand := judge(text); (bySchema == nil) != valid || (byCommand == nil) != valid {
			t.Errorf("%s: valid is %t, but the schema says %v, and the command says %v", text, valid, bySchema, byCommand)
		}
	}
}
