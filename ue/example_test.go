package ue_test

import (
	"context"
	"fmt"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness"
	"github.com/imsue/imsue/ue"
)

// Two UEs register with the embedded core, and one calls the other.
func Example() {
	check := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Second)
	defer cancel()

	cfg := config.Default()
	cfg.Subscriber = harness.TestSubscriber()
	cfg.Subscriber.Count = 2
	cfg.Call.AnswerAfter = config.Manual
	cfg.Core.Listen = "127.0.0.1:0"
	core, err := harness.StartCore(ctx, cfg)
	check(err)
	defer core.Close()

	cfg.Network.PCSCF = []string{core.Address().String()}
	fleet, err := ue.Start(ctx, cfg)
	check(err)
	defer fleet.Close(ctx)
	check(fleet.Register(ctx))
	alice, bob := fleet.UEs()[0], fleet.UEs()[1]

	outgoing, err := alice.StartCall("+15550000002")
	check(err)
	incoming, err := bob.Incoming(ctx)
	check(err)
	check(incoming.Answer(ctx))
	check(outgoing.Wait(ctx, ue.Active))
	fmt.Println("codec:", outgoing.Status().Media.Codec)

	check(outgoing.Hold(ctx))
	fmt.Println("Bob is on hold:", incoming.Status().HeldByPeer)

	check(outgoing.Hangup(ctx))
	check(incoming.Wait(ctx, ue.Ended))
	fmt.Println("Bob's call was ended by:", incoming.Status().End.By)
	// Output:
	// codec: AMR-WB
	// Bob is on hold: true
	// Bob's call was ended by: remote
}
