package core

import (
	"errors"
	"net/netip"

	"github.com/emiago/sipgo/sip"
	"github.com/pion/rtp"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/platform/wire"
	"github.com/imsue/imsue/media/codec"
	"github.com/imsue/imsue/media/negotiation"
)

const sdpType = negotiation.ContentType

func echoSettings() negotiation.Settings {
	return negotiation.Settings{Codecs: []codec.Codec{codec.AMRWB, codec.AMR, codec.PCMA, codec.PCMU, codec.EVS}, RTCP: negotiation.RTCPNever}
}

// An echo is all the media that the core has: it sends a UE's RTP back. There is
// no decoder for AMR, and so nothing that could mix.
type echo struct {
	sdp       negotiation.Session
	agreement negotiation.Agreement
	port      wire.MediaPort
	// peer is the UE's address for SIP. An SDP cannot make the core send elsewhere.
	peer netip.Addr
	ssrc uint32
}

func (s *session) openEcho() (err error) {
	env, local := &s.core.env, s.flow.Local.Addr()
	e := &echo{peer: s.flow.Remote.Addr(), ssrc: env.Rand.Uint32()}
	if e.port, err = env.Media.OpenMedia(local, e.reflect); err == nil {
		e.sdp = negotiation.NewSession(&s.core.media, netip.AddrPortFrom(local, e.port.Port()), uint64(e.ssrc>>1), false)
		s.echo = e
	}
	return err
}

// answerWithEcho rings and answers, or else refuses and ends the session.
func (s *session) answerWithEcho(tx *transaction.Server) bool {
	var answer []byte
	status, err := sip.StatusInternalServerError, s.openEcho()
	if err == nil {
		status = sip.StatusNotAcceptableHere
		answer, err = s.echo.answer(tx.Request)
	}
	if err != nil {
		refuse(tx, status, err.Error())
		s.end()
		return false
	}
	tx.Respond(s.newResponse(tx, sip.StatusRinging, nil))
	ok := s.newResponse(tx, sip.StatusOK, answer)
	if s.onAnswer != nil {
		s.onAnswer(ok)
	}
	s.accept(tx, ok)
	return true
}

// answer is nil for an UPDATE without an offer.
func (e *echo) answer(request *message.Message) ([]byte, error) {
	offer := request.Part(sdpType)
	switch {
	case offer == nil && request.Method == sip.UPDATE:
		return nil, nil
	case offer == nil:
		return nil, errors.New("the core needs an offer in the INVITE")
	}
	answer, err := e.sdp.Answer(offer, func() (none negotiation.VideoResources) { return none })
	if err == nil {
		e.agreement = e.sdp.Agreement()
	}
	return answer, err
}

func (e *echo) accept(response *message.Message) error {
	err := e.sdp.Accept(response.Part(sdpType))
	if err == nil {
		e.agreement = e.sdp.Agreement()
	}
	return err
}

func (e *echo) reflect(in wire.MediaPacket) {
	var packet rtp.Packet
	a := &e.agreement
	if in.Channel != wire.RTP || !a.Send || in.From != a.RTPTo || in.From.Addr() != e.peer || packet.Unmarshal(in.Data) != nil {
		return
	}
	switch {
	case packet.PayloadType == a.ReceiveType:
		packet.PayloadType = a.SendType
	case a.Events && packet.PayloadType == a.EventReceiveType:
		packet.PayloadType = a.EventSendType
	default:
		return
	}
	packet.SSRC = e.ssrc
	if data, err := packet.Marshal(); err == nil {
		_ = e.port.Send(wire.RTP, a.RTPTo, data) // it is lost, as any packet may be
	}
}
