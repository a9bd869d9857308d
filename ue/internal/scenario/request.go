package scenario

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// responseStatus is that of the final response to the previous step's request; 0 if there is none.
func (p *Player) responseStatus() (status int) {
	if p.request != nil {
		p.ue.Inspect(func() { status = p.request.Response.Status })
	}
	return status
}

// expectResponse is expect_status after a request of the user's own.
func (p *Player) expectResponse(ctx context.Context, args action.Args) error {
	patience := cmp.Or(args.Within, defaultPatience)
	for deadline := time.Now().Add(patience); ; {
		switch status := p.responseStatus(); {
		case status == args.Code:
			return nil
		case status != 0:
			return fmt.Errorf("found %d", status)
		case time.Now().After(deadline):
			return fmt.Errorf("found no final status, still after %s", patience)
		}
		if err := fleet.Sleep(ctx, pollTime); err != nil {
			return err
		}
	}
}
