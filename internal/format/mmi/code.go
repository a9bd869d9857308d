// Package mmi reads the codes with which a phone's user controls the supplementary
// services (TS 22.030 6.5 and annex B), and words the answers.
package mmi

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/imsue/imsue/internal/format/simservs"
)

// ErrBadCode is wrapped by the error for a code of a known service that cannot be carried out.
var ErrBadCode = errors.New("bad code")

// A procedure is what a code does to its services. It is the start of the code (TS 22.030 6.5.2).
type procedure string

const (
	activation    procedure = "*"
	deactivation  procedure = "#"
	interrogation procedure = "*#"
	registration  procedure = "**"
	erasure       procedure = "##"
)

// A field is one piece of supplementary information.
type field int

const (
	number field = iota
	basicService
	timer
	password
)

// A serviceCode is a row of annex B: the services, and the fields that may follow the code.
type serviceCode struct {
	services []simservs.Service
	fields   []field
}

func forwarding(services ...simservs.Service) serviceCode {
	if slices.Contains(services, simservs.CFNR) {
		return serviceCode{services, []field{number, basicService, timer}}
	}
	return serviceCode{services, []field{number, basicService}}
}

func barring(services ...simservs.Service) serviceCode {
	return serviceCode{services, []field{password, basicService}}
}

var (
	// A phone that is switched off is "not reachable" in GSM, and "not logged in" in IMS, so the groups have both.
	conditional = []simservs.Service{simservs.CFB, simservs.CFNR, simservs.CFNL, simservs.CFNRc}
	outgoing    = []simservs.Service{simservs.BAOC, simservs.BAOCRoaming, simservs.BOIC, simservs.BOICExHC}
	incoming    = []simservs.Service{simservs.BAIC, simservs.BAICRoaming, simservs.ACR}
)

var serviceCodes = map[string]serviceCode{
	"30": {services: []simservs.Service{simservs.OIP}},
	"31": {services: []simservs.Service{simservs.OIR}},
	"76": {services: []simservs.Service{simservs.TIP}},
	"77": {services: []simservs.Service{simservs.TIR}},
	"43": {[]simservs.Service{simservs.CW}, []field{basicService}},

	"21":  forwarding(simservs.CFU),
	"67":  forwarding(simservs.CFB),
	"61":  forwarding(simservs.CFNR),
	"62":  forwarding(simservs.CFNRc),
	"002": forwarding(append([]simservs.Service{simservs.CFU}, conditional...)...),
	"004": forwarding(conditional...),

	"33":  barring(simservs.BAOC),
	"331": barring(simservs.BOIC),
	"332": barring(simservs.BOICExHC),
	"35":  barring(simservs.BAIC),
	"351": barring(simservs.BAICRoaming),
	"157": barring(simservs.ACR),
	"330": barring(slices.Concat(incoming, outgoing)...),
	"333": barring(outgoing...),
	"353": barring(incoming...),
}

// withTelephony has the basic service groups that include voice calls (TS 22.030 annex C).
var withTelephony = []string{"10", "11", "19"}

var (
	codeForm   = regexp.MustCompile(`^(\*#|\*\*|##|\*|#)(\d{2,3})(\*[^#]*)?#$`)
	numberForm = regexp.MustCompile(`^\+?\d{1,32}$`)
)

// A Code is what the user has asked for.
type Code struct {
	procedure procedure
	services  []simservs.Service
	target    string
	timer     int
	// These are set if the code has a field that Ut has no place for.
	hasBasicService, hasPassword bool
}

// IsCode reports whether a text has the form of a code, and names a service that Ut controls. Any other is USSD, or a number.
func IsCode(text string) bool {
	_, _, known := split(text)
	return known
}

func split(text string) (parts []string, row serviceCode, known bool) {
	if parts = codeForm.FindStringSubmatch(strings.TrimSpace(text)); parts != nil {
		row, known = serviceCodes[parts[2]]
	}
	return parts, row, known
}

