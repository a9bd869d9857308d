package call

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/imsue/imsue/ims/internal/endpoint"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/host"
)

var errNoConference = errors.New("the call is not a conference")

// CreateConference calls the conference factory (TS 24.147 5.3.1.3.2), and returns the call to the focus.
//
// To merge calls (5.3.1.3.3) it first puts them on hold, and then has the focus call each peer in place
// of its call. The outcome comes when all have joined.
func CreateConference(e *endpoint.Endpoint, settings *Settings, owner Owner, calls []*Call, video bool, outcome host.Outcome) (*Call, error) {
	if len(calls) == 1 {
		return nil, errors.New("a conference needs two calls that have been answered, or none")
	}
	for _, c := range calls {
		if err := c.mayRefer(); err != nil {
			return nil, fmt.Errorf("call %s: %w", c.info.ID, err)
		}
	}
	factory, err := settings.ordinaryTarget(cmp.Or(settings.ConferenceFactory, "sip:mmtel@conf-factory."+e.Domain), e.Domain)
	if err != nil {
		return nil, fmt.Errorf("call.conference_factory: %w", err)
	}
	focus, err := owner.Dial(factory, DialOptions{
		Video:     video || settings.MergeKeepsVideo && slices.ContainsFunc(calls, (*Call).hasVideo),
		Anonymous: slices.ContainsFunc(calls, (*Call).concealed), // the focus may name its creator to all
		services:  &services{Services: Services{Conference: true}},
		deferred:  true,
	})
	if err != nil {
		return nil, err
	}
	focus.WhenEstablished(func(err error) {
		if err != nil {
			outcome.Report(fmt.Errorf("the call to the conference factory failed: %w", err))
		} else {
			focus.referToFocus(calls, nil, outcome)
		}
	})
	focus.inviteOnceHeld(calls)
	return focus, nil
}

func (c *Call) hasVideo() bool { return c.leg.sdp.HasVideo() }

// inviteOnceHeld holds the calls, and then sends the INVITE to the factory. Only an ordered merge
// waits for each hold to finish. A call that cannot be held can be replaced all the same.
func (c *Call) inviteOnceHeld(calls []*Call) {
	switch {
	case c.ended():
	case len(calls) == 0:
		c.sendInvite(c.originating)
	case !c.settings.OrderedMerge:
		_ = calls[0].Hold(true, nil)
		c.inviteOnceHeld(calls[1:])
	default:
		next := func(error) { c.inviteOnceHeld(calls[1:]) }
		if err := calls[0].Hold(true, next); err != nil {
			next(err)
		}
	}
}

// Invite has the focus call a user into the conference (TS 24.147 5.3.1.5.3). The outcome comes when the user has joined.
func (c *Call) Invite(to string, outcome host.Outcome) error {
	uri, err := c.settings.ordinaryTarget(to, c.endpoint.Domain)
	if err := cmp.Or(err, c.mayRefer()); err != nil {
		return err
	}
	if !c.Services().Conference {
		return errNoConference
	}
	c.sendRefer(c.beginReferral(outcome), message.ReferTo{URI: uri}, false)
	return nil
}

// referToFocus refers the focus to one peer after the other. One who fails to join stays on hold.
func (c *Call) referToFocus(calls []*Call, failures error, outcome host.Outcome) {
	if len(calls) == 0 {
		outcome.Report(failures)
		return
	}
	member := calls[0]
	next := func(err error) {
		switch {
		case err != nil:
			failures = errors.Join(failures, fmt.Errorf("call %s did not join: %w", member.info.ID, err))
		case c.settings.OrderedMerge:
			member.awaitReplacement(2) // it is for the creator to end it (5.3.1.3.3)
		default:
			member.awaitReplacement(8)
		}
		c.referToFocus(calls[1:], failures, outcome)
	}
	if err := cmp.Or(c.mayRefer(), member.mayRefer()); err != nil {
		next(err)
		return
	}
	c.sendRefer(c.beginReferral(next), member.replacement(), member.concealed())
}

// ByAge orders the calls of one UE, whose IDs differ in a number that counts up.
func ByAge(a, b *Call) int {
	return cmp.Or(cmp.Compare(len(a.info.ID), len(b.info.ID)), cmp.Compare(a.info.ID, b.info.ID))
}
