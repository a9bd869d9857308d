package report

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/testresult"
)

var began = time.Unix(1e9, 0)

func placeAt(line int) testresult.Place { return testresult.Place{File: "hold.yaml", Line: line} }

func messageAt(second int, role string, sent bool, start, rest string) testresult.Message {
	headers, body, _ := strings.Cut(rest, "\r\n\r\n")
	return testresult.Message{Time: began.Add(time.Duration(second) * time.Second), Role: role, SIP: event.SIP{Sent: sent, Data: fmt.Appendf(nil,
		"%s\r\nVia: SIP/2.0/UDP ue.test;branch=z9hG4bK1\r\nFrom: <sip:a@ims.test>;tag=1\r\nTo: <sip:b@ims.test>\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\n"+
			"%s\r\nContent-Length: %d\r\n\r\n%s", start, headers, len(body), body)}}
}

// wrongHold is a test in which a step fails and the core breaks a rule.
func wrongHold() testresult.Result {
	const invite, sdp = "INVITE sip:b@ims.test SIP/2.0", "Content-Type: application/sdp\r\n\r\nv=0\r\nm=audio 4000 RTP/AVP 0\r\na=curr:qos local sendrecv\r\n"
	return testresult.Result{
		Test:    testresult.Test{Name: "hold works", Description: "The callee\nonly listens.", Clause: "TS 24.610 4.5.2", Place: placeAt(2), Source: "- name: hold works"},
		Verdict: testresult.Failed, Start: began, Duration: 6 * time.Second,
		Roles: []testresult.Role{{Name: "alice"}, {Name: "bob"}, {Name: "carol"}},
		Steps: []testresult.Step{
			{Role: "alice", Text: "hold", Place: placeAt(7), Start: began},
			{Role: "carol", Text: "expect: {message: INVITE}", Place: placeAt(8), Start: began.Add(4 * time.Second)},
			{Text: "clean up", Place: placeAt(2), Start: began.Add(5 * time.Second)},
		},
		Messages: []testresult.Message{
			messageAt(0, "alice", true, invite, sdp+"a=sendonly\r\n"),
			messageAt(1, "carol", false, invite, "Subject: other"),
			messageAt(2, "bob", true, "SIP/2.0 100 Trying", "Server: x"),
			messageAt(3, "alice", false, "SIP/2.0 200 OK", sdp+"a=sendrecv\r\n"),
			messageAt(5, "alice", false, "SIP/2.0 200 OK", sdp+"a=sendrecv\r\n"),
		},
		Failures: []testresult.Failure{
			{Step: 1, Subject: "Subject", Expected: `"hold"`, Found: "other", Message: 1},
			{Rule: "sdp-direction", Subject: "SDP direction", Clause: "RFC 3264 6.1", Expected: "recvonly or inactive", Found: "sendrecv", Message: 3},
			{Step: 2, Rule: "sdp-direction", Subject: "SDP direction", Clause: "RFC 3264 6.1", Expected: "recvonly or inactive", Found: "sendrecv", Message: 4},
		},
	}
}

func oneOfEachVerdict() (results []testresult.Result) {
	for i, verdict := range []testresult.Verdict{testresult.Passed, testresult.Skipped, testresult.Skipped, testresult.Unsupported, testresult.Broken, testresult.Interrupted} {
		results = append(results, testresult.Result{Test: testresult.Test{Name: fmt.Sprint("test ", i), Place: placeAt(20 + i)}, Verdict: verdict, Reason: "why " + string(verdict)})
	}
	results[0].Reason, results[0].Waived = "", []testresult.Failure{{Rule: "via", Message: testresult.NoMessage}}
	return append(results, wrongHold())
}

func textOf(t *testing.T, console *CoreConsole, r testresult.Result) string {
	t.Helper()
	var out bytes.Buffer
	if err := console.WriteResult(&out, r); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// coreReports returns the text, the JUnit and each file of the folder, by name.
func coreReports(t *testing.T, results ...testresult.Result) map[string]string {
	t.Helper()
	var tests []testresult.Test
	var text, junit bytes.Buffer
	for _, r := range results {
		tests = append(tests, r.Test)
		text.WriteString(textOf(t, &CoreConsole{}, r))
	}
	dir := filepath.Join(t.TempDir(), "new", "folder")
	folder, err := NewCoreFolder(dir, tests)
	if err != nil || folder.Write(results) != nil || WriteCoreSummary(&text, results) != nil || WriteCoreJUnit(&junit, results) != nil {
		t.Fatal("a report cannot be written: ", err, folder.Write(results))
	}
	reports := map[string]string{"text": text.String(), "junit": junit.String()}
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		data, err := os.ReadFile(filepath.Join(dir, file.Name()))
		if err != nil {
			t.Fatal(err)
		}
		reports[file.Name()] = string(data)
	}
	return reports
}