// Parse reads a code. Its errors do not quote a password.
func Parse(text string) (Code, error) {
	parts, row, known := split(text)
	if !known {
		return Code{}, fmt.Errorf("%w: it names no supplementary service", ErrBadCode)
	}
	c := Code{procedure: procedure(parts[1]), services: row.services}
	err := c.readFields(row.fields, strings.Split(parts[3], "*")[1:])
	if err == nil {
		err = c.check()
	}
	if err != nil {
		return Code{}, fmt.Errorf("%w: %s%s: %w", ErrBadCode, parts[1], parts[2], err)
	}
	return c, nil
}

func (c *Code) readFields(fields []field, values []string) error {
	for i, value := range values {
		switch {
		case value == "":
		case i >= len(fields):
			return fmt.Errorf("this service has no field %d", i+1)
		default:
			if err := c.read(fields[i], value); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Code) read(f field, value string) (err error) {
	switch f {
	case number:
		if c.target = value; !numberForm.MatchString(value) {
			return fmt.Errorf("%.40q is not a number to forward to", value)
		}
	case basicService:
		if c.hasBasicService = true; !slices.Contains(withTelephony, value) {
			return fmt.Errorf("the UE sets a service for all calls, so the basic service must be empty or one of %s", strings.Join(withTelephony, ", "))
		}
	case timer:
		if c.timer, err = strconv.Atoi(value); err != nil || c.timer < simservs.MinNoReplyTimer || c.timer > simservs.MaxNoReplyTimer {
			return fmt.Errorf("the no-reply timer is not from %d to %d seconds", simservs.MinNoReplyTimer, simservs.MaxNoReplyTimer)
		}
	case password:
		c.hasPassword = true
	}
	return nil
}

// check refuses a procedure that does not go with the service or the fields.
func (c *Code) check() error {
	switch forwards := c.services[0].Forwards(); {
	case !forwards && (c.procedure == registration || c.procedure == erasure):
		return errors.New("only a forwarding is registered or erased; begin with * to activate, or with # to deactivate")
	case !forwards && c.procedure == activation && len(c.services) > 1:
		return errors.New("a group of barrings can only be deactivated or interrogated")
	case c.procedure == registration && c.target == "":
		return errors.New("a registration needs the number to forward to")
	case !c.activates() && (c.target != "" || c.timer != 0):
		return errors.New("a number or a timer goes only with * or **")
	default:
		return nil
	}
}

func (c *Code) activates() bool { return c.procedure == activation || c.procedure == registration }

// Changes returns what the code changes in these settings, which is nothing for an interrogation.
func (c *Code) Changes(now simservs.Settings) (changes []simservs.Setting, err error) {
	for _, service := range c.services {
		switch s := now.Of(service); {
		case c.procedure == deactivation && s.Active:
			changes = append(changes, simservs.Setting{Service: service})
		case c.procedure == erasure && (s.Active || s.Target != ""):
			changes = append(changes, simservs.Setting{Service: service, Erase: true})
		case c.activates() && (!service.Forwards() || c.target != "" || s.Target != ""):
			change := simservs.Setting{Service: service, Active: true, Target: c.target}
			if service == simservs.CFNR {
				change.NoReplyTimer = c.timer
			}
			changes = append(changes, change)
		}
	}
	if c.activates() && changes == nil {
		return nil, errors.New("the network has no number to forward to; give one, as in *21*NUMBER#")
	}
	return changes, nil
}

// Answer tells the user how the code's services stand, and what of the code has had no effect.
func (c *Code) Answer(now simservs.Settings) string {
	var lines []string
	for _, service := range c.services {
		lines = append(lines, Title(service)+": "+Describe(now.Of(service)))
	}
	if c.hasBasicService {
		lines = append(lines, "This applies to voice and video calls alike, and not to SMS.")
	}
	if c.hasPassword {
		lines = append(lines, "The password was not sent or checked: the XCAP server authenticates the UE itself.")
	}
	return strings.Join(lines, "\n")
}
