package loadrun

import (
	"fmt"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue/internal/fleet"
	"github.com/imsue/imsue/ue/load"
)

// checkCodes refuses a plan whose target is a code to a UE of this configuration. A load never uses Ut, and so would dial it.
func checkCodes(cfg *config.Config, plan *load.Plan) error {
	if fleet.IsCode(cfg, plan.To) {
		return fmt.Errorf("%w: --to is the code of a supplementary service, and a load changes no settings", load.ErrInvalid)
	}
	return nil
}
