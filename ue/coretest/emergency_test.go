package coretest_test

import (
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue/internal/uetest"
)

func TestAnEmergencyTestIsSkippedWhileSuchCallsAreOff(t *testing.T) {
	t.Parallel()
	file := "needs: [emergency]\n" + oneTest("alice: {}", `alice: {dial: "112"}`, "alice: {expect_status: 200}")
	l := uetest.NewCore(t, func(cfg *config.Config) { cfg.Registration.IPsec = config.IPsecOff })
	want(t, run(l, file), "passed")
	l.Config.Emergency.Enabled = false
	want(t, run(l, file), "skipped it needs emergency.enabled")
}
