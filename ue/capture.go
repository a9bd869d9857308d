package ue

import (
	"context"

	"github.com/imsue/imsue/ue/internal/capture"
)

// capture starts what the section "capture" asks for. Stop is for when the loops have ended.
func (f *Fleet) capture(ctx context.Context) (stop func() error, err error) {
	return capture.Start(ctx, &f.config, &f.events, f.logger)
}
