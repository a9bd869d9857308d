package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// newDialogRules are for a request to one of the targets. Only the test ties From and To to
// the identities, as a network goes by P-Preferred-Identity and the Request-URI.
func (v *View) newDialogRules(clause string, targets ...string) []Rule {
	return Table(clause,
		RequestURI.namesUser(targets...).TestOnly(),
		v.preloadedRouteRule(),
		v.senderRule(),
		AddrSpec("To").namesUser(targets...).TestOnly(),
		v.ownCallID(),
		v.accessRule(),
	)
}

// senderRule requires From to have a registered identity, or the anonymous one of a request that asks for privacy.
func (v *View) senderRule() Rule {
	if m := v.Latest.Message; m.Has("Privacy") && isAnonymous(AddrSpec("From").Read(m)) {
		return AddrSpec("From").NamesURI(Anonymous).Recommended() // RFC 3323 4.1.1.3
	}
	return AddrSpec("From").namesUser(v.Associated...).TestOnly()
}

func (v *View) preloadedRouteRule() Rule { return v.routeByPCSCF(v.ServiceRoute...) }

// routeByPCSCF requires the P-CSCF, which the UE may name with parameters of its own, and then these entries.
func (v *View) routeByPCSCF(further ...string) Rule {
	pcscf := v.PCSCF()
	return hasEntries("Route", append([]string{pcscf}, further...), func(expected, found string) bool {
		if uri := message.ParseAddress(found).URI; expected == pcscf {
			return message.SameContact(message.ParseAddress(pcscf).URI, uri) && HasURIParam(uri, "lr")
		}
		return sameHop(expected, found)
	})
}

// routing returns the Request-URI and the Route of a request in the dialog (RFC 3261 12.2.1.1).
func (d *Dialog) routing() (target string, routes []string) {
	target = cmp.Or(d.Target, RemoteContact)
	if len(d.Routes) == 0 {
		return target, nil
	}
	if first := message.ParseAddress(d.Routes[0]).URI; isSIPURI(first) && !HasURIParam(first, "lr") { // a strict router
		return first, slices.Concat(d.Routes[1:], []string{"<" + target + ">"})
	}
	return target, d.Routes
}

func (v *View) dialogRules(clause string) []Rule {
	d := &v.Dialog
	target, routes := d.routing()
	return Table(clause,
		v.targetRule(target),
		hasEntries("Route", routes, sameHop),
		AddrSpec("From").Is(message.ParseAddress(d.UE).URI),
		Param("From", "tag").Is(TagOf(d.UE)),
		AddrSpec("To").Is(message.ParseAddress(d.Network).URI),
		Param("To", "tag").Is(TagOf(d.Network)),
		Header("Call-ID").Is(d.CallID),
	)
}

// targetRule is lenient with a Contact that is not the target, such as that of a 200 to PRACK. The network has invited it.
func (v *View) targetRule(target string) Rule {
	isUsed := func(uri string) bool { return RequestURI.same(uri, RequestURI.Read(v.Latest.Message)) }
	if !slices.ContainsFunc(v.Dialog.Contacts, isUsed) {
		return RequestURI.Is(target)
	}
	return RequestURI.Is(target).Expecting(target + ", the remote target, and not another Contact that the network has given").Recommended()
}

// NextRequestRules returns the rules for the UE's next request inside the dialog.
func (v *View) NextRequestRules(clause string) []Rule {
	rules := append(v.dialogRules(clause), Table(clause, v.accessRule())...)
	if v.Dialog.UESeq == 0 { // the UE's first in a dialog that the SS began
		return rules
	}
	return append(rules, Table(clause, CSeqNumber.Is(strconv.Itoa(int(v.Dialog.UESeq)+1)))...)
}

// inviteTransactionRules are for a CANCEL and for the ACK to a failure.
func (v *View) inviteTransactionRules(clause string) (rules []Rule) {
	for _, f := range []Field{RequestURI, Header("Via"), route, Header("From"), Header("Call-ID"), CSeqNumber} {
		rules = append(rules, f.Is(f.Read(v.FromUE[sip.INVITE])))
	}
	return Table(clause, rules...)
}

func (v *View) cancelRules(*message.Message) []Rule {
	return slices.Concat(v.inviteTransactionRules("RFC 3261 9.1"), Table("RFC 3261 9.1", Header("To").Is(v.FromUE[sip.INVITE].Get("To"))))
}

// acknowledgesFailure reports whether an ACK belongs to the INVITE's transaction.
func (v *View) acknowledgesFailure(ack *message.Message) bool {
	return ack.Via().Branch() == v.FromUE[sip.INVITE].Via().Branch()
}

func (v *View) ackRules(m *message.Message) []Rule {
	invite := v.FromUE[sip.INVITE]
	if v.acknowledgesFailure(m) {
		return slices.Concat(v.inviteTransactionRules("A.2.7"), Table("A.2.7", Param("To", "tag").Is(TagOf(v.Dialog.Network))))
	}
	return slices.Concat(v.dialogRules("A.2.7"), Table("A.2.7", CSeqNumber.Is(CSeqNumber.Read(invite))))
}

func (v *View) prackRules(*message.Message) []Rule {
	rack := fmt.Sprintf("%d %d INVITE", v.Dialog.NetworkRSeq, v.FromUE[sip.INVITE].CSeq())
	return slices.Concat(v.NextRequestRules("A.2.4"), Table("A.2.4", Header("RAck").Is(rack)))
}

func (v *View) updateRules(*message.Message) []Rule {
	return slices.Concat(v.NextRequestRules("A.2.5"), Table("A.2.5", v.contactRule()))
}

// ownCallID requires another Call-ID than the registration's, if there is a registration.
func (v *View) ownCallID() Rule {
	if register := v.FromUE[sip.REGISTER]; register != nil {
		return Header("Call-ID").IsNot(register.CallID())
	}
	return Header("Call-ID").Present()
}
