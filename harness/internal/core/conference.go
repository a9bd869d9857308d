package core

import (
	"cmp"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/base/clock"
)

// maxGuests bounds those whom one conference calls, at a time.
const maxGuests = 8

// A conference is a focus (TS 24.147 5.3.2). It lasts as long as its creator stays.
type conference struct {
	user    string
	creator *session
	guests  []*session
}

func (c *Core) startConference(tx *transaction.Server, caller *subscriber) {
	f := &conference{user: "conference-" + c.env.Token()}
	if f.creator = c.takeSession(tx, caller, f.user); f.creator == nil {
		return
	}
	f.creator.contact += ";isfocus"
	f.creator.onRequest, f.creator.onEnd = f.serveRefer, f.close
	f.creator.answerWithEcho(tx)
}

func (f *conference) close() {
	for _, guest := range slices.Clone(f.guests) {
		guest.hangUp(nil)
	}
}

func (f *conference) serveRefer(tx *transaction.Server) bool {
	refer := tx.Request
	if refer.Method != sip.REFER {
		return false
	}
	to, err := refer.ReferTo()
	if err != nil {
		refuse(tx, sip.StatusBadRequest, err.Error())
		return true
	}
	tx.Respond(f.creator.newResponse(tx, sip.StatusAccepted, nil))
	notify := func(status int, done func(*message.Message)) {
		request := f.creator.newRequest(sip.NOTIFY)
		request.Add("Contact", f.creator.contact)
		request.SetProgress(refer.CSeq(), status)
		f.creator.send(request, done)
	}
	notify(sip.StatusTrying, func(*message.Message) {
		f.call(to, refer, func(status int) {
			if f.creator.open() {
				notify(status, nil)
			}
		})
	})
	return true
}

// call invites a subscriber, and tells done of the final status.
func (f *conference) call(to message.ReferTo, refer *message.Message, done func(status int)) {
	c := f.creator.core
	party := c.directory.find(to.URI)
	if party == nil {
		done(sip.StatusNotFound)
		return
	}
	switch barred := cmp.Or(c.barOutgoing(refer, f.creator.party, to.URI), c.barIncoming(refer, f.creator.party, party, 0)); {
	case barred != refusal{} && to.Replaces == message.Replaces{}: // a call that is merged has passed the barrings
		done(barred.status)
		return
	case party.binding == nil:
		done(sip.StatusTemporarilyUnavailable)
		return
	case len(f.guests) >= maxGuests || !f.creator.open():
		done(sip.StatusForbidden)
		return
	}
	s, err := c.newSession(party, party.binding.flow, c.env.Token())
	if err == nil {
		if err = s.openEcho(); err != nil {
			s.end()
		}
	}
	if err != nil {
		done(sip.StatusServiceUnavailable)
		return
	}
	s.callID, s.target, s.remote = c.env.Token()+c.env.Token(), party.binding.contact, "<"+to.URI+">"
	s.local, s.contact = "<sip:"+f.user+"@conf-factory."+party.domain+">;tag="+s.tag, "<"+ownURI(f.user, s.flow)+">;isfocus"

	invite := s.newRequest(sip.INVITE)
	invite.Add("Contact", s.contact)
	invite.Add("Allow", sessionMethods)
	invite.Copy(refer, "Referred-By")
	if to.Replaces != (message.Replaces{}) {
		invite.Add("Replaces", to.Replaces.String())
		invite.Add("Require", "replaces")
	}
	invite.SetBody(sdpType, s.echo.sdp.Offer())
	f.invite(s, invite, done)
}

func (f *conference) invite(s *session, invite *message.Message, done func(status int)) {
	var ringing clock.Timer
	var ackBranch transaction.Branch
	f.guests = append(f.guests, s)
	s.onEnd = func() { f.guests = slices.DeleteFunc(f.guests, func(other *session) bool { return other == s }) }
	client := s.send(invite, func(response *message.Message) {
		ringing.Stop()
		s.cancel = nil
		if !response.Success() {
			s.end()
			done(response.Status)
			return
		}
		first := ackBranch == 0
		if contact, err := message.ParseURI(message.ParseAddress(response.First("Contact")).URI); err == nil && first {
			s.target = contact
		}
		s.remote = response.Get("To")
		ack := s.newRequest(sip.ACK)
		ack.Set("CSeq", "1 ACK")
		switch ackBranch = s.core.transactions.SendAck(ack, s.way(), ackBranch); {
		case !first:
		case !s.open(): // the conference has closed meanwhile
			s.send(s.newRequest(sip.BYE), nil)
		case s.echo.accept(response) != nil:
			s.hangUp(nil)
			done(sip.StatusNotAcceptableHere)
		default:
			done(sip.StatusOK)
		}
	})
	s.cancel = func() { client.Cancel("") }
	s.core.env.Clock.Set(&ringing, timerC, s.cancel)
}
