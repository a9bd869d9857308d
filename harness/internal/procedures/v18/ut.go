package v18

import (
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// C291 is the authentication at the XCAP server. With GBA, the UE bootstraps between its steps 3a and 3b.
func C291(way rules.Capability) []system.Exchange {
	script := []system.Exchange{system.ChallengesXCAP("C.29.1/2", "C.29.1/3a", way)}
	if way == rules.PCGBA {
		script = append(script, C292()...)
	}
	return append(script, system.AuthenticatesXCAP("C.29.1/3b"))
}

// C292 is the bootstrapping of GBA.
func C292() []system.Exchange {
	return []system.Exchange{system.ChallengesAtBSF("C.29.2/1", "C.29.2/2"), system.Bootstraps("C.29.2/3", "C.29.2/4")}
}

// A Configuration is a case in which the user activates a service over the Ut interface, and then deactivates it.
type Configuration struct {
	ID, Title string
	Service   Service
	// Prefers is how a UE authenticates if it has both ways: rules.PCGBA or rules.PCHTTPDigest.
	Prefers rules.Capability
	// Insists is set if the case is about that way, and so does not apply to a UE without it.
	Insists bool
}

// Configurations returns such cases of a part. They also need the capabilities of their access.
func Configurations(part int, access rules.Capabilities, all ...Configuration) (cases []system.Case) {
	for _, c := range all {
		needs := access.With(rules.PCMMTel, rules.PCDefaultXUI, c.Service.capability)
		if c.Insists {
			needs = needs.With(c.Prefers)
		}
		cases = append(cases, system.Case{ID: c.ID, Title: c.Title, Needs: needs, Catches: c.catches(), Steps: c.steps(part)})
	}
	return cases
}

func (c Configuration) steps(part int) []system.Step {
	other := rules.PCGBA
	if c.Prefers == rules.PCGBA {
		other = rules.PCHTTPDigest
	}
	serving := func(way rules.Capability) []system.Step {
		return system.Steps(system.ServesUt("preamble", c.Service.document(), C291(way)...))
	}
	// A UE with neither way gets HTTP digest, which then says what the configuration lacks.
	isPreferred := func(ss *system.System) bool {
		return system.Supports(c.Prefers)(ss) || c.Prefers == rules.PCHTTPDigest && !system.Supports(other)(ss)
	}
	return system.Sequence(
		system.Either(isPreferred, serving(c.Prefers), serving(other)),
		Registered(),
		system.ChangesSetting("1", "2", c.Service.setting(system.On), c.Service.element, c.Service.activated(part)...),
		system.ChangesSetting("3", "4", c.Service.setting(system.Off), c.Service.element, c.Service.deactivated(part)...),
	)
}

// catches has faults in the authentication for a case that is about it, and else faults in the service's own element.
func (c Configuration) catches() map[string]string {
	switch s := c.Service; {
	case c.Insists && c.Prefers == rules.PCGBA:
		return map[string]string{"no-gba-token": "C.29.1/2", "no-tmpi-token": "C.29.2/1", "wrong-bsf-response": "C.29.2/3", "wrong-xcap-response": "C.29.1/3b"} //nolint:gosec // no credentials
	case c.Insists:
		return map[string]string{"wrong-xcap-response": "C.29.1/3b", "wrong-xui": "C.29.1/3b", "wrong-xcap-type": "2"}
	case s.element == diversion:
		return map[string]string{"wrong-forward-target": "2", "keep-service-on": "4"}
	case s.sparesTarget:
		return map[string]string{"keep-service-on": "4"}
	case s.condition != "":
		return map[string]string{"no-rule-condition": "2", "keep-service-on": "4"}
	default:
		return map[string]string{"keep-service-off": "2", "keep-service-on": "4"}
	}
}
