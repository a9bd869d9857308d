package ims

import (
	"errors"
	"strings"
	"testing"

	"github.com/imsue/imsue/internal/format/simservs"
)

func TestCallsAreNotForwardedToAnEmergencyNumber(t *testing.T) {
	for target, refused := range map[string]bool{"112": true, "tel:911": true, "urn:service:sos.fire": true, "<a>": true, "+15550100": false, "": false} {
		err := newTLSUE().ChangeSetting(simservs.Setting{Service: simservs.CFU, Target: target}, nil)
		if errors.Is(err, ErrBadTarget) != refused {
			t.Errorf("%q gives %v", target, err)
		}
	}
}

func TestARefusedTargetIsQuotedAsTyped(t *testing.T) {
	err := newTLSUE().ChangeSetting(simservs.Setting{Service: simservs.CFU, Target: "112"}, nil)
	if err == nil || !strings.HasSuffix(err.Error(), `"112"`) {
		t.Errorf("got %v", err)
	}
}
