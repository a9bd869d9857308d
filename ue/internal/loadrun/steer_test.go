package loadrun_test

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/internal/uetest"
	"github.com/imsue/imsue/ue/load"
)

func TestProgramSteersALoad(t *testing.T) {
	l := uetest.NewCore(t, func(cfg *config.Config) { cfg.Call.AnswerAfter = 0 })
	plan := load.DefaultPlan()
	plan.Rate, plan.Ramp, plan.Calls, plan.HoldTime = 0.001, time.Hour, 5, 0 // by itself, it would take hours
	var control ue.LoadControl
	progress := func(phase load.Phase, _ *load.Report) {
		_, invalid := control.Change(func(p *load.Pace) { p.RegisterRate = math.NaN() })
		if !errors.Is(invalid, load.ErrInvalid) {
			t.Errorf("a rate that is no number: %v", invalid)
		}
		status, err := control.Change(func(p *load.Pace) { p.Rate = 100 })
		if status.Phase != phase || status.Rate != 100 || (err != nil) != (phase != load.Registering && phase != load.Running) {
			t.Errorf("while %s: %+v, %v", phase, status, err)
		}
	}
	var report *load.Report
	l.Must(l.OnFreePort(func() (err error) {
		report, err = ue.Load(l.Ctx, l.Config, plan, progress, ue.WithLoadControl(&control))
		return err
	}))
	if !report.Passed || report.Calls.Succeeded != 5 || len(report.Changes) != 1 || report.Changes[0].Rate != 100 || report.Plan.Rate != plan.Rate {
		t.Errorf("%+v, %+v, %+v", report.Verdict, report.Calls, report.Changes)
	}
	if _, err := control.Stop(); !errors.Is(err, ue.ErrNoLoad) {
		t.Errorf("after the run: %v", err)
	}
}
