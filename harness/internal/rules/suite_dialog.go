package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

func (s suiteMessage) dialogIdentity() []Rule {
	d := &s.Dialog
	return []Rule{
		AddrSpec("From").IsURI(message.ParseAddress(d.UE).URI),
		Param("From", "tag").Is(TagOf(d.UE)),
		AddrSpec("To").IsURI(message.ParseAddress(d.Network).URI),
		Param("To", "tag").Is(TagOf(d.Network)),
		Header("Call-ID").Is(d.CallID),
	}
}

// nextCSeq leaves the number free for the UE's first request in a dialog that the SS began.
func (s suiteMessage) nextCSeq() []Rule {
	return only(s.Dialog.UESeq != 0, CSeqNumber.Is(strconv.Itoa(int(s.Dialog.UESeq)+1)))
}

func (s suiteMessage) inDialog() []Rule {
	return append(s.dialogIdentity(), RequestURI.IsURI(cmp.Or(s.Dialog.Target, RemoteContact)), hasEntries("Route", s.Dialog.Routes, sameRouteEntry))
}

func (s suiteMessage) nextInDialog() []Rule {
	return slices.Concat(s.inDialog(), s.nextCSeq(), s.access())
}

// viaInDialog requires the sent-by of the UE's INVITE, or its server port if it has sent none in this dialog.
func (s suiteMessage) viaInDialog() Rule {
	invite := s.FromUE[sip.INVITE]
	if invite == nil || invite.CallID() != s.m.CallID() {
		return s.via(serverPort)
	}
	return viaSentBy.Satisfies(invite.Via().SentBy+", as in the INVITE", func(string) bool { return sameSentBy(s.m.Via(), invite.Via()) })
}

func (s suiteMessage) prack() []Rule {
	rack := fmt.Sprintf("%d %d INVITE", s.Dialog.NetworkRSeq, s.FromUE[sip.INVITE].CSeq())
	return slices.Concat(s.nextInDialog(), s.optionalSDP(), []Rule{
		s.viaInDialog(),
		Header("RAck").Is(rack),
	})
}

// optionalSDP leaves to the step whether there is a body.
func (s suiteMessage) optionalSDP() []Rule {
	if len(s.m.Body()) == 0 {
		return withoutContent()
	}
	return withSDP()
}

func (s suiteMessage) update() []Rule {
	hasOnlySDP := len(s.m.Body()) > 0 && !s.mayHaveLocation(s.m)
	return slices.Concat(s.nextInDialog(), only(hasOnlySDP, withSDP()...), []Rule{s.viaInDialog(), Header("Contact").Present()})
}

func (s suiteMessage) ack() []Rule {
	invite := s.FromUE[sip.INVITE]
	rules := []Rule{CSeqNumber.Is(CSeqNumber.Read(invite)), NoBody()}
	if !s.acknowledgesFailure(s.m) {
		return slices.Concat(rules, s.inDialog(), []Rule{s.viaInDialog()})
	}
	// It acknowledges a failure, and so belongs to the INVITE's transaction.
	return slices.Concat(rules, s.dialogIdentity(), []Rule{
		RequestURI.IsURI(RequestURI.Read(invite)), hasEntries("Via", invite.List("Via"), sameVia), hasEntries("Route", invite.List("Route"), sameRouteEntry),
	})
}

// refer leaves to the step whom Refer-To has to name.
func (s suiteMessage) refer() []Rule {
	return append(s.nextInDialog(), s.via(serverPort), s.contact(), Header("Refer-To").fits("a URI in angle brackets", `[^<]*<[^>]+>.*`), NoBody())
}
