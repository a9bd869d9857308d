package config_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/config"
)

// compileSchema also holds it against the schema of schemas.
func compileSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(config.Schema()))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("imsue.schema.json", document); err != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile("imsue.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func TestSchemaAgreesWithLoad(t *testing.T) {
	schema := compileSchema(t)
	for text, valid := range map[string]bool{
		config.Example(): true,
		minimal:          true,
		"call:\n":        true,
		"call: {answer_after: manual, resource_delay: 0, resource_timeout: 1m30s}":                          true,
		"capture: {max_size: 5000000}\nmedia: {codecs: PCMA}\napi: {listen: off}":                           true,
		"capture: {max_size: 1GiB}\nmedia: {codecs: 'PCMA,PCMU'}\napi: {token_file: " + write(t, "t") + "}": true,
		"scenario: [register, {dial: +15550000002}, {wait: 2s}, {dtmf: '1#'}, {expect_status: 200}]":        true,

		"networks: {port: 1}":           false,
		"network: {pcsf: a}":            false,
		"network: {transport: sctp}":    false,
		"network: {port: 65536}":        false,
		"network: {t1: 500}":            false,
		"network: {t1: soon}":           false,
		"network: {dns_file: a}":        false,
		"registration: {gruu: perhaps}": false,
		"subscriber: {imsi: [1]}":       false,
		"session_timer: {expires: 89}":  false,
		"capture: {max_size: big}":      false,
		"media: {codecs: [PCMA, opus]}": false,
		"media: {codecs: opus}":         false,
		"log: debug":                    false,
		"scenario: [dial]":              false,
		"scenario: [{wait: 2}]":         false,
		"scenario: [{register: now}]":   false,
	} {
		var document any
		if err := yaml.Unmarshal([]byte(text), &document); err != nil {
			t.Fatal(err)
		}
		_, loadErr := config.Load(config.Sources{File: write(t, text)})
		if schemaErr := schema.Validate(document); (schemaErr == nil) != valid || (loadErr == nil) != valid {
			t.Errorf("%.80s: valid is %t, but the schema says %v, and Load says %v", text, valid, schemaErr, loadErr)
		}
	}
}

func TestSchemaDescribesEachKeyAndHasTheDefaults(t *testing.T) {
	var defaults []string
	var walk func(key string, s *jsonschema.Schema)
	walk = func(key string, s *jsonschema.Schema) {
		if s.Description == "" {
			t.Errorf("%s has no comment in example.yaml, and so no description", key)
		}
		if s.Default != nil {
			if err := s.Validate(*s.Default); err != nil {
				t.Errorf("the default of %s: %v", key, err)
			}
			defaults = append(defaults, key+"="+strings.ReplaceAll(fmt.Sprint(*s.Default), " ", ","))
		}
		for name, property := range s.Properties {
			walk(strings.TrimPrefix(key+"."+name, "."), property)
		}
	}
	walk("", compileSchema(t))
	if cfg, err := config.Load(config.Sources{Set: defaults}); err != nil || len(defaults) < 30 || fmt.Sprint(config.Values(cfg)) != fmt.Sprint(config.Default()) {
		t.Errorf("%v give %+v, %v", defaults, cfg, err)
	}
}
