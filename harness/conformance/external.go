package conformance

import (
	"context"
	"net/netip"

	"github.com/imsue/imsue/harness/internal/system"
)

// A Bench says how an external UE is tested: its subscriber (Config), the P-CSCF address that
// it is given (Listen), how long it may take (Patience), and how its user is prompted (Command).
type Bench = system.Bench

// An Action is what the user of the UE has to do. Its value is the verb of `imsue ctl`.
type Action = system.Action

// The actions. Transfer without a target joins the UE's two calls.
const (
	Register    = system.Register
	Deregister  = system.Deregister
	Dial        = system.Dial
	Answer      = system.Answer
	Hold        = system.Hold
	Resume      = system.Resume
	Hangup      = system.Hangup
	SendSMS     = system.SendSMS
	AddVideo    = system.AddVideo
	RemoveVideo = system.RemoveVideo
	Transfer    = system.Transfer
	Conference  = system.Conference
	USSD        = system.USSD
	RefreshISIM = system.RefreshISIM
	// Reattach has the UE get a new address. It is the one action that `imsue ctl` lacks.
	Reattach = system.Reattach
)

// An External is the test system on real sockets.
type External struct{ system *system.External }

// Listen opens the test system's sockets. The caller has to Close them.
func Listen(bench Bench) (*External, error) {
	opened, err := system.Listen(bench)
	if err != nil {
		return nil, err
	}
	return &External{opened}, nil
}

// Address returns the address on which the test system listens.
func (x *External) Address() netip.AddrPort { return x.system.Address() }

// Run plays a case in real time, and then has the UE deregister.
func (x *External) Run(ctx context.Context, c Case) Result { return x.system.Run(ctx, c.runnable()) }

// Close closes the sockets.
func (x *External) Close() { x.system.Close() }
