package system

import (
	"context"
	"net/netip"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
)

func TestAnInterruptedRunFindsNoMessageMissing(t *testing.T) {
	cfg, err := config.Load(config.Sources{Set: append([]string{"registration.ipsec=off"}, BuiltInSettings...)})
	if err != nil {
		t.Fatal(err)
	}
	x, err := Listen(Bench{Config: cfg, Listen: netip.MustParseAddrPort("127.0.0.1:0"), Patience: time.Hour})
	if err != nil {
		t.Fatal(err)
	}
	defer x.Close()
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	if result := x.Run(ctx, Case{Steps: Steps(Expects("1", sip.REGISTER))}); result.Verdict != Inconclusive || len(result.Findings()) > 0 {
		t.Errorf("%s: %v", result.Verdict, result.Findings())
	}
}
