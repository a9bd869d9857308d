package system

import (
	"fmt"
	"net/netip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/simnet"
)

// Reattach has the UE leave the network and come back with a new address. It stands for the radio's
// detach and attach, and is the one action that `imsue ctl` lacks.
const Reattach Action = "reattach"

// Reattaches gives the UE a new address, and has the test system forget both of its registrations.
func Reattaches(id string) Step {
	step := AsksUser(id, Reattach)
	ask := step.act
	step.act = func(ss *System, step *Step) (*message.Message, error) {
		ss.turnTo(false)
		ss.sides.other, ss.Current, ss.Temporary, ss.Challenge = nil, nil, nil, rules.Challenge{}
		if ss.External() {
			ss.UEAddress = netip.AddrPort{}
		}
		return ask(ss, step)
	}
	return step
}

// NeedsNewAddress leaves the case without a verdict if the UE's last REGISTER has come from the same address as
// that of an earlier step. It is the network that gives addresses, so that is no fault of the UE.
func NeedsNewAddress(id, earlier string) Step {
	return Does(id, func(ss *System, _ *Step) error {
		var before netip.Addr
		for _, entry := range ss.trace {
			if entry.FromUE && entry.Step == earlier {
				before = entry.Source.Addr()
			}
		}
		if before.IsValid() && before == ss.UEAddress.Addr() {
			return fmt.Errorf("step %s: the UE still has the address %s of step %s", id, before, earlier)
		}
		return nil
	})
}

// moveBuiltIn gives the built-in UE the next free address.
func (ss *System) moveBuiltIn(network *simnet.Network) {
	address := ss.UEAddress.Addr().Next().Next() // past that of a second P-CSCF
	network.Alias(ss.UEAddress, address)
	ss.UEAddress = netip.AddrPortFrom(address, ss.UEAddress.Port())
	ss.Device.Move(address)
}
