package sos

import (
	"encoding/xml"
	"slices"
	"strings"
)

// A Category is the kind of help that an emergency call in the CS domain asks for (TS 24.008 10.5.4.33).
type Category string

// The categories. A call to no service in particular has none.
const (
	NoCategory     Category = ""
	Police         Category = "police"
	Ambulance      Category = "ambulance"
	Fire           Category = "fire"
	Marine         Category = "marine"
	Mountain       Category = "mountain"
	ManualECall    Category = "manual_ecall"
	AutomaticECall Category = "automatic_ecall"
)

var categories = map[string]Category{
	"police": Police, "ambulance": Ambulance, "fire": Fire, "marine": Marine, "mountain": Mountain,
	"ecall.manual": ManualECall, "ecall.automatic": AutomaticECall,
}

// CategoryOf returns the category of a service URN, or of the nearest service above it that has one.
func CategoryOf(service string) Category {
	sub := strings.TrimPrefix(service, Service+".")
	for {
		end := strings.LastIndexByte(sub, '.')
		if category := categories[sub]; category != NoCategory || end < 0 {
			return category
		}
		sub = sub[:end]
	}
}

// IsCountrySpecific reports a service that the CS domain reaches only by its number.
func IsCountrySpecific(service string) bool {
	return strings.HasPrefix(service+".", Service+".country-specific.")
}

// An Action is what a body of AlternativeType asks the UE to do (TS 24.229 7.6.3).
type Action string

// The actions of emergency calls.
const (
	RegisterForEmergency Action = "emergency-registration"
	CallAnonymously      Action = "anonymous-emergencycall"
)

// AsksTo reports whether a body of AlternativeType has an action.
func AsksTo(body []byte, action Action) bool {
	var document struct {
		Actions []string `xml:"alternative-service>action"`
	}
	return xml.Unmarshal(body, &document) == nil &&
		slices.ContainsFunc(document.Actions, func(found string) bool { return Action(strings.TrimSpace(found)) == action })
}
