package examine

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

// verdictsOn returns what conform and check say of a run, without the values that they quote.
func verdictsOn(t *testing.T, c system.Case, result *system.Result) (verdicts []string) {
	t.Helper()
	verdicts = append(verdicts, fmt.Sprintln("conform:", result.Verdict))
	for _, f := range result.Findings() {
		verdicts = append(verdicts, fmt.Sprintln("conform:", f.Step, f.Subject))
	}
	inquiry := withKeys(t)
	inquiry.Cases = []system.Case{c}
	x := examine(t, result, inquiry)
	for _, f := range x.Findings {
		verdicts = append(verdicts, fmt.Sprintln("check:", f.Severity, f.Frame, f.Subject))
	}
	for _, p := range x.Comparison.Pairs {
		for _, d := range p.Differences {
			verdicts = append(verdicts, fmt.Sprintln("check --case:", p.Step, d.Subject))
		}
	}
	return append(verdicts, fmt.Sprintln(x.UECount, "UEs"))
}

// Each kind of message is in one of these cases. IMSUE_CASES names others.
var respeltCases = []string{
	"8.2", "8.3", "9.2", "H.8.4", "12.12", "12.13", "15.11/invite", "22.1/v18", "22.6", "18.2", "19.1.1", "J.19.1", "5:7.24b", "5:8.40",
	"emergency-unregistered", "transferee-consultative", "transfer-blind", "ussd", "session-id",
}

func TestSpellingChangesNoVerdict(t *testing.T) {
	selected, err := cases.Select(respeltCases, false)
	if err != nil {
		t.Fatal(err)
	}
	if os.Getenv("IMSUE_CASES") != "" {
		selected = systemtest.SIPCases(t)
	}
	for i, c := range selected {
		t.Run(c.Name(), func(t *testing.T) {
			runs := [][]string{nil}
			for fault := range systemtest.FaultsCaughtBy(c) {
				runs = append(runs, []string{"fault=" + fault})
			}
			for _, settings := range runs {
				options := system.Options{Seed: uint64(i), IPv6: i%2 == 0, Settings: settings}
				want := verdictsOn(t, c, systemtest.MustRun(t, c, options))
				options.Tamper = respeller{rand.New(rand.NewPCG(options.Seed, 0))}.message
				result := systemtest.MustRun(t, c, options)
				if got := verdictsOn(t, c, result); !slices.Equal(got, want) {
					t.Fatalf("with %v, got %q, want %q: %v", settings, got, want, result.Findings())
				}
			}
		})
	}
}
