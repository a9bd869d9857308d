package testrun

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/format/simservs"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// The network keeps a subscriber's settings, so a forwarding or barring that a test leaves behind would fail the tests after it.

func (a *actor) entersCode(step config.Step) bool {
	return step.Action == config.StepUSSD && fleet.IsCode(a.ue.Config(), step.Value) || fleet.IsCode(a.ue.Config(), step.To)
}

// noteSettings reads the role's settings before the first step that may change them.
func (a *actor) noteSettings(ctx context.Context, step config.Step) error {
	if a.settings != nil || step.Action != config.StepChangeSetting && !a.entersCode(step) {
		return nil
	}
	var read simservs.Settings
	if err := a.ue.Do(ctx, a.ue.ReadSettings(&read)); err != nil {
		return err
	}
	a.settings, a.settingsOf = read, cardOf(a.ue)
	return nil
}

func cardOf(u *fleet.UE) (inUse ims.ISIM) {
	u.Inspect(func() { inUse = u.Device().ISIMInUse() })
	return inUse
}

// restoreSettings fails no test, like the rest of the cleaning up.
func (t *trial) restoreSettings(ctx context.Context, a *actor) {
	if a.settings == nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, stepLimit)
	defer cancel()
	var err error
	if a.stopped.IsZero() && cardOf(a.ue) == a.settingsOf {
		err = restore(ctx, a.ue, a.settings)
	} else {
		err = t.restoreWithNewUE(ctx, a)
	}
	if err != nil {
		t.runner.Logger.Warn(fmt.Sprintf("the settings that %q has changed may still be in force: %v", t.test.Name, err), zap.String("role", a.Name))
	}
}

// restoreWithNewUE is for a role that has been switched off, or has changed its identity. The
// new UE registers, because the network names the identity that the settings belong to.
func (t *trial) restoreWithNewUE(ctx context.Context, a *actor) error {
	memory, err := t.runner.usimOf(a.ue.Config())
	if err != nil {
		return err
	}
	var f fleet.Fleet
	f.SetTransient(memory)
	if err := f.Start(ctx, *a.ue.Config(), nil); err != nil {
		return err
	}
	u := f.UEs()[0]
	if cardOf(u) != a.settingsOf {
		err = u.Do(ctx, u.RefreshISIM(a.settingsOf))
	}
	if err == nil && u.Registers() {
		err = u.Do(ctx, u.Register)
	}
	if err == nil {
		err = restore(ctx, u, a.settings)
	}
	leave(ctx, u)
	return errors.Join(err, f.Vanish())
}

func restore(ctx context.Context, u *fleet.UE, before simservs.Settings) error {
	var now simservs.Settings
	if err := u.Do(ctx, u.ReadSettings(&now)); err != nil {
		return err
	}
	for _, was := range before {
		for _, change := range changesBack(now.Of(was.Service), was) {
			if err := u.Do(ctx, u.ChangeSetting(change, &now)); err != nil {
				return fmt.Errorf("%s: %w", was.Service, err)
			}
		}
	}
	return nil
}

// changesBack returns the changes that make a service what it was.
func changesBack(is, was simservs.Setting) []simservs.Setting {
	was.Erase = was.Service.Forwards() && !was.Active && was.Target == ""
	switch sameUsers := slices.Equal(is.Except, was.Except); {
	case !sameUsers && !was.Active: // only an activation replaces the excepted users
		return []simservs.Setting{{Service: was.Service, Active: true, Except: was.Except}, was}
	case !sameUsers, is.Active != was.Active, is.Target != was.Target, is.NoReplyTimer != was.NoReplyTimer && was.NoReplyTimer != 0:
		return []simservs.Setting{was}
	default:
		return nil
	}
}