func TestAFailureShowsItsStepItsMessageAndTheLadder(t *testing.T) {
	const want = `FAILED          6.0s  hold works

    test      The callee only listens.
    clause    TS 24.610 4.5.2

    step      hold.yaml:8: carol: expect: {message: INVITE}
    expected  "hold"
    found     other
    message   that carol received:
            | INVITE sip:b@ims.test SIP/2.0
            | …
            | Call-ID: 1
            | CSeq: 1 INVITE
          > | Subject: other
            | Content-Length: 0

    rule      sdp-direction: SDP direction (RFC 3264 6.1)
    during    hold.yaml:7: alice: hold
    expected  recvonly or inactive
    found     sendrecv
    also in   1 later message
    to waive  give the test "waive: [sdp-direction]", or run with --waive sdp-direction
    message   that alice received:
            | SIP/2.0 200 OK
            | …
            | m=audio 4000 RTP/AVP 0
            | a=curr:qos local sendrecv
          > | a=sendrecv

          alice                       core                        bob                         carol
    0.000 * alice: hold
    0.000 |- INVITE ----------------->|                           |                           | sendonly
    1.000 |                           |- INVITE --------------------------------------------->|   <== step at line 8
    2.000 |                           |<------------- 100 Trying -|                           |
    3.000 |<-------- 200 OK (INVITE) -|                           |                           | sendrecv   <== sdp-direction
    4.000 * carol: expect: {message: INVITE}   <== this step

`
	if got := textOf(t, &CoreConsole{}, wrongHold()); got != want {
		t.Errorf("got\n%s", got)
	}
	if got := textOf(t, &CoreConsole{Verbose: true}, wrongHold()); !strings.Contains(got, "5.000 * clean up\n    5.000 |<") {
		t.Errorf("the whole ladder lacks the end:\n%s", got)
	}
}

func TestABrokenRuleIsExplainedOnce(t *testing.T) {
	console, onlyRule := &CoreConsole{}, wrongHold()
	onlyRule.Failures = onlyRule.Failures[1:]
	first := textOf(t, console, wrongHold())
	if got := textOf(t, console, onlyRule); strings.Count(got, "\n") != 2 || !strings.Contains(got, "as above: sdp-direction") {
		t.Errorf("got\n%s", got)
	}
	if got := textOf(t, console, wrongHold()); got != first {
		t.Errorf("a step that fails again gives\n%s", got)
	}
}

func TestALongFailureStaysShort(t *testing.T) {
	r := wrongHold()
	r.Failures = []testresult.Failure{{Step: 2, Expected: "a body", Message: 0}}
	r.Messages[0] = messageAt(0, "alice", false, "SIP/2.0 200 OK", strings.Repeat("X: y\r\n", 500)+"X: "+strings.Repeat("z", 9000))
	r.Messages = append(r.Messages, slices.Repeat(r.Messages[4:], 500)...)
	if got := textOf(t, &CoreConsole{}, r); strings.Count(got, "\n") > 120 || len(got) > 10000 || !strings.Contains(got, "458 earlier rows left out") {
		t.Errorf("got\n%s", got)
	}
}

func TestTheSummaryGivesEachReason(t *testing.T) {
	want := `
Skipped:
  - test 1 (hold.yaml:21)
  - test 2 (hold.yaml:22)
      because: why skipped

Not supported:
  - test 3 (hold.yaml:23)
      because: why not supported

Error:
  - test 4 (hold.yaml:24)
      because: why error

Failed:
  - hold works (hold.yaml:8)
      because: carol: expected "hold", found other

BROKEN RULE    TESTS  ABOUT
sdp-direction  1      ` + aboutRule()["sdp-direction"] + `

Broken, but waived: via
1 passed, 1 failed, 1 not supported, 2 skipped, 1 error, 1 not finished, in 6s
`
	if got := coreReports(t, oneOfEachVerdict()...)["text"]; !strings.HasSuffix(got, want) {
		t.Errorf("got\n%s", got)
	}
}

func TestTheSummaryCountsTheRestOfManyTestsWithOneReason(t *testing.T) {
	got := coreReports(t, slices.Repeat(oneOfEachVerdict()[1:2], 40)...)["text"]
	if strings.Count(got, "  - test 1") != 5 || !strings.Contains(got, "    and 35 more\n      because: why skipped\n") {
		t.Errorf("got\n%s", got)
	}
}

