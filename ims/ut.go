package ims

import (
	"errors"

	"github.com/imsue/imsue/internal/format/simservs"
)

// ReadSettings fetches the supplementary services from the network, by XCAP. Unless it
// returns an error, it calls done once, later.
func (a *Agent) ReadSettings(done func(simservs.Settings, error)) error {
	return errors.ErrUnsupported
}

// ChangeSetting changes one supplementary service in the network, by XCAP. Unless it
// returns an error, it calls done once, later, with all the services as they then are.
func (a *Agent) ChangeSetting(change simservs.Setting, done func(simservs.Settings, error)) error {
	return errors.ErrUnsupported
}
