package core

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/internal/event"
	"github.com/imsue/imsue/internal/trace"
	"github.com/imsue/imsue/ue/device"
)

// Two users act at random on a network that loses, repeats and reorders.
func TestRandomCallsOnABadNetwork(t *testing.T) {
	for seed := range uint64(400) {
		if problem := simulate(t, seed, nil); problem != "" {
			var log strings.Builder
			simulate(t, seed, func(e event.Event) {
				fmt.Fprintln(&log, e.Time.Format("15:04:05.000"), e.Source, trace.Describe(e.Detail))
			})
			t.Fatalf("seed %d: %s\n%s", seed, problem, log.String())
		}
	}
}

func simulate(t *testing.T, seed uint64, hear func(event.Event)) (problem string) {
	random := rand.New(rand.NewPCG(seed, 1))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	l := newLab(t, seed, withAKA, "network.udp_limit=0", "core.min_se="+pick("90", "1920"))
	if seed%2 == 1 {
		l.withESP("network.udp_limit=0")
	}
	var ues [2]*device.Device
	for i := range ues {
		ues[i] = l.registered(i+1, "network.udp_limit=0", "media.enabled=false",
			"call.preconditions="+pick("true", "true", "false"), "call.resource_delay="+pick("0", "50ms", "2s"),
			"call.inactive_until_reserved="+pick("true", "false"), "call.prack_offer="+pick("never", "when_reserved", "always"),
			"call.hold_method="+pick("invite", "update"), "session_timer.expires="+pick("90", "1800"))
	}
	l.Run(time.Second)
	if hear != nil {
		l.Events.Listen(event.AllKinds, hear)
	}
	l.Loss, l.Duplication, l.Jitter = random.Float64()*0.3, random.Float64()*0.3, time.Duration(random.IntN(300))*time.Millisecond

	commands, outcomes := 0, 0
	count := func(err error) {
		if err == nil {
			commands++
		}
	}
	done := func(error) { outcomes++ }
	_, _ = ues[0].Dial("+15550000002")
	for range 12 {
		l.Run(time.Duration(random.IntN(3000)) * time.Millisecond)
		d := ues[random.IntN(2)]
		if random.IntN(10) == 0 {
			count(d.Register(done))
		}
		for _, call := range d.Calls() {
			if action := random.IntN(30); action == 0 {
				count(call.Hangup(done))
			} else {
				count(call.Hold(action%2 == 0, done))
			}
		}
	}

	l.Loss, l.Duplication = 0, 0
	l.Run(3 * time.Minute)
	if a, b := ues[0].Calls()[0].Info(), ues[1].Calls(); len(b) > 0 && a.State != event.Ended && b[0].Info().State != event.Ended {
		if other := b[0].Info(); a.HeldByPeer != (other.State == event.Held) || other.HeldByPeer != (a.State == event.Held) {
			return fmt.Sprintf("the sides disagree: %+v and %+v", a, other)
		}
	}
	for _, d := range ues {
		d.Deregister(nil)
		l.Run(time.Minute)
	}
	l.Run(time.Hour)
	for address, table := range l.tables {
		if table.Len() > 0 && address != coreAddress {
			return fmt.Sprintf("%s has %d security associations left", address, table.Len())
		}
	}
	switch {
	case commands != outcomes:
		return fmt.Sprintf("%d commands had %d outcomes", commands, outcomes)
	case l.Clock.Pending() > 0 || len(ues[0].Calls())+len(ues[1].Calls()) > 0:
		return fmt.Sprintf("%d timers and %d calls are left", l.Clock.Pending(), len(ues[0].Calls())+len(ues[1].Calls()))
	default:
		return ""
	}
}
