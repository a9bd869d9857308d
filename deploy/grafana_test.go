package deploy

import (
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/load"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// served returns /metrics of a fleet that has registered and made a call.
func served(t *testing.T) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	cfg := config.Default()
	cfg.Subscriber.File, cfg.Core.Listen = "secrets/subscribers.csv", "127.0.0.1:0"
	cfg.Call.AnswerAfter, cfg.Registration.IPsec = 0, config.IPsecOff
	core, err := harness.StartCore(ctx, cfg)
	check(t, err)
	defer core.Close()

	cfg.Network.PCSCF = []string{core.Address().String()}
	fleet, err := ue.Start(ctx, cfg)
	check(t, err)
	defer fleet.Close(ctx)
	api := fleet.Handler()
	check(t, fleet.Register(ctx))
	call, err := fleet.UEs()[0].StartCall("+15550000002")
	check(t, err)
	check(t, call.Wait(ctx, ue.Active))
	check(t, call.Hangup(ctx))
	return scrape(api)
}

// servedInTrouble returns /metrics of a UE whose P-CSCF does not answer.
func servedInTrouble(t *testing.T) string {
	t.Helper()
	silent, err := net.ListenPacket("udp", "127.0.0.1:0")
	check(t, err)
	defer silent.Close()
	cfg := config.Default()
	cfg.Subscriber, cfg.Registration.IPsec = harness.TestSubscriber(), config.IPsecOff
	cfg.Network.PCSCF, cfg.Network.T1 = []string{silent.LocalAddr().String()}, 2*time.Millisecond
	fleet, err := ue.Start(t.Context(), cfg)
	check(t, err)
	defer fleet.Close(t.Context())
	api := fleet.Handler()
	if fleet.Register(t.Context()) == nil {
		t.Fatal("registered without an answer")
	}
	return scrape(api)
}

// servedUnderLoad returns /metrics of a load whose call is not answered.
func servedUnderLoad(t *testing.T) (metrics string) {
	t.Helper()
	free, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	check(t, free.Close())
	cfg, plan := config.Default(), load.DefaultPlan()
	cfg.Subscriber, cfg.Registration.Enabled, cfg.API.Listen = harness.TestSubscriber(), false, free.Addr().String()
	cfg.Network.PCSCF, cfg.Network.T1, cfg.Network.UDPLimit = []string{free.Addr().String()}, time.Millisecond, 0
	plan.To, plan.Calls = "+15550000002", 1
	_, err = ue.Load(t.Context(), cfg, plan, func(load.Phase, *load.Report) {
		response, err := http.Get("http://" + cfg.API.Listen + "/metrics")
		check(t, err)
		defer response.Body.Close()
		text, err := io.ReadAll(response.Body)
		check(t, err)
		metrics = string(text)
	})
	check(t, err)
	return metrics
}

func scrape(api http.Handler) string {
	response := httptest.NewRecorder()
	api.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "http://localhost/metrics", nil))
	return response.Body.String()
}

var (
	selector = regexp.MustCompile(`(\w+)\{([^}]*)\}`)
	matcher  = regexp.MustCompile(`(\w+)=~?"([^"]*)"`)
	grouping = regexp.MustCompile(`by \(([^)]*)\)`)
	ownName  = regexp.MustCompile(`(?m)^# TYPE (imsue_\w+)`)
)

func TestDashboardAsksForWhatIsServed(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the process's own metrics differ by system")
	}
	text, err := os.ReadFile("grafana.json")
	check(t, err)
	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	check(t, json.Unmarshal(text, &dashboard))
	metrics := served(t) + servedInTrouble(t) + servedUnderLoad(t)
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			patterns := seriesOf(target.Expr)
			if len(patterns) == 0 {
				t.Errorf("%s: no metric with a selector in %s", panel.Title, target.Expr)
			}
			for _, pattern := range patterns {
				if !regexp.MustCompile("(?m)^" + pattern).MatchString(metrics) {
					t.Errorf("%s: nothing like %s is served", panel.Title, pattern)
				}
			}
		}
	}
	for _, name := range ownName.FindAllStringSubmatch(metrics, -1) {
		if !strings.Contains(string(text), name[1]) {
			t.Errorf("no panel shows %s", name[1])
		}
	}
}

// seriesOf returns a pattern for each metric of a query, and for each label that it selects or groups by.
func seriesOf(query string) (patterns []string) {
	for _, metric := range selector.FindAllStringSubmatch(query, -1) {
		labels := map[string]string{}
		for _, by := range grouping.FindAllStringSubmatch(query, -1) {
			for label := range strings.SplitSeq(by[1], ",") {
				labels[strings.TrimSpace(label)] = `[^"]+`
			}
		}
		for _, match := range matcher.FindAllStringSubmatch(metric[2], -1) {
			labels[match[1]] = match[2]
		}
		delete(labels, "instance") // Prometheus adds it
		patterns = append(patterns, metric[1]+"[{ ]")
		for label, value := range labels {
			patterns = append(patterns, metric[1]+`\{(.*,)?`+label+`="(`+value+`)"`)
		}
	}
	return patterns
}
