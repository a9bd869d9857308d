package simnet

import (
	"net/netip"

	"github.com/imsue/imsue/internal/platform/wire"
)

// Alias gives the host that listens at an address a further one, with the same port and security associations.
func (n *Network) Alias(address netip.AddrPort, further netip.Addr) {
	n.Listen(netip.AddrPortFrom(further, address.Port()), n.listeners[listenerKey{wire.UDP, address}])
	if p := n.protectors[address.Addr()]; p != nil {
		n.protectors[further] = p
	}
}
