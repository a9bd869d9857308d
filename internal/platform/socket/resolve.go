package socket

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/imsue/imsue/internal/platform/wire"
)

// A look-up has its own time, so that one that hangs costs the others nothing.
// Docker's name server never answers for SRV on an internal network.
const (
	serviceTimeout = 2 * time.Second
	addressTimeout = 10 * time.Second
)

// A Resolver looks names up. Its zero value is the system's.
type Resolver struct {
	// Server is asked in place of the system's servers, if it is valid.
	Server netip.AddrPort
	// Device is the way to Server, unless that is on this host.
	Device *Device
}

func (r Resolver) resolver() *net.Resolver {
	if !r.Server.IsValid() {
		return net.DefaultResolver
	}
	return &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
		var dialer net.Dialer
		if !r.Server.Addr().IsLoopback() {
			dialer.Control = r.Device.bind
		}
		return dialer.DialContext(ctx, network, r.Server.String())
	}}
}

// withServer puts Server into a look-up's error, where package net names the system's server, which was not asked.
func (r Resolver) withServer(err error) error {
	lookup, ok := errors.AsType[*net.DNSError](err)
	if !ok || !r.Server.IsValid() {
		return err
	}
	mended := *lookup // concurrent look-ups may share it
	mended.Server = r.Server.String()
	return &mended
}

// Addresses returns those of a name (A and AAAA), or the address that it is.
func (r Resolver) Addresses(ctx context.Context, name string, port uint16) ([]netip.AddrPort, error) {
	if address, err := netip.ParseAddr(name); err == nil {
		return []netip.AddrPort{netip.AddrPortFrom(address.Unmap(), port)}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, addressTimeout)
	defer cancel()
	addresses, err := r.resolver().LookupNetIP(ctx, "ip", name)
	if err != nil {
		return nil, fmt.Errorf("cannot resolve %s: %w", name, r.withServer(err))
	}
	found := make([]netip.AddrPort, len(addresses))
	for i, address := range addresses {
		found[i] = netip.AddrPortFrom(address.Unmap(), port)
	}
	return found, nil
}

// Service finds the SIP servers of a name without a port: by its SRV records in
// their order, or else at the transport's own port (RFC 3263 4.2).
func (r Resolver) Service(ctx context.Context, name string, transport wire.Transport) (found []netip.AddrPort, err error) {
	service, protocol, port := "sip", "tcp", uint16(5060)
	switch transport {
	case wire.UDP:
		protocol = "udp"
	case wire.TLS:
		service, port = "sips", 5061
	case wire.TCP:
	}
	var records []*net.SRV
	if _, err := netip.ParseAddr(name); err != nil && name != "localhost" {
		brief, cancel := context.WithTimeout(ctx, serviceTimeout)
		_, records, _ = r.resolver().LookupSRV(brief, service, protocol, name) // most names have none
		cancel()
	}
	for _, record := range records {
		addresses, _ := r.Addresses(ctx, record.Target, record.Port) // the others may do
		found = append(found, addresses...)
	}
	if len(found) > 0 {
		return found, nil
	}
	return r.Addresses(ctx, name, port)
}
