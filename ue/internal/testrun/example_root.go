package testrun

import (
	"context"
	"net"
	"net/netip"
	"slices"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/base/example"
)

// leftoverRoot says why ut.root looks left over from the example configuration, and is empty if it does not.
// Tests that used such a root would blame the core for a server that is not its own.
func leftoverRoot(ctx context.Context, cfg *config.Config, listens func(context.Context, string) bool) string {
	const leftover, remedy = "ut.root is still that of the example configuration, ", "; set it to your core's XCAP root, or remove it"
	switch {
	case cfg.Ut.Root != example.UtRoot:
		return ""
	case slices.ContainsFunc(cfg.Network.PCSCF, isOnAnotherHost): // an embedded core may well be running here too
		return leftover + "which is on this host, and the P-CSCF is not" + remedy
	case !listens(ctx, example.UtHost):
		return leftover + "and nothing listens at " + example.UtHost + remedy
	}
	return ""
}

func listens(ctx context.Context, address string) bool {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err == nil {
		_ = conn.Close()
	}
	return err == nil
}

// isOnAnotherHost is false for a name, which it does not resolve.
func isOnAnotherHost(pcscf string) bool {
	if host, _, err := net.SplitHostPort(pcscf); err == nil {
		pcscf = host
	}
	ip, err := netip.ParseAddr(pcscf)
	if err != nil || ip.IsLoopback() {
		return false
	}
	own, err := net.InterfaceAddrs()
	return err == nil && !slices.ContainsFunc(own, func(a net.Addr) bool {
		network, ok := a.(*net.IPNet)
		return ok && network.IP.Equal(ip.AsSlice())
	})
}
