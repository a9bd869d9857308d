package loadrun_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/internal/uetest"
	"github.com/imsue/imsue/ue/load"
)

func TestProgramWatchesASearchAndInterruptsIt(t *testing.T) {
	l := uetest.NewCore(t, func(cfg *config.Config) { cfg.Call.AnswerAfter = 0 })
	plan := load.DefaultPlan()
	plan.FindLimit, plan.Rate, plan.StepTime, plan.HoldTime = true, 1000, 100*time.Millisecond, 0
	ctx, interrupt := context.WithCancel(l.Ctx)
	defer interrupt()
	var control ue.LoadControl
	progress := func(phase load.Phase, r *load.Report) {
		if phase != load.Recovering || r.Limit.Rate == 0 {
			return
		}
		if status, err := control.Status(); err != nil || status.Rate != 10 || status.Limit.Rate != 10 {
			t.Errorf("after the first step: %+v, %v", status, err)
		}
		interrupt()
	}
	var r *load.Report
	l.Must(l.OnFreePort(func() (err error) {
		r, err = ue.Load(ctx, l.Config, plan, progress, ue.WithLoadControl(&control))
		return err
	}))
	if r.Passed || r.Limit.Bound != load.BoundUnfinished || r.Limit.Rate != 10 || r.Registered != 0 {
		t.Errorf("%+v, %+v", r.Verdict, r.Limit)
	}
	if s := r.Setup; !slices.Equal(s.PCSCF, l.Config.Network.PCSCF) || len(s.Transports) == 0 || !slices.Contains(s.Security, "aka") || !slices.Equal(s.Profiles, []string{"none"}) {
		t.Errorf("%+v", s)
	}
}
