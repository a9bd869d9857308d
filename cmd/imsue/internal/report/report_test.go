package report

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/imsue/imsue/harness/conformance"
)

const (
	hostile        = "<script>]]>\x00\x1b\xff\u202e"
	hostileVisible = `<script>]]>\x00\x1b\xff\u202e`
)

func offer(fromUE bool, sdp string) conformance.Entry {
	return conformance.Entry{FromUE: fromUE, Transport: "UDP", Data: fmt.Appendf(nil,
		"UPDATE sip:b@ims.test SIP/2.0\r\nVia: SIP/2.0/UDP ue.test;branch=z9hG4bK1\r\nFrom: <sip:a@ims.test>;tag=1\r\n"+
			"To: <sip:b@ims.test>\r\nCall-ID: 1\r\nCSeq: 1 UPDATE\r\nContent-Type: application/sdp\r\nContent-Length: %d\r\n\r\n%s", len(sdp), sdp)}
}

func samples() []conformance.Result {
	return []conformance.Result{
		{Name: "good", Verdict: conformance.Pass, Duration: time.Second, Trace: []conformance.Entry{offer(true, hostile)}},
		{Name: "bad", Verdict: conformance.Fail, Trace: []conformance.Entry{
			{Data: []byte(hostile), Checks: []conformance.Check{{Step: "1", Found: hostile}}},
			{Note: "nothing came", Checks: []conformance.Check{{Step: "2", Subject: "BYE"}}},
		}},
		{Name: "open", Verdict: conformance.Inconclusive, Reason: hostile},
	}
}

func writeSamples(t *testing.T) map[string]string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "new", "folder")
	if err := WriteFolder(dir, samples()); err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, name := range []string{"index.html", "good.html", "good.pcapng", "bad.html", "bad.pcapng", "open.html", "open.pcapng"} {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		files[name] = string(data)
	}
	return files
}

func TestFolder(t *testing.T) {
	files, again := writeSamples(t), writeSamples(t)
	for name, content := range files {
		if content != again[name] {
			t.Errorf("%s differs from one time to the next", name)
		}
		if filepath.Ext(name) == ".html" && (!utf8.ValidString(content) || strings.Contains(content, "<script") || strings.ContainsAny(content, "\x00\x1b\u202e")) {
			t.Errorf("%s has raw text from the wire", name)
		}
	}
	for name, parts := range map[string][]string{
		"index.html": {"1 pass", "1 fail", "1 inconclusive", `href="./bad.html"`, `href="./bad.pcapng"`, "and 1 more"},
		"bad.html":   {"unreadable message", "nothing came", `<a href="#row-2-detail">Step 2</a>`, `id="row-2-detail"`, `id="row-1" class="failing" open`},
		"open.html":  {`&lt;script&gt;]]&gt;\x00\x1b\xff\u202e`},
	} {
		for _, part := range parts {
			if !strings.Contains(files[name], part) {
				t.Errorf("%s lacks %s", name, part)
			}
		}
	}
}

func TestNameStaysInItsOwnFile(t *testing.T) {
	for _, name := range []string{"", "../up", "index"} {
		if WriteFolder(filepath.Join(t.TempDir(), "a", "b"), []conformance.Result{{Name: name}}) == nil {
			t.Errorf("%q is accepted", name)
		}
	}
}

func TestJUnit(t *testing.T) {
	var file bytes.Buffer
	if err := WriteJUnit(&file, samples()); err != nil {
		t.Fatal(err)
	}
	var document struct {
		Suite junitSuite `xml:"testsuite"`
	}
	if err := xml.Unmarshal(file.Bytes(), &document); err != nil {
		t.Fatal(err)
	}
	s := document.Suite
	if s.Tests != 3 || s.Failures != 1 || s.Errors != 1 || s.Time != "1.000" || len(s.Cases) != 3 {
		t.Fatalf("got %s", &file)
	}
	if c := s.Cases[0]; c.Failure != nil || c.Error != nil {
		t.Errorf("the pass is %+v", c)
	}
	if f := s.Cases[1].Failure; f == nil || !strings.Contains(f.Message, hostileVisible) || !strings.Contains(f.Text, "\nstep 2: BYE") {
		t.Errorf("the failure is %+v", f)
	}
	if e := s.Cases[2].Error; e == nil || e.Message != hostileVisible {
		t.Errorf("the error is %+v", e)
	}
}

func TestTheIndexPutsFailuresFirst(t *testing.T) {
	_, cases, _ := strings.Cut(writeSamples(t)["index.html"], `<table class="cases">`)
	if bad, open, good := strings.Index(cases, "bad.html"), strings.Index(cases, "open.html"), strings.Index(cases, "good.html"); bad < 0 || bad > open || open > good {
		t.Errorf("the cases are in the wrong order: %s", cases)
	}
}

func TestAFindingThatRepeatsIsGivenOnce(t *testing.T) {
	run := func(clause string) *conformance.Result {
		return &conformance.Result{Trace: []conformance.Entry{{Checks: []conformance.Check{
			{Step: "C.2/4", Subject: "Supported", Expected: "to list path", Clause: "A.1.1"},
			{Step: "C.2/6", Subject: "Supported", Expected: "to list path", Clause: "A.1.1"},
			{Step: "2", Subject: "Via rport", Expected: "present", Clause: "A.2.1", Ignored: true},
			{Step: "2", Subject: "Min-SE", Expected: "absent", Found: "90", Clause: clause},
		}}}}
	}
	var out bytes.Buffer
	console := Console{Folds: true}
	for _, clause := range []string{"22.1", "22.2"} {
		if err := console.WriteFindings(&out, run(clause)); err != nil {
			t.Fatal(err)
		}
	}
	const want = `    step 2: Min-SE: expected absent, found "90" (22.1) [min-se]
    step C.2/4: Supported: expected to list path, found nothing (A.1.1) [supported]; also in step C.2/6
    step 2: Min-SE: expected absent, found "90" (22.2) [min-se]
    2 findings as in the cases above: supported
`
	if out.String() != want {
		t.Errorf("got\n%s", &out)
	}
}
