package loadrun_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/internal/uetest"
	"github.com/imsue/imsue/ue/load"
)

func TestLoadPassesOnlyOnceItHasWoundUp(t *testing.T) {
	for _, cut := range []bool{false, true} {
		l := uetest.NewCore(t, nil)
		plan := load.DefaultPlan()
		plan.RegisterOnly, plan.RegisterRate, plan.Duration = true, 1000, time.Millisecond
		cutoff, cutOff := context.WithCancel(l.Ctx)
		defer cutOff()
		progress := func(phase load.Phase, r *load.Report) {
			if phase != load.Deregistering {
				return
			}
			if r.Passed {
				t.Error("the report that SIGKILL would leave has passed")
			}
			if cut {
				l.Core.Close()
				cutOff()
			}
		}
		var report *load.Report
		l.Must(l.OnFreePort(func() (err error) {
			report, err = ue.Load(l.Ctx, l.Config, plan, progress, ue.WithCutoff(cutoff))
			return err
		}))
		merged, err := load.Merge(report)
		l.Must(err)
		for _, r := range []*load.Report{report, merged} {
			if r.Passed == cut || strings.Contains(r.Shortfall, "cut off") != cut {
				t.Errorf("cut off: %t; got %+v", cut, r.Verdict)
			}
		}
	}
}

func TestLoadUsesTheSettingsOfEachRow(t *testing.T) {
	run := func(column, first, second string) (report *load.Report, err error) {
		path := filepath.Join(t.TempDir(), "sims.csv")
		if err := os.WriteFile(path, []byte("imsi,"+column+"\n001010000000001,"+first+"\n001010000000002,"+second), 0o600); err != nil {
			t.Fatal(err)
		}
		l := uetest.NewCore(t, func(cfg *config.Config) { cfg.Subscriber.IMSI, cfg.Subscriber.File = "", path })
		plan := load.DefaultPlan()
		plan.Rate, plan.Calls, plan.HoldTime = 1000, 4, 200*time.Millisecond
		err = l.OnFreePort(func() (err error) {
			report, err = ue.Load(l.Ctx, l.Config, plan, nil)
			return err
		})
		return report, err
	}
	if report, err := run("codecs", "AMR", "PCMA"); err != nil || report.Calls.Failed != 4 {
		t.Errorf("without a common codec: got %+v, %v", report, err)
	}
	if report, err := run("max_calls", "1", "1"); err != nil || !report.Passed {
		t.Errorf("the plan is not the only limit: got %+v, %v", report, err)
	}
	if _, err := run("registration.enabled", "", "no"); err == nil || !strings.Contains(err.Error(), "sims.csv:3: registration.enabled cannot differ") {
		t.Errorf("got %v", err)
	}
}
