package config

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/config/internal/textfile"
	"github.com/imsue/imsue/internal/base/enum"
	"github.com/imsue/imsue/internal/format/header"
	"github.com/imsue/imsue/internal/format/rewrite"
)

// The parts of Config.Messages, which docs/messages.md describes.
type (
	// A MessageRule changes what the UE sends. It has the fields Message, Remove, Set, Add, Body and Replace.
	MessageRule = rewrite.Rule
	// A Header has the fields Name and Value.
	Header = header.Field
	// A BodyLine has the fields Start and Text.
	BodyLine = rewrite.Line
	// A Replacement has the fields Header, Body, Pattern and With.
	Replacement = rewrite.Replacement
)

const messagesKey = "messages"

func (c *Config) checkMessages(found *problems) {
	if _, err := rewrite.Compile(c.Messages); err != nil {
		found.addf(messagesKey, "%v", err)
	}
}

// tree reads a value whose mappings may have several keys. Each part of it has its own origin.
func (r *nodeReader) tree(node *yaml.Node, depth int) (v value, err error) {
	if node, err = r.enter(node, depth); err != nil {
		return v, err
	}
	v = value{Origin: r.origin(node), IsList: node.Kind == yaml.SequenceNode, IsMapping: node.Kind == yaml.MappingNode, Text: node.Value}
	if textfile.NeedsQuotes(node) {
		return v, r.problem(node, messagesKey, "put quotes around a value that starts with ! or &")
	}
	for i := 0; i < len(node.Content) && err == nil; i++ {
		var part value
		if v.IsList {
			part, err = r.tree(node.Content[i], depth+1)
			v.List = append(v.List, part)
			continue
		}
		name := node.Content[i]
		i++
		part, err = r.tree(node.Content[i], depth+1)
		part.Name, part.Origin, r.size = name.Value, r.origin(name), r.size+len(name.Value)
		v.Fields = append(v.Fields, part)
	}
	return v, err
}

// readRules takes a list of rules or a single one. In a variable or a flag, that is a text in YAML.
func readRules(v value) ([]MessageRule, error) {
	if !v.IsList && !v.IsMapping {
		root, err := parseYAML([]byte(v.Text))
		if err != nil || root == nil {
			return nil, err
		}
		if v, err = (&nodeReader{name: v.Origin, oneLine: true}).tree(root, 0); err != nil {
			return nil, err
		}
	}
	var rules []MessageRule
	for i, item := range v.listed() {
		var rule MessageRule
		r := ruleReader{number: i + 1}
		if r.rule(item, &rule); r.problem == nil {
			r.failIf(item, rewrite.Check(rule))
		}
		if r.problem != nil {
			return nil, r.problem
		}
		rules = append(rules, rule)
	}
	return rules, nil
}

// listed returns the items of a list. Any other value is its own only item.
func (v value) listed() []value {
	if v.IsList {
		return v.List
	}
	return []value{v}
}

// A ruleReader reads one rule, and keeps the first problem that it finds.
type ruleReader struct {
	number  int
	problem *problem
}

func (r *ruleReader) failIf(v value, err error) {
	if err != nil && r.problem == nil {
		r.problem = &problem{origin: v.Origin, key: messagesKey, cause: fmt.Sprintf("rule %d: %v", r.number, err)}
	}
}

func (r *ruleReader) rule(v value, rule *MessageRule) {
	for key, f := range r.keys(v, "a rule", "message", "set", "add", "remove", "replace", "body") {
		switch key {
		case "message":
			rule.Message = strings.Join(r.texts(f), ", ")
		case "set":
			rule.Set = r.headers(f, false)
		case "add":
			rule.Add = r.headers(f, true)
		case "remove":
			rule.Remove = r.texts(f)
		case "replace":
			for _, item := range f.listed() {
				rule.Replace = append(rule.Replace, r.replacement(item))
			}
		case "body":
			rule.Body = r.body(f)
		}
	}
}

func (r *ruleReader) replacement(v value) (replacement Replacement) {
	hasWith := false
	for key, f := range r.keys(v, "replace", "header", "body", "pattern", "with") {
		switch text := r.text(f); key {
		case "header":
			replacement.Header = text
		case "body":
			var err error
			replacement.Body, err = parseBool(text)
			r.failIf(f, err)
		case "pattern":
			replacement.Pattern = text
		case "with":
			replacement.With, hasWith = text, true
		}
	}
	if !hasWith {
		r.failIf(v, errors.New(`replace needs with; write with: "" to delete what the pattern matches`))
	}
	r.failIf(v, rewrite.Check(MessageRule{Message: "*", Replace: []Replacement{replacement}})) // here it has its own line
	return replacement
}

