package loadrun

import (
	"fmt"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/format/sos"
	"github.com/imsue/imsue/ue/load"
)

// targetsChecked bounds the search before a run.
const targetsChecked = 100000

// checkTargets refuses a plan that names an emergency number, unless it allows them.
func checkTargets(cfg *config.Config, plan *load.Plan) error {
	if plan.AllowEmergency {
		return nil
	}
	numbers := sos.NewNumbers(cfg.Emergency.Numbers)
	for call := range min(plan.ToCount, targetsChecked) {
		if to := plan.Target(call); numbers.ServiceOf(to) != "" {
			return fmt.Errorf("%w: %.64q is an emergency number; a load calls those only with --allow-emergency", load.ErrInvalid, to)
		}
	}
	return nil
}
