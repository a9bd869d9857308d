package ue

import (
	"context"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// A UE is one phone of a fleet. It comes from Fleet.UEs, Fleet.UE or Fleet.Add.
type UE fleet.UE

func (u *UE) impl() *fleet.UE { return (*fleet.UE)(u) }

// ID is the IMSI or, without one, the private identity.
func (u *UE) ID() string { return u.impl().ID() }

// Status is the UE as it is now.
func (u *UE) Status() (status Status) {
	u.impl().Inspect(func() { status = statusOf(u.impl()) })
	status.Position = u.impl().Position()
	return status
}

// Register registers, and from then on keeps the UE registered. If the
// first attempt fails, Register returns the failure and the UE goes on trying.
func (u *UE) Register(ctx context.Context) error { return u.impl().Do(ctx, u.impl().Register) }

// Deregister ends the UE's calls, and then its registration.
func (u *UE) Deregister(ctx context.Context) error { return u.impl().Do(ctx, u.impl().Deregister) }

// Dial calls a number, a SIP URI, a tel URI or urn:service:sos, and waits for the
// answer. If the call was made but not answered, it is returned along with the error.
// A code such as *21*NUMBER# makes no call, so a UE with ut.root takes it only in SendUSSD.
func (u *UE) Dial(ctx context.Context, to string) (*Call, error) {
	return u.DialWith(ctx, to, DialOptions{})
}

// DialOptions set a call apart from a plain voice call. Their JSON is that of the HTTP API.
type DialOptions struct {
	// Video offers video. If the far end declines it, the call is a voice call.
	Video bool `json:"video,omitempty"`
	// Anonymous withholds the UE's identity.
	Anonymous bool `json:"anonymous,omitempty"`
}

// DialWith is Dial for any kind of call.
func (u *UE) DialWith(ctx context.Context, to string, options DialOptions) (*Call, error) {
	var call *fleet.Call
	err := u.impl().Do(ctx, u.impl().Dial(to, ims.DialOptions{Video: options.Video, Anonymous: options.Anonymous}, &call))
	return (*Call)(call), err
}

// StartCall is Dial without the wait for the answer.
func (u *UE) StartCall(to string) (*Call, error) {
	var call *fleet.Call
	_, err := u.impl().Start(context.Background(), u.impl().Dial(to, ims.DialOptions{}, &call))
	return (*Call)(call), err
}

// Incoming waits for an incoming call that it has not returned before.
func (u *UE) Incoming(ctx context.Context) (*Call, error) {
	call, err := u.impl().Incoming(ctx)
	return (*Call)(call), err
}
