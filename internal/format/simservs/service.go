// Package simservs reads and changes the document in which a network keeps a user's
// supplementary services (TS 24.623).
package simservs

import (
	"errors"
	"fmt"
	"slices"

	"github.com/imsue/imsue/internal/base/enum"
)

// A Service is one supplementary service, or one kind of forwarding or barring.
type Service string

// The services.
const (
	OIP         Service = "oip"          // originating identification presentation (TS 24.607)
	OIR         Service = "oir"          // originating identification restriction
	TIP         Service = "tip"          // terminating identification presentation (TS 24.608)
	TIR         Service = "tir"          // terminating identification restriction
	CW          Service = "cw"           // communication waiting (TS 24.615)
	CFU         Service = "cfu"          // forwarding of all calls (TS 24.604)
	CFB         Service = "cfb"          // forwarding when busy
	CFNR        Service = "cfnr"         // forwarding on no reply
	CFNL        Service = "cfnl"         // forwarding when not logged in
	CFNRc       Service = "cfnrc"        // forwarding when not reachable
	BAIC        Service = "baic"         // barring of all incoming calls (TS 24.611)
	BAICRoaming Service = "baic-roaming" // the same when roaming
	ACR         Service = "acr"          // anonymous communication rejection
	BAOC        Service = "baoc"         // barring of all outgoing calls
	BAOCRoaming Service = "baoc-roaming" // the same when roaming
	BOIC        Service = "boic"         // barring of outgoing international calls
	BOICExHC    Service = "boic-exhc"    // the same, except to the home country
)

// Services lists them all.
var Services = enum.Of(OIP, OIR, TIP, TIR, CW, CFU, CFB, CFNR, CFNL, CFNRc, BAIC, BAICRoaming, ACR, BAOC, BAOCRoaming, BOIC, BOICExHC)

// Forwards reports whether the service has a target.
func (s Service) Forwards() bool { return slices.Contains([]Service{CFU, CFB, CFNR, CFNL, CFNRc}, s) }

func (s Service) hasExceptions() bool { return s == BAIC || s == BAOC }

// The bounds of the no-reply timer, in seconds (TS 24.604 4.9.2).
const (
	MinNoReplyTimer = 5
	MaxNoReplyTimer = 180
)

// A Setting is the state of one service, or a change to it.
type Setting struct {
	Service Service
	Active  bool
	// Target is the URI that calls are forwarded to. A change without one keeps the target that the network has.
	Target string
	// NoReplyTimer is in seconds, and only for CFNR. A change with 0 keeps the network's.
	NoReplyTimer int
	// Except has the URIs of the users whom BAIC or BAOC lets through. A change that activates the barring replaces them.
	Except []string
	// Erase has a change that deactivates a forwarding also remove its target.
	Erase bool
}

// ErrBadSetting is wrapped by the error for a change that cannot be made.
var ErrBadSetting = errors.New("invalid setting")

const maxExceptions = 100

// Check returns an error unless the setting's fields go with its service.
func (s Setting) Check() error {
	if err := Services.Check(s.Service); err != nil {
		return fmt.Errorf("%w: the service %w", ErrBadSetting, err)
	}
	switch {
	case s.Target != "" && !s.Service.Forwards():
		return fmt.Errorf("%w: %s forwards no calls, and so has no target", ErrBadSetting, s.Service)
	case s.NoReplyTimer != 0 && s.Service != CFNR:
		return fmt.Errorf("%w: only %s has a no-reply timer", ErrBadSetting, CFNR)
	case s.NoReplyTimer != 0 && (s.NoReplyTimer < MinNoReplyTimer || s.NoReplyTimer > MaxNoReplyTimer):
		return fmt.Errorf("%w: the no-reply timer is not from %d to %d seconds", ErrBadSetting, MinNoReplyTimer, MaxNoReplyTimer)
	case len(s.Except) > 0 && !s.Service.hasExceptions():
		return fmt.Errorf("%w: only %s and %s have excepted users", ErrBadSetting, BAIC, BAOC)
	case s.Erase && (!s.Service.Forwards() || s.Active || s.Target != ""):
		return fmt.Errorf("%w: only a forwarding can be erased, and it is then inactive and has no target", ErrBadSetting)
	case len(s.Except) > maxExceptions:
		return fmt.Errorf("%w: more than %d users are excepted", ErrBadSetting, maxExceptions)
	}
	return nil
}

// Settings has every service, in the order of Services. One that the document lacks is not active.
type Settings []Setting

// Of returns the setting of one service.
func (all Settings) Of(service Service) Setting {
	if i := slices.IndexFunc(all, func(s Setting) bool { return s.Service == service }); i >= 0 {
		return all[i]
	}
	return Setting{Service: service}
}
