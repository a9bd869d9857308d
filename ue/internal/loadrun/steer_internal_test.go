package loadrun

import (
	"testing"
	"time"

	"github.com/imsue/imsue/ue/load"
)

func TestColdStartDoesNotStopARun(t *testing.T) {
	for failingFor, wantStop := range map[int64]int64{1: 0, 60: 6} {
		plan := load.DefaultPlan()
		plan.Thresholds = []string{"calls.failed<=1%"}
		r, stoppedAt := load.NewReport(plan, 2, time.Unix(0, 0)), int64(0)
		var watch breachWatch
		for second := int64(1); second <= 60 && stoppedAt == 0; second++ {
			calls := load.Outcomes{Attempted: 1000, Succeeded: 1000}
			if second <= failingFor {
				calls.Succeeded, calls.Failed = 950, 50
			}
			r.Record(time.Unix(second, 0), 2, 0, []load.Figures{{Calls: load.Calls{Outcomes: calls}}}, nil)
			if watch.judge(r) != nil {
				stoppedAt = second
			}
		}
		if stoppedAt != wantStop {
			t.Errorf("with failures for %d s, the run is stopped at %d s, want %d", failingFor, stoppedAt, wantStop)
		}
	}
}
