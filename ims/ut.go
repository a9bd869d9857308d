package ims

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/imsue/imsue/ims/internal/call"
	"github.com/imsue/imsue/ims/internal/ut"
	"github.com/imsue/imsue/internal/format/simservs"
)

// A UtError is a refusal by the XCAP server.
type UtError = ut.Refusal

// ReadSettings fetches the supplementary services from the network, by XCAP. Unless it
// returns an error, it calls done once, later.
func (a *Agent) ReadSettings(done func(simservs.Settings, error)) error {
	if only := a.settings.Call.Emergency.Only; only != nil {
		return only
	}
	return a.ut().Read(done)
}

// ChangeSetting changes one supplementary service in the network, by XCAP. The target and the
// excepted users are numbers or URIs, as for a call. Unless it returns an error, it calls done
// once, later, with all the services as they then are.
func (a *Agent) ChangeSetting(change simservs.Setting, done func(simservs.Settings, error)) error {
	typed := change.Target
	err := cmp.Or(a.settings.Call.Emergency.Only, change.Check())
	if err == nil && change.Target != "" {
		change.Target, err = a.uriOf(change.Target)
	}
	if err == nil && a.settings.Call.Emergency.Numbers.ServiceOf(change.Target) != "" {
		err = fmt.Errorf("%w: calls cannot be forwarded to an emergency number such as %.64q", ErrBadTarget, typed)
	}
	change.Except = slices.Clone(change.Except)
	for i := 0; err == nil && i < len(change.Except); i++ {
		change.Except[i], err = a.uriOf(change.Except[i])
	}
	if err != nil {
		return err
	}
	return a.ut().Change(change, done)
}

func (a *Agent) uriOf(target string) (string, error) {
	uri, err := call.ParseTarget(target, a.endpoint.Domain)
	if err != nil {
		return "", fmt.Errorf("%w: %w", ErrBadTarget, err)
	}
	return uri.String(), nil
}

func (a *Agent) ut() *ut.Client {
	s := a.withServices()
	if s.ut == nil {
		s.ut = ut.NewClient(&a.endpoint, &a.settings.Ut, a.registration.USIM())
	}
	return s.ut
}

func (a *Agent) closeUt() {
	if a.services != nil && a.services.ut != nil {
		a.services.ut.Close()
	}
}
