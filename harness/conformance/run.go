package conformance

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/simnet"
	"github.com/imsue/imsue/internal/wire"
	"github.com/imsue/imsue/ue/device"
)

// Options vary a run.
type Options struct {
	Seed uint64
	IPv6 bool
	// Settings come after the case's own.
	Settings []string
	// Tamper may change each message from the UE on its way; nil swallows it.
	Tamper func(data []byte) []byte
}

// Run plays a case against a new UE. Its error is a *Failure if the UE fails.
func Run(c Case, options Options) error {
	cfg, err := config.Load(config.Sources{Set: slices.Concat(subscriberSettings, c.Settings, options.Settings)})
	if err != nil {
		return err
	}
	ss, err := newSystem(&cfg, options)
	if err != nil {
		return err
	}
	for _, step := range c.Steps {
		if err := ss.perform(step); err != nil {
			return err
		}
	}
	if m := ss.peek(patience); m != nil {
		return &Failure{Step: "end", Subject: "message", Expected: "none", Found: m.Summary(), Clause: "expected sequence"}
	}
	return nil
}

func newSystem(cfg *config.Config, options Options) (*system, error) {
	ss := &system{
		config: cfg, network: simnet.New(options.Seed), tamper: options.Tamper,
		address: netip.MustParseAddrPort("192.0.2.1:5060"), ueAddress: netip.MustParseAddrPort("192.0.2.2:5060"),
		done: map[string]*record{}, theirs: requests{}, ours: requests{}, cameOn: map[sip.RequestMethod]wire.Flow{},
	}
	if options.IPv6 {
		ss.address, ss.ueAddress = netip.MustParseAddrPort("[2001:db8::1]:5060"), netip.MustParseAddrPort("[2001:db8::2]:5060")
	}
	env := ss.network.Env("UE")
	if cfg.OffersIPsec() {
		env.ESP, ss.table = ss.network.EnableESP(ss.ueAddress), ss.network.EnableESP(ss.address)
	}
	ss.ue = device.New(env, device.NewProfile(cfg, func() []netip.AddrPort { return []netip.AddrPort{ss.address} }), 0, ss.ueAddress, nil)
	ss.network.Listen(ss.address, ss.hear)
	ss.network.Listen(ss.ueAddress, func(packet wire.Packet) {
		if m, err := message.Parse(packet.Data); err == nil {
			ss.ue.Receive(packet, m)
		}
	})
	port, err := ss.network.OpenMedia(ss.address.Addr(), func(channel wire.Channel, _ []byte) { ss.mediaPackets[channel]++ })
	if err != nil {
		return nil, fmt.Errorf("the SS has no media port: %w", err)
	}
	ss.mediaPort = port.Port()
	return ss, nil
}

func (ss *system) perform(step Step) error {
	if step.applies != nil && !step.applies(ss) {
		return nil
	}
	m, err := step.act(ss, &step)
	if err != nil {
		return err
	}
	if m != nil {
		for _, r := range slices.Concat(ss.securityRows(m), ss.defaultRows(m), step.rows) {
			if expected, found, ok := r.judge(ss, m); !ok {
				return &Failure{Step: step.ID, Subject: r.subject, Expected: expected, Found: found, Clause: r.clause}
			}
		}
		ss.note(m)
	}
	ss.done[step.ID] = &record{at: ss.network.Clock.Now(), message: m}
	return nil
}
