package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/internal/platform/loop"
	"github.com/imsue/imsue/ue/device"
)

// A UE is one phone of a fleet. Its fields stay unexported, like those of Fleet.
type UE struct {
	fleet    *Fleet
	loop     *loop.Loop
	position int
	// added is nil for a UE that the fleet has started with.
	added *addition
	// These belong to the loop. The list waiting has the commands that are under way.
	device  *device.Device
	waiting *waiter
	stage   stage
	// code is nil unless a code has been entered since the last USSD session.
	code *enteredCode
}

// A stage tells how far the removal of a UE has come.
type stage uint8

const (
	serving stage = iota
	// A UE that is leaving still talks to the network, but takes no commands.
	leaving
	removed
)

// Position counts the UEs from 1. It does not change, and starts the IDs of the UE's calls.
func (u *UE) Position() int { return u.position }

// Config has the UE's own settings, which the caller must not change. Its Subscriber may be that of many UEs.
func (u *UE) Config() *config.Config { return u.device.Config() }

// Registers reports whether the UE is configured to register.
func (u *UE) Registers() bool { return u.Config().Registers() }

// ID is the IMSI or, without one, the private identity.
func (u *UE) ID() string { return u.device.ID() }

// Fleet is the fleet that the UE belongs to.
func (u *UE) Fleet() *Fleet { return u.fleet }

// Device is the UE's state machine. Only code on the UE's loop may use it.
func (u *UE) Device() *device.Device { return u.device }

// Incoming waits for an incoming call that it has not returned before.
// It returns one of the known calls instead if the far end has offered video in it.
func (u *UE) Incoming(ctx context.Context, known ...*Call) (call *Call, err error) {
	err = u.Await(ctx, func() bool {
		if i := slices.IndexFunc(known, func(c *Call) bool { return c.call.VideoAwaitsUser() }); i >= 0 {
			call = known[i]
		} else {
			call = u.wrap(u.device.NextIncoming())
		}
		return call != nil
	})
	return call, err
}

// A Command starts a procedure on the loop, or says why it cannot.
type Command func(host.Outcome) error

// Pending is a procedure that has started.
type Pending struct {
	outcome <-chan error
	stopped <-chan struct{}
}

// Start starts a command. If the command needs a registration that the UE is restoring, Start waits for that first.
func (u *UE) Start(ctx context.Context, begin Command) (Pending, error) {
	started, err := u.startNow(begin)
	if !errors.Is(err, ims.ErrRecovering) {
		return started, err
	}
	if err := u.Do(ctx, u.recoverRegistration); err != nil {
		return Pending{}, err
	}
	return u.startNow(begin)
}

func (u *UE) recoverRegistration(outcome host.Outcome) error {
	u.device.Recover(outcome)
	return nil
}

func (u *UE) startNow(begin Command) (Pending, error) {
	outcome := make(chan error, 1)
	var refused error
	if err := u.loop.Do(func() { refused = u.execute(begin, func(err error) { outcome <- err }) }); err != nil {
		return Pending{}, err
	}
	return Pending{outcome, u.loop.Done()}, refused
}

// Wait returns the outcome of the procedure. If ctx ends first, the procedure goes on.
func (p Pending) Wait(ctx context.Context) error {
	select {
	case err := <-p.outcome:
		return err
	case <-p.stopped:
		return loop.ErrClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Do runs a command, and waits for its outcome.
func (u *UE) Do(ctx context.Context, begin Command) error {
	started, err := u.Start(ctx, begin)
	if err != nil {
		return err
	}
	return started.Wait(ctx)
}

// Visit runs f on the loop, and waits for it.
func (u *UE) Visit(f func()) (err error) {
	closed := u.loop.Do(func() { err = u.enter(f) })
	return cmp.Or(closed, err)
}

// Inspect reads the device on its loop or, once that has stopped, directly.
func (u *UE) Inspect(read func()) {
	err := u.Visit(read)
	if errors.Is(err, host.ErrRestarted) {
		err = u.Visit(read)
	}
	if errors.Is(err, ErrRemoved) {
		err = u.loop.Do(read)
	}
	if errors.Is(err, loop.ErrClosed) {
		<-u.loop.Done()
		read()
	}
}

// Await runs holds on the loop, now and after each change of a call or a message, until it is true.
// It fails if the UE is removed first.
func (u *UE) Await(ctx context.Context, holds func() bool) error {
	changed := make(chan struct{}, 1)
	defer u.fleet.events.Listen(event.KindCall|event.KindMedia|event.KindSMS|event.KindNotice, func(e event.Event) {
		if e.Source == u.ID() {
			select {
			case changed <- struct{}{}:
			default:
			}
		}
	})()
	for {
		var done, gone bool
		if err := u.Visit(func() { done, gone = holds(), u.stage != serving }); err != nil || done {
			return err
		}
		if gone {
			return ErrRemoved
		}
		select {
		case <-changed:
		case <-u.loop.Done():
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Blame names the UE in an error, if there are several.
func (u *UE) Blame(err error) error {
	if err == nil || len(u.fleet.UEs()) == 1 {
		return err
	}
	return fmt.Errorf("UE %s: %w", u.ID(), err)
}
