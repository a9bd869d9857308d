package socket

import (
	"context"
	"fmt"
	"net"
	"net/netip"
)

// Resolve returns the addresses of a name, or the address that it is.
func Resolve(ctx context.Context, name string, port uint16) ([]netip.AddrPort, error) {
	if address, err := netip.ParseAddr(name); err == nil {
		return []netip.AddrPort{netip.AddrPortFrom(address.Unmap(), port)}, nil
	}
	addresses, err := net.DefaultResolver.LookupNetIP(ctx, "ip", name)
	if err != nil {
		return nil, fmt.Errorf("cannot resolve %s: %w", name, err)
	}
	found := make([]netip.AddrPort, len(addresses))
	for i, address := range addresses {
		found[i] = netip.AddrPortFrom(address.Unmap(), port)
	}
	return found, nil
}
