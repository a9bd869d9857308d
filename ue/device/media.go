package device

import (
	"net/netip"

	"github.com/imsue/imsue/internal/event"
	"github.com/imsue/imsue/internal/host"
	"github.com/imsue/imsue/media/negotiation"
	"github.com/imsue/imsue/media/stream"
)

// unusedPort stands in the SDP of a UE whose media is off.
const unusedPort = 49170

// media connects a call's negotiation to its stream, if it has one.
type media struct {
	env    *host.Env
	stream *stream.Stream
	state  event.Media
}

func (m *media) open(local netip.Addr) (err error) {
	m.stream, err = stream.Open(m.env, local)
	return err
}

func (m *media) Port() uint16 {
	if m.stream == nil {
		return unusedPort
	}
	return m.stream.Port()
}

func (m *media) Apply(agreement negotiation.Agreement) {
	state := event.Media{Call: m.state.Call, Codec: string(agreement.Format.Codec)}
	if m.stream != nil {
		m.stream.Apply(agreement)
		state.Sending, state.Receiving, state.RTCP = agreement.Send, agreement.Receive, agreement.RTCP
	}
	if state != m.state {
		m.state = state
		m.env.Emit(state)
	}
}

func (m *media) Close() {
	if m.stream != nil {
		m.stream.Close()
	}
	m.state = event.Media{Call: m.state.Call, Codec: m.state.Codec}
}

// Media returns what the call's stream does, and its counts.
func (c *Call) Media() (event.Media, stream.Stats) {
	if c.media.stream == nil {
		return c.media.state, stream.Stats{}
	}
	return c.media.state, c.media.stream.Stats()
}
