package main

import (
	"encoding/json"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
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
	load := startLoadCore(t) + " --calls 9 --hold-time 90ms --hold-share 100% --report shard-{shard}.json --pcap {shard}.pcapng"
	expect(t, load+" --shard 0/2", 0, "PASS")
	expect(t, "report merge . --html all.html", 1, "shard 1/2 is missing")
	t.Setenv("JOB_COMPLETION_INDEX", "1")
	expect(t, load+" --shard 2", 0, "; shard 1/2")
	for range 2 { // the second time, the result is in the folder too
		expect(t, "report merge . --report all.json --html all.html", 0, "12 UEs")
	}
	if c := readCounts(t, "all.json"); c.Registrations.Succeeded != 12 || c.Deregistrations.Succeeded != 12 || c.Calls.Attempted != 9 || c.Calls.Succeeded != 9 {
		t.Errorf("%+v", c)
	}
	if page, _ := os.ReadFile("all.html"); !strings.Contains(string(page), "Post-dial delay") {
		t.Errorf("the page is %s", page)
	}
	expect(t, "report merge shard-0.json all.json", 2, "shard-0.json and all.json: shard 0/2 is in both")
	expect(t, "report merge .", 2, "all.json and shard-0.json: shard 0/2 is in both")
	expect(t, "report merge . --report shard-1.json", 2, "--report would overwrite shard-1.json")
	expect(t, "report merge all.json --html ue.yaml", 2, "is no report of that kind")
	if err := os.Truncate("shard-1.json", 100); err != nil {
		t.Fatal(err)
	}
	expect(t, "report merge . --report all.json", 1, "shard-1.json: not a load report, or one that is cut short")
	if c := readCounts(t, "all.json"); c.Registrations.Succeeded != 6 {
		t.Errorf("without a shard: %+v", c)
	}
	if _, err := os.Stat("1.pcapng"); err != nil {
		t.Error(err)
	}
	expect(t, "report merge ue.yaml", 2, "ue.yaml: not a load report")
}

func TestLoadThresholdsSetTheStatus(t *testing.T) {
	load := startLoadCore(t) + " --calls 4 --hold-time 0s"
	expect(t, load+" --to +15551234567", 1, "calls.failed<=0 is broken: 4")
	expect(t, load+" --to +15551234567 --threshold calls.failed<=100%", 0, "4 × call: 404 Not Found")
	expect(t, load+" --threshold session_request_delay.p50<1ms", 1, "session_request_delay.p50<1ms is broken")
	expect(t, load+" --set subscriber.imsi=001019000000001", 1, "registrations.failed<=0 is broken: 12")
	expect(t, load+" --set subscriber.imsi=001019000000001 --threshold registrations.failed<=100%", 1, "no UE registered")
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
	if status, c := load.wait(), readCounts(t, "load.json"); status != 0 || !c.Interrupted || c.Calls.Interrupted != 6 || c.Deregistrations.Succeeded != 12 {
		t.Errorf("status %d, %+v\n%s", status, c, &load.stderr)
	}
}

func TestSecondSignalKeepsTheReport(t *testing.T) {
	inFolderWithExample(t)
	silent, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	load := start(t, "load -c ue.yaml --to 1 --report load.json --set registration.enabled=false --set api.listen=off --set network.udp_limit=0"+
		" --set network.pcscf="+silent.LocalAddr().String())
	if _, _, err := silent.ReadFrom(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	load.signal()
	load.stderr.await(t, "ending calls")
	if c := readCounts(t, "load.json"); !c.Interrupted {
		t.Errorf("while it winds up: %+v", c)
	}
	time.Sleep(2 * duplicateSignalWindow)
	if self, err := os.FindProcess(os.Getpid()); err != nil || self.Signal(os.Interrupt) != nil {
		t.Skip("a process cannot signal itself here")
	}
	if status, c := load.wait(), readCounts(t, "load.json"); status != exitFailed || c.Calls.Interrupted == 0 || !strings.HasSuffix(load.stdout.String(), "FAIL\n") ||
		strings.Contains(load.stderr.String(), "0:03 ") {
		t.Errorf("status %d, %+v\n%s%s", status, c, &load.stdout, &load.stderr)
	}
}

func TestNarrowProgressLosesNothing(t *testing.T) {
	got := fold([]string{"calls    120 attempted, 20/s, 3 going on, 100 succeeded, 17 failed"}, 39)
	if !slices.Equal(got, []string{"calls    120 attempted, 20/s,", "         3 going on, 100 succeeded,", "         17 failed"}) {
		t.Errorf("%q", got)
	}
}

func TestLoadMistakes(t *testing.T) {
	inFolderWithExample(t)
	for flags, part := range map[string]string{
		"":                                 "takes 2 of them; subscriber.count is 1",
		"--register-only --shard 0/2":      "2 shards need as many UEs",
		"--rate 10/s":                      `--rate takes a plain number, such as 10 or 0.5, not "10/s"`,
		"--calls 0":                        "--calls must be at least 1",
		"--duration 0s":                    "--duration must be above 0",
		"--report ue.yaml":                 "--report would overwrite ue.yaml",
		"--pcap ./ue.yaml":                 "--pcap would overwrite",
		"--rate 0":                         "--rate must be",
		"--shard 4":                        "JOB_COMPLETION_INDEX",
		"--hold-share half":                "0.1 or 10%",
		"--to 1 --report nowhere/r.json":   "cannot write the report to nowhere/r.json",
		"--to 1 --csv -":                   "only --report takes -",
		"--to 1 --report same --html same": "the same file",
	} {
		expect(t, "load -c ue.yaml "+flags, 2, part)
	}
}