func TestCoreJUnit(t *testing.T) {
	file := coreReports(t, oneOfEachVerdict()...)["junit"]
	var document struct {
		Suite junitSuite `xml:"testsuite"`
	}
	if err := xml.Unmarshal([]byte(file), &document); err != nil {
		t.Fatal(err)
	}
	s := document.Suite
	if s.Tests != 7 || s.Failures != 1 || s.Errors != 2 || s.Skipped != 3 || s.Time != "6.000" || s.Cases[3].Skipped.Text != "not supported: why not supported" {
		t.Fatalf("got %s", file)
	}
	if c := s.Cases[6]; c.File != "hold.yaml" || c.Line != 8 || !strings.Contains(c.Failure.Message, "found other") || !strings.Contains(c.Failure.Text, "> | a=sendrecv\n") {
		t.Errorf("the failure is %+v", c)
	}
}

func TestCorePages(t *testing.T) {
	reports := coreReports(t, oneOfEachVerdict()...)
	for name, parts := range map[string][]string{
		"index.html": {"1 failed", "1 passed", "./007-hold-works.html", "./005-test-4.html", "./004-test-3.html", "./002-test-1.html", "./001-test-0.html"},
		"007-hold-works.html": {`href="#step-1">hold.yaml:8`, `href="#row-2-detail"`, "waive: [sdp-direction]", `class="mirrored" style="--left: 1; --span: 2"`,
			`id="row-2-detail"`, `class="failed">Subject: other`, `class="failed">a=sendrecv`, `id="step-1" class="rung begins failed"`},
	} {
		rest := reports[name]
		for _, part := range parts {
			var found bool
			if _, rest, found = strings.Cut(rest, part); !found {
				t.Fatalf("%s lacks %s, or has it too early", name, part)
			}
		}
	}
}

func TestATestsTextStaysText(t *testing.T) {
	const text = "../" + hostile + "\n::error::x"
	place := testresult.Place{File: text}
	r := testresult.Result{
		Test: testresult.Test{Name: text, Description: text, Clause: text, Place: place}, Verdict: testresult.Failed, Reason: text,
		Roles: []testresult.Role{{Name: text, Identity: text}}, Steps: []testresult.Step{{Role: text, Text: text, Place: place}},
		Messages: []testresult.Message{{Role: text, SIP: event.SIP{Data: []byte(text)}}, messageAt(1, text, false, "SIP/2.0 500 "+hostile, "Expires: "+hostile)},
		Failures: []testresult.Failure{{Subject: text, Expected: text, Found: text}, {Rule: "via", Subject: text, Clause: text, Step: 9, Message: 9}},
	}
	r.Waived = r.Failures[1:]
	reports := coreReports(t, r)
	if len(reports) != 4 || reports["001-script-error-x.html"] == "" {
		t.Errorf("there are %d reports, or the page has another name", len(reports))
	}
	for name, report := range reports {
		if !utf8.ValidString(report) || strings.ContainsAny(report, "\x00\x1b\u202e") || name != "text" && strings.Contains(report, "<script") {
			t.Errorf("%s has raw text", name)
		}
	}
	for line := range strings.Lines(reports["text"]) {
		if strings.HasPrefix(strings.TrimSpace(line), "::") {
			t.Errorf("GitHub would take this for a command: %s", line)
		}
	}
}

func TestKeysReachNoReport(t *testing.T) {
	const ck, ik, srtp, k = "00112233445566778899aabbccddeeff", "ffeeddccbbaa99887766554433221100", "PS1uQCVeeCFCanVmcjkpPywjNWhcYD0mXXtxaVBR", "465b5ce8b199b49f"
	r := wrongHold()
	r.Source = "ues: {alice: {subscriber.k: " + k + "}}"
	r.Messages[1] = messageAt(1, "carol", false, "SIP/2.0 401 Unauthorized", `WWW-Authenticate: Digest nonce="n", CK="`+ck+`",ik=`+ik+
		"\r\nContent-Type: application/sdp\r\n\r\na=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:"+srtp+"|2^20\r\n")
	r.Failures[0].Subject, r.Failures[0].Found, r.Failures[1].Found = "WWW-Authenticate", ck, `"ik=\"`+ik[:20]+`…`
	for name, report := range coreReports(t, r) {
		if slices.ContainsFunc([]string{ck, ik, srtp, k}, func(key string) bool { return strings.Contains(report, key[:16]) }) {
			t.Errorf("%s has a key", name)
		}
	}
	if got := textOf(t, &CoreConsole{}, r); !strings.Contains(got, `> | WWW-Authenticate: Digest nonce="n", CK="****`) || !bytes.Contains(r.Messages[1].Data, []byte(ck)) {
		t.Errorf("the header is missing, or the result was changed:\n%s", got)
	}
}
