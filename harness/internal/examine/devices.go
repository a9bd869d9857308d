package examine

import (
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
)

// A device is what stays the same when a UE registers from another address. The identity alone does not
// show that, as several devices may share it.
type device struct{ identity, instance, callID string }

func deviceOf(register *message.Message) device {
	d := device{identity: strings.Clone(rules.PlainName(rules.AddrSpec("To").Read(register)))}
	if d.instance = strings.Clone(register.Params("Contact").Get("+sip.instance")); d.instance == "" {
		d.callID = strings.Clone(register.CallID()) // RFC 3261 10.2
	}
	return d
}

// registeredBefore returns the last registration of the device that sends a REGISTER, or nil.
func (d *directory) registeredBefore(s *observation) *subscriber {
	if s.sip.Method != sip.REGISTER || !s.fromUE {
		return nil
	}
	own := deviceOf(s.sip)
	earlier, known := d.devices.get(own)
	if !known && own.instance != "" {
		earlier, _ = d.devices.get(device{instance: own.instance})
	}
	return earlier
}

// mayChangeIdentity notes a device whose registration the network ends. If its ISIM has been refreshed, it
// comes back with another identity, and only its instance ID shows who it is.
func (d *directory) mayChangeIdentity(who *subscriber) {
	if who.register == nil {
		return
	}
	if instance := deviceOf(who.register).instance; instance != "" {
		d.devices.put(device{instance: instance}, who)
	}
}

// handsetOf is what links a UE's emergency flows to its normal ones. A phone has another address for them, and
// may have another public identity or none. It is zero if the message has nothing of the kind.
func handsetOf(m *message.Message) device {
	if instance := m.Params("Contact").Get("+sip.instance"); instance != "" {
		return device{instance: strings.Clone(instance)}
	}
	return device{identity: strings.Clone(rules.AuthParam("Authorization", "username").Read(m))}
}

// sameUE returns an earlier subscriber of the UE that begins a flow at a new address, or nil.
func (d *directory) sameUE(s *observation, isEmergency bool) *subscriber {
	earlier := d.registeredBefore(s)
	if handset := handsetOf(s.sip); earlier == nil && isEmergency && s.fromUE && handset != (device{}) {
		earlier, _ = d.handsets.get(handset)
	}
	return earlier
}

// takeAddress notes that a device registers. It owes nothing more at an address that it has had before,
// unless the new registration stands beside the old: for an emergency, or as a further flow (RFC 5626).
func (d *directory) takeAddress(who *subscriber, s *observation) {
	who.hasLeft = false
	d.handsets.put(handsetOf(s.sip), who)
	earlier := d.registeredBefore(s)
	if who.emergency && earlier != nil {
		return
	}
	d.devices.put(deviceOf(s.sip), who)
	flow := rules.Param("Contact", "reg-id")
	if earlier != nil && earlier != who && earlier != who.primary && flow.Read(earlier.register) == flow.Read(s.sip) {
		earlier.hasLeft = true
		earlier.refresh.cancel()
		earlier.subscribe.cancel()
		earlier.retry.cancel()
	}
}
