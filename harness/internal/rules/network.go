package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// OfNetwork returns the rules of SIP for the headers of a message to a UE. Request is what a response answers, or nil if that is not known.
func OfNetwork(m, request *message.Message) []Rule {
	rules := Table("RFC 3261 20.15", only(len(m.Body()) > 0, Header("Content-Type").Present())...)
	switch {
	case m.IsRequest():
		return append(rules, networkRequest(m)...)
	case request == nil || !strings.Contains(viaBranches.Read(m), request.Via().Branch()): // the dialogs of a fork may share a CSeq
		return rules
	default:
		return slices.Concat(rules, copiedByNetwork(m, request), networkResponse(m, request))
	}
}

func networkRequest(m *message.Message) []Rule {
	branch := Constant("Via branch", m.Via().Branch())
	return slices.Concat(
		Table("RFC 3261 8.1.1.6", only(m.Method != sip.CANCEL, Header("Max-Forwards").Present())...), // a CANCEL goes one hop only
		Table("RFC 3261 8.1.1", Param("From", "tag").Present(),
			branch.Satisfies("to begin with z9hG4bK", func(found string) bool { return strings.HasPrefix(found, "z9hG4bK") })),
		Table("RFC 3261 8.1.1.8", only(m.Method == sip.INVITE, Header("Contact").Present())...),
		Table("RFC 6665 4.2.2", only(m.Method == sip.NOTIFY, Header("Event").Present(), Header("Subscription-State").Present())...),
	)
}

// copiedByNetwork catches a proxy that has left its own Via in a response, or has not undone its changes to From and To.
func copiedByNetwork(m, request *message.Message) []Rule {
	sameURI := func(name string) Rule {
		sent := AddrSpec(name).Read(request)
		return AddrSpec(name).Satisfies(sent, func(found string) bool { return found == sent || message.EqualURI(found, sent) })
	}
	rules := []Rule{viaBranches.Is(viaBranches.Read(request)), sameURI("From"), sameURI("To")}
	if m.Status != sip.StatusTrying && m.Method != sip.CANCEL {
		rules = append(rules, Param("To", "tag").Present())
	}
	return Table("RFC 3261 8.2.6.2", rules...)
}

func networkResponse(m, request *message.Message) []Rule {
	switch {
	case m.Status == sip.StatusUnauthorized:
		return Table("RFC 3261 22.2", Header("WWW-Authenticate").Present())
	case m.Status == sip.StatusProxyAuthRequired:
		return Table("RFC 3261 22.3", Header("Proxy-Authenticate").Present())
	case m.Status == sip.StatusMethodNotAllowed:
		return Table("RFC 3261 8.2.1", Header("Allow").Present())
	case m.Status == sip.StatusBadExtension:
		return Table("RFC 3261 8.2.2.3", Header("Unsupported").Present())
	case m.Provisional() && m.Lists("Require", "100rel") && !request.Supports("100rel"):
		return Table("RFC 3262 3", Header("Require").Satisfies("no 100rel, which the request does not support", func(string) bool { return false }))
	case m.Success() && m.Method == sip.INVITE:
		return Table("RFC 3261 12.1.1", Header("Contact").Present())
	case m.Success() && m.Method == sip.SUBSCRIBE:
		return grantedSubscription(m, request)
	case m.Success() && m.Method == sip.REGISTER && request.Has("Contact") && !Deregisters(request):
		return Table("RFC 3261 10.3", Header("Contact").Present())
	default:
		return nil
	}
}

// grantedSubscription lets the S-CSCF shorten a subscription to the reg event, but not lengthen it.
// Other events are spared that, because the official suite lengthens them itself.
func grantedSubscription(m, request *message.Message) []Rule {
	asked, limited := request.Number("Expires")
	granted, given := m.Number("Expires")
	if !given || !limited || request.Token("Event") != "reg" {
		return Table("RFC 6665 4.2.1.1", Header("Expires").Present())
	}
	return Table("RFC 6665 4.2.1.1", Header("Expires").Satisfies(fmt.Sprint("at most ", asked), func(string) bool { return granted <= asked }))
}
