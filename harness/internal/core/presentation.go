package core

import (
	"github.com/imsue/imsue/ims/message"
)

const anonymousURI = "sip:anonymous@anonymous.invalid"

// hidesAsCaller reports whether the subscriber withholds their identity in a request, by its Privacy or by OIR.
func (s *subscriber) hidesAsCaller(request *message.Message) bool {
	return withholdsIdentity(request) || s.settings().OIR && !hasPrivacy(request, "none")
}

// presentCaller gives an initial request as much of the caller's identity as the callee is to see (TS 24.607 4.5.2.4, 4.5.2.9).
func presentCaller(request *message.Message, caller, callee *subscriber) {
	settings := caller.settings()
	isShown := present(request, caller, settings.OIR, callee.settings().NoOIP)
	if !isShown && (settings.OIR || callee.settings().NoOIP) {
		hideFrom(request)
	}
}

// presentCallee does the same for a response to an initial request (TS 24.608 4.5.2.4, 4.5.2.9).
func presentCallee(response *message.Message, caller, callee *subscriber) {
	present(response, callee, callee.settings().TIR, caller.settings().NoTIP)
}

// present names the sender of a message (RFC 3325 7), and reports whether it has. It does not if the sender
// asks for privacy or restricts it by default, or if the recipient has switched the presentation off.
func present(m *message.Message, sender *subscriber, restrictsByDefault, isUnwanted bool) bool {
	switch {
	case isUnwanted:
		m.Remove("Privacy")
	case withholdsIdentity(m):
	case restrictsByDefault && !hasPrivacy(m, "none"):
		m.Set("Privacy", "id")
	default:
		m.Add("P-Asserted-Identity", "<"+sender.identities()[0]+">")
		return true
	}
	return false
}

func hideFrom(request *message.Message) {
	request.Set("From", `"Anonymous" <`+anonymousURI+">;tag="+request.FromTag())
}

// keepFromHidden hides the From of a request in a dialog, if the core has hidden that of the first one.
// Only then can a caller have an alias, and yet be named in From.
func (c *Core) keepFromHidden(out, request *message.Message, sender *subscriber) {
	if len(c.byAlias) > 0 && sideOf(request, "From") == callerParam && routeParam(request, callerParam) != "" && c.directory.named(request, "From") == sender {
		hideFrom(out)
	}
}
