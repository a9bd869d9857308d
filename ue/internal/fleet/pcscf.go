package fleet

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/platform/socket"
	"github.com/imsue/imsue/ue/device"
)

// resolvePause is the least time between two look-ups.
const resolvePause = time.Second

// discovery finds the P-CSCFs (TS 24.229 9.2.1). It looks their names up again
// after a failure, since one that comes back may have another address.
type discovery struct {
	network *config.Network
	tunnel  *tunnel
	source  netip.Addr
	roots   *x509.CertPool // nil for the system's
	found   atomic.Pointer[pcscfList]
	stale   chan struct{}
}

type pcscfList struct {
	addresses []netip.AddrPort
	names     map[netip.AddrPort]string
}

// discover also settles the first UE's address, and with it the address family.
func discover(ctx context.Context, network *config.Network, t *tunnel) (*discovery, error) {
	roots, err := readAuthorities("network.tls_ca", network.TLSCA)
	if err != nil {
		return nil, err
	}
	d := &discovery{network: network, tunnel: t, source: network.Address(0), roots: roots, stale: make(chan struct{}, 1)}
	if t != nil { // a name may be known only at its far end
		if _, err := t.await(ctx, func(netip.Addr) bool { return true }); err != nil {
			return nil, err
		}
	}
	return d, d.resolve(ctx)
}

func (d *discovery) resolve(ctx context.Context) error {
	list := &pcscfList{names: map[netip.AddrPort]string{}}
	var failures []error
	for _, text := range d.network.PCSCF {
		host, _ := config.ParseHost(text) // it has been validated
		found, err := d.lookUp(ctx, host)
		failures = append(failures, err)
		for _, address := range found {
			if list.names[address] == "" {
				list.addresses, list.names[address] = append(list.addresses, address), host.Name
			}
		}
	}
	if len(list.addresses) == 0 {
		return fmt.Errorf("network.pcscf: %w", errors.Join(failures...))
	}
	if !d.source.IsValid() {
		source, err := d.sourceFor(ctx, list.addresses)
		if err != nil {
			return fmt.Errorf("network.pcscf: %w", err)
		}
		d.source = source
	}
	list.addresses = slices.DeleteFunc(list.addresses, func(p netip.AddrPort) bool { return p.Addr().Is4() != d.source.Is4() })
	if len(list.addresses) == 0 {
		return fmt.Errorf("%w: network.local_ip: no P-CSCF has an address of the same family as %s", config.ErrInvalid, d.source)
	}
	d.found.Store(list)
	return nil
}

func (d *discovery) sourceFor(ctx context.Context, pcscfs []netip.AddrPort) (netip.Addr, error) {
	if d.tunnel == nil {
		return socket.SourceFor(pcscfs[0])
	}
	return d.tunnel.await(ctx, func(own netip.Addr) bool {
		return slices.ContainsFunc(pcscfs, func(p netip.AddrPort) bool { return p.Addr().Is4() == own.Is4() })
	})
}

func (d *discovery) lookUp(ctx context.Context, host config.Host) ([]netip.AddrPort, error) {
	resolver := socket.Resolver{Server: d.network.DNSServer(), Device: d.tunnel.device()}
	if host.HasPort {
		return resolver.Addresses(ctx, host.Name, host.Port)
	}
	return resolver.Service(ctx, host.Name, device.Transport(d.network.Transport))
}

func (d *discovery) addresses() []netip.AddrPort { return d.found.Load().addresses }

// refresh asks for a new look-up, and does not wait for it.
func (d *discovery) refresh() {
	select {
	case d.stale <- struct{}{}:
	default:
	}
}

// follow does those look-ups until ctx ends.
func (d *discovery) follow(ctx context.Context) {
	for {
		select {
		case <-d.stale:
			_ = d.resolve(ctx) // the old list stands if it fails
			_ = Sleep(ctx, resolvePause)
		case <-ctx.Done():
			return
		}
	}
}

// tlsConfig wants the name that was configured in the certificate, not the one
// that SRV led to (RFC 5922 7.3).
func (d *discovery) tlsConfig(pcscf netip.AddrPort) *tls.Config {
	name := cmp.Or(d.network.TLSServerName, d.found.Load().names[pcscf], pcscf.Addr().String())
	return &tls.Config{RootCAs: d.roots, ServerName: name, MinVersion: tls.VersionTLS12}
}
