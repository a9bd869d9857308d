package fleet

import (
	"github.com/imsue/imsue/internal/format/simservs"
	"github.com/imsue/imsue/internal/platform/host"
)

// ReadSettings fetches the supplementary services from the network. It stores them in read, which belongs to the loop until then.
func (u *UE) ReadSettings(read *simservs.Settings) Command {
	return func(outcome host.Outcome) error { return u.device.ReadSettings(keepSettings(read, outcome)) }
}

// ChangeSetting changes one supplementary service in the network, and stores all of them as they then are.
func (u *UE) ChangeSetting(change simservs.Setting, after *simservs.Settings) Command {
	return func(outcome host.Outcome) error { return u.device.ChangeSetting(change, keepSettings(after, outcome)) }
}

func keepSettings(kept *simservs.Settings, outcome host.Outcome) func(simservs.Settings, error) {
	return func(settings simservs.Settings, err error) {
		if err == nil {
			*kept = settings
		}
		outcome(err)
	}
}
