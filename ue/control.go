package ue

import (
	"github.com/imsue/imsue/ue/internal/steering"
	"github.com/imsue/imsue/ue/load"
)

// ErrNoLoad is returned by a LoadControl before its load has begun, and after it has ended.
var ErrNoLoad = steering.ErrNoLoad

// A LoadControl steers a load while it runs. Its zero value is ready for WithLoadControl.
// Any goroutine may use it, and so may the load's Progress.
type LoadControl struct{ impl steering.Control }

// WithLoadControl lets control steer the run of Load.
func WithLoadControl(control *LoadControl) Option {
	return func(f *Fleet) { f.impl().SetControl(&control.impl) }
}

// Status says how the load stands.
func (c *LoadControl) Status() (load.Status, error) { return c.impl.Status() }

// Change sets rates, pauses or resumes. It calls change with the present pace, and applies what that leaves;
// change must not use the LoadControl. The report lists each change. A rate out of range wraps load.ErrInvalid.
func (c *LoadControl) Change(change func(*load.Pace)) (load.Status, error) {
	return c.impl.Change(change)
}

// Stop ends the load as if its time were up: the calls in progress last their hold time.
// To end them too, cancel the context of Load.
func (c *LoadControl) Stop() (load.Status, error) { return c.impl.Stop() }
