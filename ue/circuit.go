package ue

import "github.com/imsue/imsue/ue/device"

// A CSCall is the call that a phone would make in the circuit-switched domain after the IMS has refused one.
// The UE only reports it, and only with emergency.cs_domain.
type CSCall struct {
	Type CSCallType `json:"type"`
	// To is the URI that was dialled. An emergency call has none.
	To string `json:"to,omitempty"`
	// Category is the service category of an emergency call, if it has one: police, ambulance,
	// fire, marine, mountain, manual_ecall or automatic_ecall.
	Category string `json:"category,omitempty"`
}

// CSCallType tells an emergency call from a normal one.
type CSCallType string

// The types of calls in the CS domain.
const (
	CSEmergency CSCallType = "emergency"
	CSNormal    CSCallType = "normal"
)

func csCallOf(c *device.Call) *CSCall {
	switch next := c.CSCall(); {
	case next == nil:
		return nil
	case next.Emergency():
		return &CSCall{Type: CSEmergency, Category: string(next.Category)}
	default:
		return &CSCall{Type: CSNormal, To: next.To}
	}
}
