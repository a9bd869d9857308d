package testfile

import (
	_ "embed"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/action"
)

//go:embed schema.yaml
var ownSchema []byte

// A schema is a JSON Schema as it is decoded, so that the configuration's passes through with any keyword.
type schema = map[string]any

// notOfARole has the keys of the configuration that a role refuses.
var notOfARole = []string{"api", "capture", "health_socket", "scenario", "subscriber.count", "subscriber.file"}

// Schema returns a JSON Schema of a test file, in which these rules can be waived. It has the usual spelling of each
// value, and knows neither which roles a test has nor which keys go together, so Reader and Check have the last word.
func Schema(rules []string) string {
	var root, configuration schema
	_ = yaml.Unmarshal(ownSchema, &root) // the tests read both
	_ = json.Unmarshal([]byte(config.Schema()), &configuration)
	definitions, keys := at(root, "definitions"), at(configuration, "properties")
	definitions["need"], definitions["rule"] = schema{"enum": Needs}, schema{"enum": rules}
	definitions["codec"] = allowVariables(maps.Clone(withKeyword(at(keys, "media", "properties", "codecs"), "enum")))
	addScenarioSteps(definitions, at(withKeyword(at(keys, "scenario"), "items"), "items"))
	addRoleKeys(at(definitions, "role", "properties"), keys)
	text, _ := json.MarshalIndent(root, "", "  ") // it has just been decoded
	return string(text) + "\n"
}

// addScenarioSteps adds those that a test does not have in a form of its own.
func addScenarioSteps(definitions, step schema) {
	bare, own := at(definitions, "bareAction"), at(definitions, "actionWithValue", "properties")
	names, _ := withKeyword(step, "enum")["enum"].([]any)
	ownNames, _ := bare["enum"].([]any)
	bare["enum"] = slices.DeleteFunc(append(names, ownNames...), func(name any) bool { return name == action.DialVideo.Name }) // it needs a number
	steps := at(withKeyword(step, "properties"), "properties")
	for _, dial := range []*action.Action{action.Dial, action.DialVideo} { // in a test, neither waits
		delete(at(withKeyword(at(steps, dial.Name), "properties"), "properties"), "within")
	}
	for name := range steps {
		if own[name] == nil {
			own[name] = allowVariables(at(steps, name))
		}
	}
	definitions["duration"] = own[action.Wait.Name]
}

// addRoleKeys adds each key of the configuration, both within its section and with a dot.
func addRoleKeys(role, keys schema) {
	for _, key := range notOfARole {
		if section, name, isNested := strings.Cut(key, "."); isNested {
			delete(at(keys, section, "properties"), name)
		}
		delete(keys, key)
	}
	for section := range keys {
		role[section] = allowVariables(at(keys, section))
		for name := range at(keys, section, "properties") {
			role[section+"."+name] = schema{"$ref": "#/definitions/role/properties/" + section + "/properties/" + name}
		}
	}
}

// allowVariables lets each plain value under s be a text with ${…}. It drops the defaults, as those of a role
// are the configuration's values.
func allowVariables(s schema) schema {
	delete(s, "default")
	if s["properties"] == nil && s["patternProperties"] == nil && s["items"] == nil && s["anyOf"] == nil {
		either := schema{"anyOf": []any{s, schema{"$ref": "#/definitions/variable"}}}
		if s["description"] != nil {
			either["description"] = s["description"]
		}
		delete(s, "description")
		return either
	}
	for name := range at(s, "properties") {
		at(s, "properties")[name] = allowVariables(at(s, "properties", name))
	}
	if items := at(s, "items"); items != nil {
		s["items"] = allowVariables(items)
	}
	forms, _ := s["anyOf"].([]any)
	for i, form := range forms {
		forms[i] = allowVariables(at(form))
	}
	return s
}

// at returns the schema at a path of keys, or nil.
func at(value any, path ...string) schema {
	s, _ := value.(schema)
	if len(path) == 0 {
		return s
	}
	return at(s[path[0]], path[1:]...)
}

// withKeyword returns the first of a schema's alternatives that has a keyword, or nil.
func withKeyword(s schema, keyword string) schema {
	forms, _ := s["anyOf"].([]any)
	for _, form := range forms {
		if at(form)[keyword] != nil {
			return at(form)
		}
	}
	return nil
}
