//go:build interop

package interop

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/imsue/imsue/cmd/imsue/internal/report"
	"github.com/imsue/imsue/harness/conformance"
)

const markupFromTheWire = `</pre><script>document.title='ran'</script><img src=x onerror=document.title='ran'>`

// sampleResult is a call whose refresh fails, between a UE and an SS at these addresses.
func sampleResult(name, transport, ue, ss string) conformance.Result {
	send := func(at time.Duration, step, startLine, cseq string, version int, checks ...conformance.Check) conformance.Entry {
		e := conformance.Entry{
			At: at, Step: step, FromUE: !strings.HasPrefix(startLine, "SIP/"), Transport: transport, Protected: true,
			Source: netip.MustParseAddrPort(ue), Destination: netip.MustParseAddrPort(ss), Checks: checks,
		}
		if !e.FromUE {
			e.Source, e.Destination = e.Destination, e.Source
		}
		sdp := fmt.Sprintf("v=0\r\no=- 1 %d IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n", version)
		e.Data = fmt.Appendf(nil, "%s\r\nVia: SIP/2.0/%s %s;branch=z9hG4bK%d\r\nFrom: <sip:a@ims.test>;tag=1\r\nTo: <sip:b@ims.test>\r\n"+
			"Call-ID: 1\r\nCSeq: %s\r\nSubject: %s\r\nSession-Expires: 1800\r\nContent-Type: application/sdp\r\nContent-Length: %d\r\n\r\n%s",
			startLine, transport, ue, version, cseq, markupFromTheWire, len(sdp), sdp)
		return e
	}
	interval := conformance.Check{Subject: "Session-Expires", Expected: "1800", Found: "1800", Clause: "RFC 4028 7.1", Passed: true, Line: "session-expires:"}
	origin := conformance.Check{Step: "3", Subject: "o= version", Expected: "1", Found: "2", Clause: "RFC 4028 7.4", Line: "o="}
	subject := conformance.Check{Step: "3", Subject: "Subject", Expected: "none", Found: markupFromTheWire, Clause: "A.2.5", Line: "Subject:"}
	return conformance.Result{
		Name: name, Title: "MO call, the UE refreshes", Source: "earlier specification text", Settings: []string{"session.expires=1800"},
		Verdict: conformance.Fail, Start: time.Unix(1_700_000_000, 0), Duration: time.Hour + time.Second,
		Trace: []conformance.Entry{
			{Note: "the user dials"},
			send(0, "1", "INVITE sip:b@ims.test SIP/2.0", "1 INVITE", 1, interval),
			send(20*time.Millisecond, "2", "SIP/2.0 200 OK", "1 INVITE", 1),
			send(time.Hour, "3", "UPDATE sip:b@ims.test SIP/2.0", "2 UPDATE", 2, interval, origin, subject),
			send(time.Hour+time.Second, "4", "SIP/2.0 200 OK", "2 UPDATE", 2),
		},
	}
}

func TestReportCaptureIsSIP(t *testing.T) {
	isolate(t)
	// Wireshark has other protocols on 44818 and 47808.
	for _, c := range []struct{ transport, ue, ss string }{
		{"UDP", "127.0.0.2:47808", "127.0.0.1:5100"},
		{"TCP", "[fd00::2]:44818", "[fd00::1]:5100"},
	} {
		dir := t.TempDir()
		check(t, report.WriteFolder(dir, []conformance.Result{sampleResult("call", c.transport, c.ue, c.ss)}))
		// No options, as for someone who just opens the file.
		read := func(filter string) string {
			return run(t, "tshark", "-n", "-r", filepath.Join(dir, "call.pcapng"), "-Y", filter, "-T", "fields", "-E", "separator=/s",
				"-e", "frame.time_epoch", "-e", "_ws.col.Source", "-e", "exported_pdu.src_port", "-e", "sip.CSeq.method")
		}
		ue, ss := netip.MustParseAddrPort(c.ue), netip.MustParseAddrPort(c.ss)
		want := fmt.Sprintf("1700000000.000000000 %[1]s %[2]d INVITE\n1700000000.020000000 %[3]s %[4]d INVITE\n"+
			"1700003600.000000000 %[1]s %[2]d UPDATE\n1700003601.000000000 %[3]s %[4]d UPDATE\n", ue.Addr(), ue.Port(), ss.Addr(), ss.Port())
		if got := read("sip && sdp"); got != want {
			t.Errorf("%s: tshark reads\n%swant\n%s", c.transport, got, want)
		}
		if faulty := read(`_ws.malformed || _ws.expert.severity >= "Warning"`); faulty != "" {
			t.Errorf("%s: tshark finds fault with\n%s", c.transport, faulty)
		}
	}
}

func TestReportInBrowser(t *testing.T) {
	isolate(t)
	dir := t.TempDir()
	check(t, report.WriteFolder(dir, []conformance.Result{sampleResult("call", "UDP", "127.0.0.2:5101", "127.0.0.1:5100")}))
	browser := openTab(t, "file://"+filepath.Join(dir, "index.html")).ctx
	shows := func(selector string, want ...string) {
		t.Helper()
		got, err := chromedp.Run(browser, chromedp.Evaluate[[]string](fmt.Sprintf(
			`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.textContent.trim())`, selector)))
		check(t, err)
		if !slices.Equal(got, want) {
			t.Errorf("%s shows %q, want %q", selector, got, want)
		}
	}

	check(t, chromedp.Do(browser,
		chromedp.Click(chromedp.CSS(`a[href$="call.html"]`)),
		chromedp.WaitVisible(chromedp.CSS("#row-5")),
	))
	shows(".arrow", "INVITE", "200 OK (INVITE)", "UPDATE", "200 OK (UPDATE)")
	shows("#row-4 .message .failed", "Subject: "+markupFromTheWire, "o=- 1 2 IN IP4 127.0.0.1")
	shows("#row-4 .diff .removed", "o=- 1 1 IN IP4 127.0.0.1")
	shows(".findings li > code", "2", markupFromTheWire)

	shows("#row-2 .message .passed")
	check(t, chromedp.Do(browser, chromedp.Click(chromedp.CSS("#row-2 summary"))))
	shows("#row-2 .message .passed", "Session-Expires: 1800")

	injected, err := chromedp.Run(browser, chromedp.Evaluate[bool](`document.title == "ran" || !!document.querySelector("script, img")`))
	check(t, err)
	if injected {
		t.Error("text from the wire became markup")
	}
}
