package fleet_test

import (
	"bytes"
	"runtime/debug"
	"sync/atomic"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/internal/fleet"
	"github.com/imsue/imsue/ue/internal/uetest"
)

func TestNoDatagramIsHandedFromLoopToLoop(t *testing.T) {
	for name, opaque := range map[string]bool{"IMSI": false, "opaque contact": true} {
		t.Run(name, func(t *testing.T) {
			l := uetest.NewCore(t, func(cfg *config.Config) {
				cfg.Subscriber.Count, cfg.Registration.IPsec, cfg.Network.UDPLimit = loopedUEs, config.IPsecOff, 0
				cfg.Registration.OpaqueContact = opaque
			})
			l.Start(withLoops(loops))
			var requests, handedOver atomic.Int32
			(*fleet.Fleet)(l.Fleet).Events().ListenSIP(func(m event.Message) {
				if !m.Sent && !bytes.Contains(debug.Stack(), []byte("receiveDatagram")) {
					handedOver.Add(1)
				}
				if !m.Sent && m.Status == 0 {
					requests.Add(1)
				}
			})
			l.Must(l.Fleet.Register(l.Ctx))
			l.Eventually("each UE has its NOTIFY", func() bool { return requests.Load() >= loopedUEs })
			if handedOver.Load() > 0 {
				t.Errorf("%d messages were read by another loop than their UE's", handedOver.Load())
			}
		})
	}
}
