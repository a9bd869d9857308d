package ue

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

func TestOpenAPIMatchesTheCode(t *testing.T) {
	f := new(Fleet)
	served := httptest.NewRecorder()
	f.Handler().ServeHTTP(served, httptest.NewRequest(http.MethodGet, "http://localhost/v1/openapi.yaml", nil))
	var file struct {
		Paths      map[string]map[string]yaml.Node
		Components struct {
			Schemas map[string]struct{ Properties map[string]yaml.Node }
		}
	}
	if err := yaml.Unmarshal(served.Body.Bytes(), &file); err != nil {
		t.Fatal(err)
	}
	same := func(what string, inFile, inCode []string) {
		slices.Sort(inFile)
		if slices.Sort(inCode); !slices.Equal(inFile, inCode) {
			t.Errorf("%s:\nthe file has %v\nthe code has %v", what, inFile, inCode)
		}
	}

	var described, routed []string
	for path, operations := range file.Paths {
		for method := range operations {
			described = append(described, strings.ToUpper(method)+" "+path)
		}
	}
	for _, r := range f.routes() {
		routed = append(routed, r.method+" "+r.path)
	}
	same("routes", described, routed)

	for schema, types := range map[string][]any{
		"UE": {Status{}, errorBody{}}, "Call": {CallStatus{}, errorBody{}}, "Registration": {Registration{}},
		"Media": {Media{}}, "Video": {Video{}}, "Event": {Event{}}, "SIPMessage": {SIPMessage{}}, "Summary": {summary{}},
		"Services": {Services{}}, "USSD": {USSD{}},
	} {
		var names []string
		for _, value := range types {
			for field := range reflect.TypeOf(value).Fields() {
				name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
				names = append(names, name)
			}
		}
		same(schema, slices.Collect(maps.Keys(file.Components.Schemas[schema].Properties)), names)
	}
}
