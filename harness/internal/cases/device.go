package cases

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// A Device is an external UE as its maker declares it.
type Device struct {
	// Profile is the access on which it is tested.
	Profile  config.Profile
	Declared rules.Capabilities
	// HasSecondPCSCF is set if the device is configured with more than one P-CSCF.
	HasSecondPCSCF bool
}

// An Omission is a case that does not apply to a device.
type Omission struct{ Name, Reason string }

// DeviceOf returns the device that is tested on the access of cfg's profile. Without
// a profile, the access is the one that cfg names or that the device declares, or else LTE.
func DeviceOf(cfg *config.Config, declared rules.Capabilities) (Device, error) {
	profile, err := accessOf(cfg, declared)
	return Device{profile, declared, len(cfg.Network.PCSCF) > 1}, err
}

func accessOf(cfg *config.Config, declared rules.Capabilities) (config.Profile, error) {
	if cfg.Profile != "" {
		return cfg.Profile, nil
	}
	if profile, named := map[config.Access]config.Profile{config.NR: config.VoNR, config.WLAN: config.VoWiFi}[cfg.Network.Access]; named {
		return profile, nil
	}
	possible := slices.DeleteFunc([]config.Profile{config.VoNR, config.VoWiFi, config.CatM1}, func(p config.Profile) bool {
		return !declared.Has(accessCapabilities[p])
	})
	if len(possible) > 1 {
		return "", fmt.Errorf("the device declares both %s and %s; pick the access to test with --set profile=",
			accessCapabilities[possible[0]], accessCapabilities[possible[1]])
	}
	return append(possible, config.VoLTE)[0], nil
}

var accessCapabilities = map[config.Profile]rules.Capability{
	config.VoNR: rules.PCVoiceOverNR, config.VoWiFi: rules.PCWLAN, config.CatM1: rules.PCCategoryM1,
}

// Select returns those of the named cases that apply to the device, and says why the others do not.
// Without names it considers the suite's cases for the device's access.
func (d Device) Select(names []string) (selected []system.Case, omitted []Omission, err error) {
	all := All()
	considered := slices.DeleteFunc(slices.Clone(all), func(c system.Case) bool { return c.Profile != d.Profile })
	if len(names) > 0 {
		if considered, err = named(all, names, func(c system.Case) bool { return c.Profile == d.Profile }); err != nil {
			return nil, nil, err
		}
	}
	for _, c := range considered {
		if reason := d.whyNot(c, len(names) > 0); reason != "" {
			omitted = append(omitted, Omission{c.Name(), reason})
		} else {
			selected = append(selected, c)
		}
	}
	return selected, omitted, nil
}

// whyNot is empty for a case that applies.
func (d Device) whyNot(c system.Case, isNamed bool) string {
	var lacking []string
	for _, capability := range rules.Capabilities(c.Needs).Without(d.Declared...).Without(c.Optional...) {
		lacking = append(lacking, string(capability))
	}
	switch {
	case c.Edition != rules.Suite18:
		return "it is not a case of " + rules.Suite18.String()
	case c.Profile != d.Profile:
		return fmt.Sprintf("it is for the profile %s, and the device is tested as %s", c.Profile, d.Profile)
	case len(lacking) > 0:
		return "the device does not declare " + strings.Join(lacking, ", ")
	case c.BuiltInOnly:
		return "it runs only with the built-in UE"
	case c.HasSecondPCSCF && !d.HasSecondPCSCF:
		return "it needs two addresses in network.pcscf"
	case c.OnRequest && !isNamed:
		return "it runs only if it is named"
	default:
		return ""
	}
}
