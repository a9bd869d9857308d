package socket

import (
	"bytes"
	"net/netip"

	"github.com/imsue/imsue/internal/platform/wire"
)

func isResponse(data []byte) bool { return bytes.HasPrefix(data, []byte("SIP/2.0 ")) }

// reopened is the connection to open for a message whose flow has none.
//
// A response goes to the address that its request came from, which is Via's received, and to the port
// of sent-by (RFC 3261 18.2.2). So no name is resolved, and no Via can aim the UE at a third host.
// With TLS the client connects to its own server again, and a server has no way back.
func (s *SIP) reopened(flow wire.Flow, data []byte) wire.Flow {
	if flow.Transport == wire.TCP && isResponse(data) && s.options.ViaPort != nil {
		if port, ok := s.options.ViaPort(data); ok {
			flow.Remote = netip.AddrPortFrom(flow.Remote.Addr(), port)
		}
	}
	return flow
}
