package examine

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/imsue/imsue/harness/internal/system"
)

func TestTheTraceOfAHugeCaptureIsBoundedAndHasALateFinding(t *testing.T) {
	const pings = 2 * maxTraced
	var run system.Result
	for i := range pings + 1 {
		hops := "Max-Forwards: 70\r\n"
		if i == pings {
			hops = strings.Repeat("X-Padding: 1\r\n", 2*maxShownLines)
		}
		run.Trace = append(run.Trace, system.Entry{
			Source: netip.MustParseAddrPort("192.0.2.2:5060"), Destination: netip.MustParseAddrPort("192.0.2.1:5060"),
			Data: fmt.Appendf(nil, "OPTIONS sip:ims.test SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.2:5060;branch=z9hG4bK%d\r\nFrom: <sip:a@ims.test>;tag=1\r\n"+
				"To: <sip:ims.test>\r\nCall-ID: %[1]d\r\nCSeq: 1 OPTIONS\r\n%sContent-Length: 0\r\n\r\n", i, hops),
		})
	}
	x := examine(t, &run, Inquiry{KeepTrace: true, UE: netip.MustParseAddrPort("192.0.2.2:0")})
	if len(x.Trace) > maxTraced || len(x.Trace)+x.Unlisted != pings+1 {
		t.Fatalf("%d messages are kept, and %d counted", len(x.Trace), x.Unlisted)
	}
	last := x.Trace[len(x.Trace)-1]
	if !last.IsCut || !slices.ContainsFunc(x.Findings, func(f Finding) bool { return f.Severity == Error && f.Frame == last.Frame }) {
		t.Errorf("the last is frame %d with %d bytes; the rules are %v", last.Frame, len(last.Data), x.Rules)
	}
}
