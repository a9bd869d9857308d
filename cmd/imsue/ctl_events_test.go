package main

import (
	"os"
	"regexp"
	"testing"
)

func TestCtlNamesTheEventTypesOfTheAPI(t *testing.T) {
	description, err := os.ReadFile("../../ue/internal/httpapi/openapi.yaml")
	types := regexp.MustCompile(`enum: \[(registration, call, [^\]]+)\]`).FindSubmatch(description)
	if types == nil {
		t.Fatal("the API's description lists no types of events:", err)
	}
	expect(t, "ctl events --help", 0, string(types[1]))
}
