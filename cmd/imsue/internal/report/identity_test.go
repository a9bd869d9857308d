package report

import (
	"net/netip"
	"testing"

	"github.com/imsue/imsue/harness/conformance"
)

func TestTheTargetOfAPingIsNoIdentity(t *testing.T) {
	for uri, want := range map[string]string{"sip:192.0.2.2:5060": "unknown", "sip:ue@192.0.2.2": "sip:ue@192.0.2.2", "tel:+1555": "tel:+1555"} {
		if got := identityOf(conformance.ExaminedUE{Address: netip.MustParseAddr("192.0.2.2"), Identity: uri}); got != want {
			t.Errorf("%s gives %s", uri, got)
		}
	}
}
