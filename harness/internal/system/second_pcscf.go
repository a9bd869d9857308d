package system

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/simnet"
	"github.com/imsue/imsue/internal/platform/socket"
	"github.com/imsue/imsue/internal/platform/wire"
)

// A pcscf is an address at which the test system listens, with its security associations if it has IPsec.
type pcscf struct {
	address netip.AddrPort
	sip     wire.Sender
	esp     wire.Protector
}

// addSecondPCSCF has the test system listen at the address after the UE's too, and returns that.
func (ss *System) addSecondPCSCF(network *simnet.Network) netip.AddrPort {
	ss.second.address = netip.AddrPortFrom(ss.UEAddress.Addr().Next(), ss.NetworkAddress.Port())
	ss.second.sip = ss.Env.SIP
	if ss.Env.ESP != nil {
		ss.second.esp = network.EnableESP(ss.second.address)
	}
	network.Listen(ss.second.address, ss.receive)
	return ss.second.address
}

// addSecondPCSCF has the test system listen at the second address of network.pcscf too. The caller closes the sockets.
// Only the cases that need them open them, because for the others that address need not be one of this host.
func (x *External) addSecondPCSCF(ctx context.Context, ss *System) (*socket.SIP, error) {
	configured := x.bench.Config.Network.PCSCF
	if len(configured) < 2 {
		return nil, errors.New("the case needs two addresses in network.pcscf")
	}
	second, err := config.ParseHost(configured[1])
	if err != nil {
		return nil, fmt.Errorf("the second P-CSCF: %w", err)
	}
	addresses, err := socket.Resolver{}.Addresses(ctx, second.Name, cmp.Or(second.Port, message.DefaultPort))
	if err != nil {
		return nil, fmt.Errorf("the second P-CSCF: %w", err)
	}
	sockets, protector, err := x.listen(addresses[0])
	if err != nil {
		return nil, fmt.Errorf("the second P-CSCF: %w", err)
	}
	sockets.Serve(x.loop)
	ss.second = pcscf{sockets.Address(), sockets, protector}
	return sockets, nil
}

// MovesToSecondPCSCF has the test system forget the UE's security associations, and play the second
// P-CSCF from here on. The case needs HasSecondPCSCF.
func MovesToSecondPCSCF() Step {
	return Does("second P-CSCF", func(ss *System, _ *Step) error {
		ss.NetworkAddress, ss.Env.SIP, ss.Env.ESP = ss.second.address, ss.second.sip, ss.second.esp
		ss.Current, ss.Temporary = nil, nil
		return nil
	})
}
