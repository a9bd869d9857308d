package core

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/base/clock"
	"github.com/imsue/imsue/internal/format/ecall"
)

// answerTestECall is the PSAP for a test eCall, which needs no emergency registration.
func (c *Core) answerTestECall(tx *transaction.Server, caller *subscriber) {
	if s := c.takeSession(tx, caller, "psap"); s != nil {
		s.takeMSD(tx.Request)
		s.answerWithEcho(tx)
	}
}

// takeMSD makes the session an eCall if its INVITE has an MSD. The answer then acknowledges that (RFC 8147 6).
func (s *session) takeMSD(invite *message.Message) {
	msd := invite.FindPart(ecall.MSDType)
	if msd.Content == nil {
		return
	}
	ack := ecall.Control{Acks: []ecall.Ack{{Ref: msd.ID, Received: new(s.showMSD(msd.Content))}}}
	s.onAnswer = func(ok *message.Message) {
		ok.Add("Recv-Info", ecall.InfoPackage)
		s.addControl(ok, ack, ok.FindPart(sdpType))
	}
	s.onRequest = s.serveMSDUpdate
	if wait := s.core.config.Core.MSDUpdateAfter; wait > 0 && invite.Lists("Recv-Info", ecall.InfoPackage) {
		var timer clock.Timer
		s.onAck = func() { s.core.env.Clock.Set(&timer, wait, s.requestMSD) }
		s.onEnd = func() { timer.Stop() }
	}
}

// showMSD logs an MSD, and reports whether it could be decoded.
func (s *session) showMSD(encoded []byte) bool {
	msd, err := ecall.DecodeMSD(encoded)
	if err != nil {
		s.core.env.Noticef("at the PSAP, %v", err)
		return false
	}
	s.core.env.Noticef("the PSAP has %v", msd)
	return true
}

func (s *session) addControl(m *message.Message, control ecall.Control, others ...message.BodyPart) {
	id := s.core.env.Token() + "@psap.invalid"
	m.Add("Call-Info", ecall.CallInfo(ecall.ControlType, id))
	m.SetParts(append(others, message.BodyPart{Type: ecall.ControlType, ID: id, Disposition: ecall.ByReference, Content: control.Encode()})...)
}

func (s *session) requestMSD() {
	info := s.newRequest(sip.INFO)
	info.Add("Info-Package", ecall.InfoPackage)
	info.Add("Content-Disposition", "Info-Package")
	s.addControl(info, ecall.Control{Requests: []ecall.Request{ecall.SendMSD}})
	s.send(info, func(response *message.Message) {
		if !response.Success() {
			s.core.env.Noticef("the PSAP's request for an MSD has failed: %s", response.Explain())
		}
	})
}

// serveMSDUpdate takes the vehicle's INFO. An MSD that was asked for gets no acknowledgement (RFC 8147 9).
func (s *session) serveMSDUpdate(tx *transaction.Server) bool {
	info := tx.Request
	if info.Method != sip.INFO || !info.Lists("Info-Package", ecall.InfoPackage) {
		return false
	}
	tx.Reply(sip.StatusOK)
	if encoded := info.Part(ecall.MSDType); encoded != nil {
		s.showMSD(encoded)
	} else {
		s.core.env.Noticef("the PSAP has an INFO without an MSD")
	}
	return true
}
