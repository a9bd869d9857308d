package harness_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness"
)

func coreWithUt(t *testing.T, root, bsf string) *harness.Core {
	t.Helper()
	cfg := config.Default()
	cfg.Core.Listen, cfg.Registration.IPsec, cfg.Subscriber = "127.0.0.1:0", config.IPsecOff, harness.TestSubscriber()
	cfg.Ut.Root, cfg.Ut.BSF = root, bsf
	core, err := harness.StartCore(t.Context(), cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(core.Close)
	return core
}

func TestCoreServesUtOnItsOwnAddressForAName(t *testing.T) {
	root, bsf, err := coreWithUt(t, "http://xcap.invalid:0/root", "http://127.0.0.1:0/bsf").Ut()
	if err != nil {
		t.Fatal(err)
	}
	parsed, _ := url.Parse(root)
	own := "http://127.0.0.1:" + parsed.Port()
	if parsed.Hostname() != "xcap.invalid" || bsf != own+"/bsf" {
		t.Errorf("got %s and %s", root, bsf)
	}
	for _, c := range []struct {
		path   string
		size   int
		status int
	}{
		{"/root/xcap-caps/global/index", 0, http.StatusOK},
		{"/root/simservs.ngn.etsi.org/users/tel:+15550000001/simservs.xml", 0, http.StatusUnauthorized},
		{"/root/xcap-caps/global/index", 70_000, http.StatusRequestEntityTooLarge},
		{"/bsf", 0, http.StatusBadRequest},
		{"/", 0, http.StatusNotFound},
	} {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, own+c.path, strings.NewReader(strings.Repeat("x", c.size)))
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		if response.Body.Close(); response.StatusCode != c.status {
			t.Errorf("%+v: %s", c, response.Status)
		}
	}
}

func TestCoreRunsWithoutUtIfItCannotServeIt(t *testing.T) {
	first := coreWithUt(t, "http://127.0.0.1:0", "")
	taken, _, _ := first.Ut()
	for root, why := range map[string]string{"": "no ut.root", taken: "check ut.root", "https://127.0.0.1:0": "core.tls_cert"} {
		if _, _, err := coreWithUt(t, root, "").Ut(); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("%q: %v", root, err)
		}
	}
	first.Close()
	if _, _, err := coreWithUt(t, taken, "").Ut(); err != nil {
		t.Errorf("after Close: %v", err)
	}
}
