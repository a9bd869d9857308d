package examine

import (
	"bytes"
	"slices"
	"testing"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

func TestACaseTakesEitherWayOfAcceptingAndReporting(t *testing.T) {
	c := systemtest.CaseNamed(t, "transferee-blind")
	for from, to := range map[string]string{"202 Accepted": "200 OK", "\r\n\r\nSIP/2.0 100": "\r\n\r\nSIP/2.0 183"} {
		result := systemtest.MustRun(t, c, system.Options{})
		if !slices.ContainsFunc(result.Trace, func(e system.Entry) bool { return bytes.Contains(e.Data, []byte(from)) }) {
			t.Fatalf("no message has %q", from)
		}
		if got := compared(t, c, edited(result, from, to)); got.First >= 0 || got.NoVerdict != "" {
			t.Errorf("with %q: difference %d, %q", to, got.First, got.NoVerdict)
		}
	}
}
