package main

import (
	"encoding/csv"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// columnOf reads one column of a CSV file.
func columnOf(t *testing.T, path, name string) (values []string) {
	t.Helper()
	data, _ := os.ReadFile(path)
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil || len(rows) < 2 || !slices.Contains(rows[0], name) {
		t.Fatalf("%s has no column %s: %v\n%s", path, name, err, data)
	}
	for _, row := range rows[1:] {
		values = append(values, row[slices.Index(rows[0], name)])
	}
	return values
}

func TestCtlSteersALoad(t *testing.T) {
	load := start(t, startLoadCore(t)+" --calls 1000000 --hold-time 100ms --report load.json --csv load.csv")
	ctl := "ctl --api " + load.stderr.await(t, `the API is on http://([0-9.:]+)`) + " load "
	load.stderr.await(t, `(running): `)
	expect(t, ctl+"rate 12.5", 0, "12.5/s for calls")
	expect(t, ctl+"rate 2e6", 2, "the rate must be 0, or from 0.001 to 1000000")
	expect(t, ctl+"rate NaN", 2, "must be a number")
	expect(t, ctl+"pause", 0, "running, paused")
	load.stderr.await(t, `(running, paused): `)
	expect(t, ctl+"status --json", 0, `"paused": true`)
	expect(t, ctl+"resume", 0, "running\n")
	expect(t, ctl+"stop", 0, "stopping")
	status, c := load.wait(), readCounts(t, "load.json")
	if status != 0 || c.Interrupted || c.Calls.Interrupted > 0 || c.Calls.Succeeded == 0 || c.Deregistrations.Succeeded != 12 {
		t.Errorf("status %d, %+v\n%s", status, c, &load.stderr)
	}

	summary := expect(t, "report merge load.json --csv again.csv", 0, "stopped on request")
	expect(t, "report merge load.json --csv ue.yaml", 2, "no report of that kind")
	for _, path := range []string{"load.csv", "again.csv"} {
		changes, succeeded := strings.Join(columnOf(t, path, "changes"), " "), 0
		for _, want := range []string{"12.5 calls a second", "paused", "resumed"} {
			if !strings.Contains(changes, want) || !strings.Contains(summary, want) {
				t.Errorf("%s or the summary lacks %q: %s\n%s", path, want, changes, summary)
			}
		}
		for _, value := range columnOf(t, path, "calls_succeeded") {
			n, _ := strconv.Atoi(value)
			succeeded += n
		}
		if succeeded != c.Calls.Succeeded {
			t.Errorf("%s has %d calls that succeeded, and the report %d", path, succeeded, c.Calls.Succeeded)
		}
	}
}

func TestCtlWatchesASearchOfRegistrations(t *testing.T) {
	search := start(t, startLoadCore(t)+" --register-only --find-limit --rate 40 --step-time 200ms")
	ctl := "ctl --api " + search.stderr.await(t, `the API is on http://([0-9.:]+)`) + " load "
	search.stderr.await(t, `(letting the core recover): `)
	expect(t, ctl+"status", 0, "\nlimit  ")
	if search.wait(); strings.Contains(search.stderr.String(), "calls: ") {
		t.Errorf("the progress tells of calls:\n%s", &search.stderr)
	}
}

func TestBrokenThresholdStopsALoad(t *testing.T) {
	expect(t, startLoadCore(t)+" --to +15559999999 --duration 1h --stop-on-fail --report load.json", 1,
		"the run was stopped early, as the threshold calls.failed<=0 was broken")
	if c := readCounts(t, "load.json"); c.Deregistrations.Succeeded != 12 {
		t.Errorf("%+v", c)
	}
	expect(t, "report merge load.json", 1, "the run was stopped early")
}

func TestDaemonHasNoLoadToSteer(t *testing.T) {
	_, run := startCore(t)
	api := start(t, run).stderr.await(t, `the API is on http://([0-9.:]+)`)
	expect(t, "ctl --api "+api+" load pause", 1, "no load is running")
}
