package cases_test

import (
	"testing"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

// withTelURIs has the user call each party by a tel URI, as a user does who dials a global number.
func withTelURIs(c system.Case) system.Case {
	steps := c.Steps
	c.Steps = nil
	for _, step := range steps {
		c.Steps = append(c.Steps, step)
		if step.ID == "call" {
			c.Steps = append(c.Steps, system.Does("tel", func(ss *system.System, _ *system.Step) error {
				if ss.Remote == "sip:"+system.ThirdNumber+"@"+ss.Domain {
					ss.Remote = "tel:" + system.ThirdNumber
				}
				return nil
			}))
		}
	}
	return c
}

func TestReferToWithReplacesHasNoTelURI(t *testing.T) {
	for _, name := range []string{"15.21a", "15.25", "8.34", "8.36"} {
		c := withTelURIs(systemtest.CaseNamed(t, name))
		if step := failingStep(t, c, system.Options{}); step != "" {
			t.Errorf("%s fails at step %s", name, step)
		}
		if failingStep(t, c, system.Options{Settings: []string{"call.refer_to_sip_uri=false"}}) == "" {
			t.Errorf("%s passes with a tel URI that has headers", name)
		}
	}
}
