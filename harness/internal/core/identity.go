package core

import (
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// insideOnly are the headers that no UE may set for another, or learn of another (TS 24.229 4.4, 5.2.1).
var insideOnly = [...]string{
	"P-Access-Network-Info", "P-Asserted-Identity", "P-Asserted-Service", "P-Charging-Function-Addresses", "P-Charging-Vector",
	"P-Preferred-Identity", "P-Preferred-Service",
}

func stripInsideOnly(m *message.Message) {
	for _, name := range insideOnly {
		m.Remove(name)
	}
}

// sender returns the registered subscriber who has sent a request (TS 24.229 5.2.6.3.1). Many may
// share a socket, so the request says whom to look at, and the way that it came decides.
func (c *Core) sender(request *message.Message, flow wire.Flow) *subscriber {
	if s := c.directory.named(request, "P-Preferred-Identity"); s.hasSent(request, flow) {
		return s
	}
	if s := c.party(request, "From"); s.hasSent(request, flow) {
		return s
	}
	contact, _ := message.ParseURI(message.ParseAddress(request.First("Contact")).URI)
	if s := c.directory[message.User(contact)]; s.hasSent(request, flow) {
		return s
	}
	return nil
}

// hasSent reports whether a request came on the subscriber's security association or, without
// one, from the address and port that they have registered (TS 24.229 5.2.2.3). S may be nil.
func (s *subscriber) hasSent(request *message.Message, flow wire.Flow) bool {
	if s == nil || s.binding == nil || s.binding.flow.Remote.Addr() != flow.Remote.Addr() || !s.verifies(request, flow) {
		return false
	}
	if s.current != nil || s.binding.flow.Remote == flow.Remote {
		return true
	}
	_, port := request.Via().HostPort()
	return port == s.binding.sentByPort
}

func withholdsIdentity(m *message.Message) bool { return hasPrivacy(m, "id") }

// hasPrivacy reads Privacy, whose values are parted by semicolons (RFC 3323 4.2).
func hasPrivacy(m *message.Message, value string) bool {
	for _, values := range m.List("Privacy") {
		if message.Params(values).Has(value) {
			return true
		}
	}
	return false
}
