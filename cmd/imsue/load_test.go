package main

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
)

// counted is what the interface promises of every report, in types of the test's own.
type counted struct {
	Registrations, Deregistrations, Calls struct{ Attempted, Succeeded, Failed, Interrupted int }
	Interrupted                           bool
}

func readCounts(t *testing.T, path string) (c counted) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &c)
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func startLoadCore(t *testing.T) (load string) {
	t.Helper()
	_, run := startCore(t)
	return "load" + strings.TrimPrefix(run, "run") + " --set subscriber.count=12 --set call.answer_after=0s --set registration.ipsec=off --rate 200"
}

func TestLoadInShards(t *testing.T) {
	load := startLoadCore(t) + " --calls 9 --hold-time 90ms --hold-share 100% --report shard-{shard}.json"
	expect(t, load+" --shard 0/2", 0, "PASS")
	expect(t, "report merge . --html all.html", 1, "shard 1/2 is missing")
	t.Setenv("JOB_COMPLETION_INDEX", "1")
	expect(t, load+" --shard 2", 0, "of 2 shards, this has 1")
	for range 2 { // the second time, the result is in the folder too
		expect(t, "report merge . --report all.json --html all.html", 0, "12 UEs")
	}
	if c := readCounts(t, "all.json"); c.Registrations.Succeeded != 12 || c.Deregistrations.Succeeded != 12 || c.Calls.Attempted != 9 || c.Calls.Succeeded != 9 {
		t.Errorf("%+v", c)
	}
	if page, _ := os.ReadFile("all.html"); !strings.Contains(string(page), "Post-dial delay") {
		t.Errorf("the page is %s", page)
	}
	expect(t, "report merge shard-0.json all.json", 2, "all.json: shard 0/2 is there twice")
	expect(t, "report merge ue.yaml", 2, "ue.yaml: not a load report")
}

func TestLoadThresholdsSetTheStatus(t *testing.T) {
	load := startLoadCore(t) + " --calls 4 --hold-time 0s"
	expect(t, load+" --to +15551234567", 1, "calls.failed<=0 is broken: 4")
	expect(t, load+" --to +15551234567 --threshold calls.failed<=100%", 0, "4 × call: 404 Not Found")
	expect(t, load+" --threshold session_request_delay.p50<1ms", 1, "session_request_delay.p50<1ms is broken")
	expect(t, load+" --set subscriber.imsi=001019000000001", 1, "registrations.failed<=0 is broken: 12")
}

func TestInterruptedLoadWindsUpAndReports(t *testing.T) {
	load := start(t, startLoadCore(t)+" --hold-time 1h --max-concurrent 6 --report load.json")
	api := load.stderr.await(t, `the API is on (http://[0-9.:]+)`)
	for metrics := new(output); !strings.Contains(metrics.String(), `imsue_load_delay_seconds_count{measure="session_setup_time"} 6`); {
		response, err := http.Get(api + "/metrics")
		if err != nil {
			t.Fatal(err, metrics)
		}
		metrics = new(output)
		_, _ = io.Copy(metrics, response.Body)
		_ = response.Body.Close()
		if strings.Contains(metrics.String(), "00101000000") {
			t.Fatalf("a metric names a UE:\n%s", metrics)
		}
	}
	load.signal()
	if status, c := load.wait(), readCounts(t, "load.json"); status != 0 || !c.Interrupted || c.Calls.Succeeded != 6 || c.Deregistrations.Succeeded != 12 {
		t.Errorf("status %d, %+v\n%s", status, c, &load.stderr)
	}
}

func TestLoadMistakes(t *testing.T) {
	inFolderWithExample(t)
	for flags, part := range map[string]string{
		"":                                 "takes 2 of them; subscriber.count is 1",
		"--register-only --shard 0/2":      "2 shards need as many UEs",
		"--rate 0":                         "--rate must be",
		"--shard 4":                        "JOB_COMPLETION_INDEX",
		"--hold-share half":                "0.1 or 10%",
		"--to 1 --report nowhere/r.json":   "cannot write the report to nowhere/r.json",
		"--to 1 --report same --html same": "the same file",
	} {
		expect(t, "load -c ue.yaml "+flags, 2, part)
	}
}
