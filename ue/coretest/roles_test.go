package coretest_test

import (
	"maps"
	"net"
	"net/netip"
	"testing"
)

func TestTheRegistrationBeforeTheStepsIsTriedTwiceAfterA500(t *testing.T) {
	refusals := 0
	results := run(newCore(t, "refuse-registration"), oneTest("alice: {}", "wait: 1ms"))
	for _, m := range results[0].Messages {
		if m.Status == 500 && !m.Retransmission {
			refusals++
		}
	}
	if want(t, results, "failed"); refusals != 2 {
		t.Errorf("%d refusals, want 2", refusals)
	}
}

func TestRolesWithAnAddressEachTakeTheConfiguredPort(t *testing.T) {
	l := newCore(t, "")
	probe, err := net.Listen("tcp", "127.0.18.1:0")
	if err != nil {
		t.Skip("this system has only one loopback address")
	}
	port := netip.MustParseAddrPort(probe.Addr().String()).Port()
	l.Must(probe.Close())
	l.Config.Network.LocalIP, l.Config.Network.Port = "127.0.18.0/29", int(port)

	results, got := run(l, oneTest("alice: {}, second: {same_as: alice}", "wait: 1ms")), map[string]netip.AddrPort{}
	want(t, results, "passed")
	for _, m := range results[0].Messages {
		if _, seen := got[m.Role]; !seen {
			got[m.Role] = m.Flow.Local
		}
	}
	at := func(address string) netip.AddrPort { return netip.AddrPortFrom(netip.MustParseAddr(address), port) }
	if wanted := (map[string]netip.AddrPort{"alice": at("127.0.18.1"), "second": at("127.0.18.2")}); !maps.Equal(got, wanted) {
		t.Errorf("the roles are at %v, want %v", got, wanted)
	}
}
