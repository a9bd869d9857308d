package harness_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness"
)

func TestCoreTakesThePCSCFAsItsAddressAndFreesIt(t *testing.T) {
	cfg := config.Default()
	cfg.Subscriber, cfg.Core.Listen = harness.TestSubscriber(), "127.0.0.1:0"
	first, err := harness.StartCore(t.Context(), cfg)
	if err != nil {
		t.Fatal(err)
	}
	cfg.Core.Listen, cfg.Network.PCSCF = "", []string{first.Address().String()}
	if _, err := harness.StartCore(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), "core.listen") {
		t.Errorf("on a port that is taken: %v", err)
	}
	first.Close()

	second, err := harness.StartCore(t.Context(), cfg)
	if err != nil {
		t.Fatal(err)
	}
	defer second.Close()
	if second.Address() != first.Address() {
		t.Errorf("the core is on %s, not %s", second.Address(), first.Address())
	}
}

func TestCoreRefusesASubscriberWithoutKeys(t *testing.T) {
	cfg := config.Default()
	cfg.Subscriber.IMSI, cfg.Core.Listen = "001010000000001", "127.0.0.1:0"
	if _, err := harness.StartCore(t.Context(), cfg); !errors.Is(err, config.ErrInvalid) {
		t.Errorf("got %v, want ErrInvalid", err)
	}
}
