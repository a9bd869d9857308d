package device

import (
	"container/list"
	"time"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/base/clock"
	"github.com/imsue/imsue/internal/platform/event"
)

// An ended call stays readable for this long, unless that many later ones have ended.
const (
	keepEndedFor       = 10 * time.Minute
	maxEndedPerUE      = 32
	maxEndedPerProfile = 2048
)

// A Call is a call's signalling along with its media.
type Call struct {
	*ims.Call
	device  *Device
	media   media
	noticed bool

	// Its places in the lists of the device and, once it is released, of the profile.
	inCalls, inEnded *list.Element
	keptUntil        time.Time
}

// A callLog has the calls of a device, oldest first.
type callLog struct {
	all   list.List
	ended []*Call
}

// Calls lists the calls that go on or have ended lately, oldest first.
func (d *Device) Calls() []*Call {
	if d.calls == nil {
		return []*Call{}
	}
	calls := make([]*Call, 0, d.calls.all.Len())
	for e := d.calls.all.Front(); e != nil; e = e.Next() {
		calls = append(calls, e.Value.(*Call))
	}
	return calls
}

// Call finds one of them; nil if there is none.
func (d *Device) Call(id string) *Call {
	if d.calls == nil {
		return nil
	}
	for e := d.calls.all.Back(); e != nil; e = e.Prev() {
		if c := e.Value.(*Call); c.Info().ID == id {
			return c
		}
	}
	return nil
}

// NextIncoming returns the oldest incoming call that it has not returned before;
// nil if there is none.
func (d *Device) NextIncoming() *Call {
	for _, c := range d.Calls() {
		if !c.noticed && c.Info().Direction == event.Incoming {
			c.noticed = true
			return c
		}
	}
	return nil
}

// Dial makes a voice call to a number, a SIP URI or a tel URI.
func (d *Device) Dial(to string) (*Call, error) { return d.DialWith(to, ims.DialOptions{}) }

// DialWith is Dial for any kind of call.
func (d *Device) DialWith(to string, options ims.DialOptions) (*Call, error) {
	c, err := d.Agent.Dial(to, options)
	if err != nil {
		return nil, err
	}
	return d.Call(c.Info().ID), nil
}

// owner is the Device as its agent sees it.
type owner Device

func (o *owner) Adopt(signalling *ims.Call) {
	c := &Call{Call: signalling, device: (*Device)(o)}
	if o.calls == nil {
		o.calls = new(callLog)
	}
	c.inCalls = o.calls.all.PushBack(c)
	c.WhenReleased(c.released)
}

func (o *owner) OpenMedia(signalling *ims.Call) (ims.Media, error) {
	id := signalling.Info().ID
	c := (*Device)(o).Call(id)
	c.media = media{env: o.Env(), profile: o.profile, call: signalling, state: event.Media{Call: id}}
	if !o.profile.config.Media.Enabled {
		return &c.media, nil
	}
	if err := c.media.open(o.Address().Addr()); err != nil {
		return nil, err
	}
	if o.profile.root.OnStream != nil {
		o.profile.root.OnStream(c)
	}
	return &c.media, nil
}

func (c *Call) released(error) {
	d, all := c.device, &c.device.profile.root.ended
	c.inEnded, c.keptUntil = all.PushBack(c), d.Env().Clock.Now().Add(keepEndedFor)
	if !d.profile.root.expiry.Armed() {
		d.profile.root.forgetExpired(d.Env().Clock.Shared())
	}
	if d.calls.ended = append(d.calls.ended, c); len(d.calls.ended) > maxEndedPerUE {
		d.calls.ended[0].forget()
	}
	if all.Len() > maxEndedPerProfile {
		all.Front().Value.(*Call).forget()
	}
}

// forgetExpired drops the ended calls whose time is up, and sets a timer for the oldest one that is left.
func (p *Profile) forgetExpired(c *clock.Clock) {
	for p.ended.Len() > 0 {
		oldest := p.ended.Front().Value.(*Call)
		if left := c.Until(oldest.keptUntil); left > 0 {
			c.Set(&p.expiry, left, func() { p.forgetExpired(c) })
			return
		}
		oldest.forget()
	}
}

// forget is always for the device's oldest ended call, whichever limit was reached.
func (c *Call) forget() {
	d := c.device
	d.calls.all.Remove(c.inCalls)
	d.profile.root.ended.Remove(c.inEnded)
	if d.calls.ended[0], d.calls.ended = nil, d.calls.ended[1:]; len(d.calls.ended) == 0 {
		d.calls.ended = nil
	}
}
