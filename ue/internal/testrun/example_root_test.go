package testrun

import (
	"context"
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/base/example"
)

func TestTheRootOfTheExampleIsNotTakenForThatOfAnotherCore(t *testing.T) {
	for _, test := range []struct {
		root, pcscf string
		listening   bool
		why         string
	}{
		{example.UtRoot, example.PCSCF, true, ""},
		{example.UtRoot, "127.0.0.2", true, ""},
		{example.UtRoot, "pcscf.test:5060", true, ""},
		{example.UtRoot, example.PCSCF, false, "nothing listens"},
		{example.UtRoot, "203.0.113.77:5060", true, "the P-CSCF is not"},
		{example.UtRoot, "[2001:db8::77]:5060", true, "the P-CSCF is not"},
		{"http://localhost:8090/xcap", "203.0.113.77", false, ""},
	} {
		cfg := config.Default()
		cfg.Ut.Root, cfg.Network.PCSCF = test.root, []string{test.pcscf}
		got := leftoverRoot(t.Context(), &cfg, func(context.Context, string) bool { return test.listening })
		if (got == "") != (test.why == "") || !strings.Contains(got, test.why) {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}