func (r *ruleReader) body(v value) (body rewrite.Body) {
	for key, f := range r.keys(v, "body", "type", "set", "add", "remove") {
		switch key {
		case "type":
			body.Type = r.text(f)
		case "set":
			for _, line := range r.mapping(f, `body: set takes the start of a line and the new line, as in {"a=ptime": "a=ptime:40"}`) {
				body.Set = append(body.Set, BodyLine{Start: line.Name, Text: r.text(line)})
			}
		case "add":
			body.Add = r.texts(f)
		case "remove":
			body.Remove = r.texts(f)
		}
	}
	return body
}

// headers reads a mapping from names to values. With several, a name may have a list of values.
func (r *ruleReader) headers(v value, several bool) (fields []Header) {
	for _, f := range r.mapping(v, v.Name+` takes headers, as in {X-Test: "1"}`) {
		rows := []value{f}
		if several {
			rows = f.listed()
		}
		for _, row := range rows {
			row.Name = f.Name
			field := Header{Name: f.Name, Value: strings.TrimSpace(r.text(row))}
			r.failIf(row, field.Check())
			fields = append(fields, field)
		}
	}
	return fields
}

// keys yields the entries of a mapping that may have each of the known keys once.
func (r *ruleReader) keys(v value, what string, known ...string) func(yield func(string, value) bool) {
	keys, seen := enum.Of(known...), map[string]bool{}
	return func(yield func(string, value) bool) {
		for _, f := range r.mapping(v, fmt.Sprintf("%s has keys with values: %s", what, strings.Join(known, ", "))) {
			key := keys.Match(f.Name)
			if err := keys.Check(key); err != nil {
				r.failIf(f, fmt.Errorf("%s has no key %.40q; it takes %s", what, f.Name, strings.Join(known, ", ")))
			} else if seen[key] {
				r.failIf(f, fmt.Errorf("%s is given twice", key))
			}
			if seen[key] = true; !yield(key, f) {
				return
			}
		}
	}
}

func (r *ruleReader) mapping(v value, otherwise string) []value {
	if !v.IsMapping {
		r.failIf(v, errors.New(otherwise))
	}
	return v.Fields
}

func (r *ruleReader) text(v value) string {
	if v.IsList || v.IsMapping {
		r.failIf(v, fmt.Errorf("%.40s takes a plain value; put quotes around one that has brackets or a colon and a blank", cmp.Or(v.Name, "an item")))
	}
	return v.Text
}

func (r *ruleReader) texts(v value) (texts []string) {
	for _, item := range v.listed() {
		texts = append(texts, r.text(item))
	}
	return texts
}

// rulesSchema describes a list of rules, or a single one.
func rulesSchema() *schema {
	text := func() *schema { return schemaOf(reflect.TypeFor[string]()) }
	described := func(description string, s *schema) *schema {
		s.Description = description
		return s
	}
	oneOrMore := func(item *schema) *schema {
		return &schema{AnyOf: []*schema{{Type: []string{"array"}, Items: item}, item}}
	}
	withKeys := func(properties map[string]*schema, required ...string) *schema {
		return &schema{Type: []string{"object"}, Properties: properties, Required: required, Additional: new(false)}
	}
	replacement := withKeys(map[string]*schema{
		"header":  described("the header in whose values to replace", text()),
		"body":    described("true: replace in the body", schemaOf(reflect.TypeFor[bool]())),
		"pattern": described("a regular expression in Go's syntax", text()),
		"with":    described("the new text, in which $1 or ${name} is a group of the pattern", text()),
	}, "pattern", "with")
	return oneOrMore(withKeys(map[string]*schema{
		"message": described(`a method, a response such as "183 INVITE" or "4xx", or "*" for all`, oneOrMore(text())),
		"remove":  described("the headers to remove", oneOrMore(text())),
		"set":     described("headers that take the place of those of the same name", mappingOf(text())),
		"add":     described("headers to append", mappingOf(oneOrMore(text()))),
		"replace": described("replacements in a header or the body", oneOrMore(replacement)),
		"body": described("changes to the lines of the body", withKeys(map[string]*schema{
			"type":   described("the media type of the body or the part to change; by default any text", text()),
			"remove": described("the starts of the lines to remove", oneOrMore(text())),
			"set":    described("the start of a line, and the line to put in its place", mappingOf(text())),
			"add":    described("lines to append", oneOrMore(text())),
		})),
	}, "message"))
}

// mappingOf describes a mapping with any keys.
func mappingOf(values *schema) *schema {
	return &schema{Type: []string{"object"}, Patterns: map[string]*schema{".": values}}
}
