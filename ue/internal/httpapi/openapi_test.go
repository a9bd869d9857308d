package httpapi_test

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/internal/httpapi"
	"github.com/imsue/imsue/ue/load"
)

type reference struct {
	Ref string `yaml:"$ref"`
}

// An operation has what the table of actions also says about a route.
type operation struct {
	Parameters []reference
	Responses  map[string]reference
	Body       struct {
		Content map[string]struct {
			Schema struct {
				Properties map[string]struct{ Type, Default string }
			}
		}
	} `yaml:"requestBody"`
}

// facts lists the same things of an operation that factsOf lists of an action.
func (o operation) facts() (facts []string) {
	for name, p := range o.Body.Content["application/json"].Schema.Properties {
		facts = append(facts, name+" "+p.Type+" "+strings.TrimSuffix(p.Default, "false"))
	}
	if slices.Contains(o.Parameters, reference{"#/components/parameters/wait"}) {
		facts = append(facts, "waits")
	}
	for status, response := range o.Responses {
		if status != "default" {
			facts = append(facts, status+" "+strings.TrimPrefix(response.Ref, "#/components/responses/"))
		}
	}
	return facts
}

func factsOf(a *action.Action) (facts []string) {
	types := map[reflect.Kind]string{reflect.String: "string", reflect.Bool: "boolean", reflect.Int: "integer"}
	for _, p := range a.BodyParams() {
		kind := types[p.Type().Kind()]
		switch p.Type() {
		case reflect.TypeFor[action.Headers]():
			kind = "object"
		case reflect.TypeFor[action.Users]():
			kind = "array"
		}
		facts = append(facts, p.Name+" "+kind+" "+p.Default)
	}
	if !a.Route.Immediate && !a.Route.Waits {
		facts = append(facts, "waits")
	}
	switch {
	case a == action.Dial: // it may be given a code
		return append(facts, "200 UE", "202 UE", "201 Call", "502 CallOrUE")
	case a.Returns == action.AllSettings:
		return append(facts, "200 Settings", "202 Started")
	case a.Returns == action.OneSetting:
		return append(facts, "200 Setting", "202 Started")
	case a.Returns == action.NewCall:
		return append(facts, "201 Call", "502 Call")
	case a.Returns == action.SentSMS:
		return append(facts, "200 SMS", "202 SMS", "502 SMS")
	case a.Returns == action.SIPResponse:
		return append(facts, "200 Response", "202 Response", "502 Response")
	case a.Returns == action.Inbox:
		return append(facts, "200 ")
	case a.On == action.UE:
		return append(facts, "200 UE", "202 UE", "502 UE")
	default:
		return append(facts, "200 Call", "202 Call", "502 Call")
	}
}

func TestOpenAPIMatchesTheCode(t *testing.T) {
	f := new(ue.Fleet)
	served := httptest.NewRecorder()
	f.Handler().ServeHTTP(served, httptest.NewRequest(http.MethodGet, "http://localhost/v1/openapi.yaml", nil))
	var file struct {
		Paths      map[string]map[string]operation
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

	var described []string
	for path, operations := range file.Paths {
		for method := range operations {
			described = append(described, strings.ToUpper(method)+" "+path)
		}
	}
	same("routes", described, httpapi.Routes())
	for _, a := range action.All {
		if a.Route.Path != "" {
			same(a.Name, file.Paths[a.Pattern()][strings.ToLower(a.Method())].facts(), factsOf(a))
		}
	}

	for schema, types := range map[string][]any{
		"UE": {ue.Status{}, httpapi.ErrorBody{}}, "Call": {ue.CallStatus{}, httpapi.ErrorBody{}}, "Registration": {ue.Registration{}},
		"Media": {ue.Media{}}, "Video": {ue.Video{}}, "Event": {ue.Event{}}, "SIPMessage": {ue.SIPMessage{}}, "Summary": {httpapi.Summary{}},
		"Services": {ue.Services{}}, "USSD": {ue.USSD{}}, "SMS": {ue.SMS{}}, "Messages": {ue.Messages{}},
		"Response": {ue.Response{}, httpapi.ErrorBody{}}, "CallMessages": {ue.CallMessages{}}, "Setting": {ue.Setting{}},
		"Load": {load.Status{}}, "Outcomes": {load.Outcomes{}},
	} {
		var names []string
		for _, value := range types {
			for _, field := range reflect.VisibleFields(reflect.TypeOf(value)) {
				if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" || !field.Anonymous {
					names = append(names, name)
				}
			}
		}
		same(schema, slices.Collect(maps.Keys(file.Components.Schemas[schema].Properties)), names)
	}
}
