package core

import (
	"cmp"
	"errors"
	"net/netip"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/base/clock"
	"github.com/imsue/imsue/internal/platform/wire"
)

const (
	maxSessions = 4096
	// sessionPatience ends a session whose UE has sent no request for that long.
	sessionPatience = 2 * time.Hour

	sessionMethods = "INVITE, ACK, CANCEL, BYE, UPDATE, OPTIONS, REFER, INFO"
)

// A session is a dialog that ends at the core: with its PSAP, its focus or its USSD service.
type session struct {
	core *Core
	// party is nil for an emergency caller who is not registered. Flow is the way to them at the start.
	party *subscriber
	flow  wire.Flow

	callID, tag   string
	local, remote string // as in From and To, with their tags
	contact       string
	target        sip.Uri
	sequence      uint32

	// echo is nil for a session without media.
	echo           *echo
	unacknowledged *transaction.Server
	patience       clock.Timer
	// cancel is set while the core's own INVITE has no final response.
	cancel func()

	// What its service adds; each may be nil. OnRequest reports whether it has answered.
	onAck, onEnd func()
	onAnswer     func(ok *message.Message)
	onRequest    func(*transaction.Server) bool
}

func (c *Core) newSession(party *subscriber, flow wire.Flow, tag string) (*session, error) {
	if len(c.sessions) >= maxSessions {
		return nil, errors.New("the core has too many sessions of its own")
	}
	s := &session{core: c, party: party, flow: flow, tag: tag}
	c.sessions[tag] = s
	s.wait()
	return s, nil
}

// takeSession returns the session that an INVITE begins; nil if it has been refused.
func (c *Core) takeSession(tx *transaction.Server, party *subscriber, user string) *session {
	invite := tx.Request
	target, err := message.ParseURI(message.ParseAddress(invite.First("Contact")).URI)
	if err != nil {
		refuse(tx, sip.StatusBadRequest, "the Contact cannot be used")
		return nil
	}
	s, err := c.newSession(party, wayBack(tx.Flow, target), tx.Tag)
	if err != nil {
		refuse(tx, sip.StatusBusyHere, err.Error())
		return nil
	}
	s.callID, s.local, s.remote, s.target = invite.CallID(), invite.Get("To")+";tag="+tx.Tag, invite.Get("From"), target
	s.contact = "<" + ownURI(user, s.flow) + ">"
	tx.Reply(sip.StatusTrying)
	return s
}

func (s *session) wait() {
	s.core.env.Clock.Set(&s.patience, sessionPatience, func() { s.hangUp(nil) })
}

// way follows a party to their newest association.
func (s *session) way() wire.Flow {
	if s.party != nil && s.party.binding != nil {
		s.flow = s.party.binding.flow
	}
	return s.flow
}

// sessionOf finds the session of a request, if it comes from that session's UE.
func (c *Core) sessionOf(request *message.Message, flow wire.Flow) *session {
	if len(c.sessions) == 0 {
		return nil
	}
	s := c.sessions[request.ToTag()]
	if s == nil || s.callID != request.CallID() || s.way().Remote.Addr() != flow.Remote.Addr() || s.party != nil && !s.party.verifies(request, flow) {
		return nil
	}
	return s
}

func (s *session) serve(tx *transaction.Server) {
	s.wait()
	switch method := tx.Request.Method; {
	case s.onRequest != nil && s.onRequest(tx):
	case method == sip.BYE:
		tx.Reply(sip.StatusOK)
		s.end()
	case method == sip.OPTIONS:
		tx.Reply(sip.StatusOK)
	case (method == sip.INVITE || method == sip.UPDATE) && s.echo != nil:
		if answer, err := s.echo.answer(tx.Request); err != nil {
			refuse(tx, sip.StatusNotAcceptableHere, err.Error())
		} else {
			s.accept(tx, s.newResponse(tx, sip.StatusOK, answer))
		}
	default:
		refuse(tx, sip.StatusForbidden, "this service takes no "+string(method))
	}
}

func (s *session) newResponse(tx *transaction.Server, status int, sdp []byte) *message.Message {
	response := tx.NewResponse(status)
	response.Add("Contact", s.contact)
	response.Add("Allow", sessionMethods)
	if sdp != nil {
		response.SetBody(sdpType, sdp)
	}
	return response
}

func (s *session) accept(tx *transaction.Server, response *message.Message) {
	if tx.Request.Method != sip.INVITE {
		tx.Respond(response)
		return
	}
	s.acknowledged()
	s.unacknowledged = tx
	tx.RespondReliably(response, func() { s.hangUp(nil) })
}

func (s *session) acknowledged() {
	if s.unacknowledged != nil {
		s.unacknowledged.Acknowledged()
		s.unacknowledged = nil
	}
}

func (s *session) serveAck(ack *message.Message) {
	if s.unacknowledged == nil || s.unacknowledged.Request.CSeq() != ack.CSeq() {
		return
	}
	s.acknowledged()
	if begin := s.onAck; begin != nil {
		s.onAck = nil
		begin()
	}
}

func (s *session) newRequest(method sip.RequestMethod) *message.Message {
	if method != sip.ACK {
		s.sequence++
	}
	target := s.target
	if isGRUU(target) && s.party != nil && s.party.binding != nil { // RFC 5627 6.1
		target = s.party.binding.contact
	}
	request := message.NewRequest(method, target)
	request.Add("Max-Forwards", "70")
	request.Add("From", s.local)
	request.Add("To", s.remote)
	request.Add("Call-ID", s.callID)
	request.Add("CSeq", strconv.Itoa(int(s.sequence))+" "+string(method))
	return request
}

// send tells done of the final response, unless that is nil.
func (s *session) send(request *message.Message, done func(*message.Message)) *transaction.Client {
	return s.core.transactions.Send(request, s.way(), func(response *message.Message) {
		if done != nil && !response.Provisional() {
			done(response)
		}
	})
}

func (s *session) open() bool { return s.core.sessions[s.tag] == s }

// hangUp lets complete add to the BYE, unless it is nil.
func (s *session) hangUp(complete func(*message.Message)) {
	if !s.open() {
		return
	}
	if s.cancel != nil {
		s.cancel()
		s.end()
		return
	}
	bye := s.newRequest(sip.BYE)
	if complete != nil {
		complete(bye)
	}
	s.send(bye, nil)
	s.end()
}

func (s *session) end() {
	if !s.open() {
		return
	}
	delete(s.core.sessions, s.tag)
	s.patience.Stop()
	s.acknowledged()
	if s.echo != nil {
		s.echo.port.Close()
	}
	if s.onEnd != nil {
		s.onEnd()
	}
}

// wayBack is the flow for requests to a contact that has sent one on flow.
func wayBack(flow wire.Flow, contact sip.Uri) wire.Flow {
	if transport, _ := message.URIParam(contact, "transport"); flow.Transport == wire.TCP && transport != "tcp" {
		// The UE speaks UDP, and only this request was too large for it.
		flow.Transport = wire.UDP
		flow.Remote = netip.AddrPortFrom(flow.Remote.Addr(), uint16(cmp.Or(contact.Port, message.DefaultPort)))
	}
	return flow
}
