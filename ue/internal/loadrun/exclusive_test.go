package loadrun

import (
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue/load"
)

func TestAnEmergencyCallOfALoadLeavesItsOtherCallsAlone(t *testing.T) {
	cfg := config.VoLTE.Default()
	if adjust(&cfg, &load.Plan{AllowEmergency: true}); cfg.Emergency.Exclusive || !cfg.Emergency.Enabled {
		t.Errorf("%+v", cfg.Emergency)
	}
}
