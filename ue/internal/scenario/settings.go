package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/format/mmi"
	"github.com/imsue/imsue/internal/format/simservs"
)

// expectSetting reads the settings once. It need not try again, as the UE reads only after its earlier changes.
func (p *Player) expectSetting(ctx context.Context, args action.Args) error {
	patience := cmp.Or(args.Within, defaultPatience)
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var all simservs.Settings
	switch err := p.ue.Do(waiting, p.ue.ReadSettings(&all)); {
	case errors.Is(err, context.DeadlineExceeded) && waiting.Err() != nil && ctx.Err() == nil:
		return fmt.Errorf("found no settings, still after %s", patience)
	case err != nil:
		return fmt.Errorf("found no settings: %w", err)
	}
	want := args.Setting()
	if found := all.Of(want.Service); !meets(found, want) {
		return fmt.Errorf("found %s %s", found.Service, mmi.Describe(found))
	}
	return nil
}

// meets compares only what the step gives.
func meets(found, want simservs.Setting) bool {
	isMissing := func(user string) bool {
		return !slices.ContainsFunc(found.Except, func(uri string) bool { return ims.SameTarget(user, uri) })
	}
	return found.Active == want.Active &&
		(want.Target == "" || ims.SameTarget(want.Target, found.Target)) &&
		(want.NoReplyTimer == 0 || want.NoReplyTimer == found.NoReplyTimer) &&
		(want.Except == nil || len(want.Except) == len(found.Except) && !slices.ContainsFunc(want.Except, isMissing))
}
