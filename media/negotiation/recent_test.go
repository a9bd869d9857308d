package negotiation

import (
	"bytes"
	"fmt"
	"net/netip"
	"testing"

	"github.com/imsue/imsue/media/codec"
)

// Sessions that share their settings must say and agree on what each would with settings of its own.
func TestSharedDescriptionsDoNotMixSessions(t *testing.T) {
	negotiate := func(caller, callee *Settings, n int) string {
		address := netip.MustParseAddrPort(fmt.Sprintf("192.0.2.%d:%d", 1+n/2%2, 4000+n/4%3*2))
		a, b := NewSession(caller, address, uint64(n), true), NewSession(callee, address, uint64(n), true)
		offer := a.AppendOffer(nil)
		switch n % 5 {
		case 0: // speech is in the second line
			offer = bytes.Replace(offer, []byte("m=audio"), []byte("m=text 0 RTP/AVP 98\r\nm=audio"), 1)
		case 1: // this changes an offer after it was made
			a = NewSession(caller, address, uint64(n), true)
			offer = a.OfferAsCallee()
		}
		answer, err := b.Answer(offer, nil)
		if err != nil {
			t.Fatal(err)
		}
		return fmt.Sprintf("%s%s%+v %v %s", offer, answer, b.Agreement(), a.Accept(answer), b.AppendOfferStatus(nil))
	}
	settings := func() *Settings { return &Settings{Codecs: []codec.Codec{codec.AMRWB, codec.PCMA}} }
	caller, callee := settings(), settings()
	for n := range 120 {
		if shared, alone := negotiate(caller, callee, n), negotiate(settings(), settings(), n); shared != alone {
			t.Fatalf("session %d has\n%s\nand alone it has\n%s", n, shared, alone)
		}
	}
}
