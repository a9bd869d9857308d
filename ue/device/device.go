// Package device is one whole UE as a state machine: signalling and media, set
// up from a configuration. Package ue runs devices on real sockets, and the
// harness runs them in virtual time.
package device

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/internal/clock"
	"github.com/imsue/imsue/internal/event"
	"github.com/imsue/imsue/internal/host"
	"github.com/imsue/imsue/ue/fault"
)

// An ended call stays readable for this long, unless that many later ones have ended.
const (
	keepEndedFor  = 10 * time.Minute
	maxEndedCalls = 32
)

// A Device is one UE.
type Device struct {
	*ims.Agent
	env     host.Env
	profile *Profile
	address netip.Addr
	user    string

	calls []*Call // oldest first
	ended []*Call
}

// New returns the UE at index i of a profile's subscribers, counted from 0. Its
// label on a shared socket is its position, counted from 1. Memory may be nil.
func New(env host.Env, profile *Profile, i int, address netip.AddrPort, memory aka.Memory) *Device {
	cfg := profile.config
	own, id := cfg.Subscriber.At(i), cfg.Subscriber.Identity(i)
	env.Name = id.ID
	if cfg.Fault != "" {
		f, _ := fault.Named(cfg.Fault) // Check has passed it
		env.SIP = f.Wrap(env.SIP, env.Clock, cfg.TimeScale)
	}
	user, _, _ := strings.Cut(strings.TrimPrefix(id.IMPU, "sip:"), "@")
	d := &Device{env: env, profile: profile, address: address.Addr(), user: user}
	subscriber := ims.Subscriber{
		Identity: ims.Identity{
			Domain: id.Domain, Private: id.IMPI, Public: id.IMPU, ContactUser: user, IMEI: id.IMEI,
			Password: string(own.Password),
		},
		Label: strconv.Itoa(i + 1), Address: address,
	}
	if cfg.Auth() == config.AKA {
		subscriber.USIM = aka.NewUSIM(Secrets(&own), memory)
	}
	d.Agent = ims.NewAgent(env, &profile.settings, subscriber, (*owner)(d))
	return d
}

// ID is the IMSI or, without one, the private identity.
func (d *Device) ID() string { return d.env.Name }

// ContactUser is the user in the Request-URI of requests to this UE.
func (d *Device) ContactUser() string { return d.user }

// Calls lists the calls that go on or have ended lately, oldest first. The list
// holds until the device's next input.
func (d *Device) Calls() []*Call { return d.calls }

// Call finds one of them; nil if there is none.
func (d *Device) Call(id string) *Call {
	for _, c := range slices.Backward(d.calls) {
		if c.Info().ID == id {
			return c
		}
	}
	return nil
}

// NextIncoming returns the oldest incoming call that it has not returned before;
// nil if there is none.
func (d *Device) NextIncoming() *Call {
	for _, c := range d.calls {
		if !c.noticed && c.Info().Direction == event.Incoming {
			c.noticed = true
			return c
		}
	}
	return nil
}

// Dial makes a call to a number, a SIP URI or a tel URI.
func (d *Device) Dial(to string) (*Call, error) {
	c, err := d.Agent.Dial(to)
	if err != nil {
		return nil, err
	}
	return d.Call(c.Info().ID), nil
}

// owner is the Device as its agent sees it.
type owner Device

func (o *owner) Adopt(signalling *ims.Call) {
	c := &Call{Call: signalling}
	o.calls = append(o.calls, c)
	c.WhenReleased(func(error) {
		o.env.Clock.Set(&c.forget, keepEndedFor, func() { o.forget(c) })
		if o.ended = append(o.ended, c); len(o.ended) > maxEndedCalls {
			o.forget(o.ended[0])
		}
	})
}

func (o *owner) forget(c *Call) {
	c.forget.Stop()
	same := func(other *Call) bool { return other == c }
	o.calls, o.ended = slices.DeleteFunc(o.calls, same), slices.DeleteFunc(o.ended, same)
}

func (o *owner) OpenMedia(signalling *ims.Call) (ims.Media, error) {
	id := signalling.Info().ID
	m := &(*Device)(o).Call(id).media
	*m = media{env: &o.env, profile: o.profile, call: signalling, state: event.Media{Call: id}}
	if !o.profile.config.Media.Enabled {
		return m, nil
	}
	if err := m.open(o.address); err != nil {
		return nil, err
	}
	return m, nil
}

// A Call is a call's signalling along with its media.
type Call struct {
	*ims.Call
	media   media
	noticed bool
	forget  clock.Timer
}
