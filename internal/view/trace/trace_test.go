package trace_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/view/trace"
)

func TestTextFromTheWireCannotDriveATerminal(t *testing.T) {
	if got := trace.Describe(event.Notice{Text: "é\x1b[2J\n"}); got != "é\uFFFD[2J\uFFFD" {
		t.Errorf("got %q", got)
	}
}

func TestLadder(t *testing.T) {
	const tooBrief = "SIP/2.0 423 Interval Too Brief\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1\r\nFrom: <sip:a@ims.test>;tag=1\r\n" +
		"To: <sip:a@ims.test>;tag=2\r\nCall-ID: 1\r\nCSeq: 1 REGISTER\r\nMin-Expires: 800000\r\nContent-Length: 0\r\n\r\n"
	l := trace.Ladder{Parties: []string{"A", "core", "B"}}
	got := "\n" + l.Header() + "\n" + l.Message(time.Second, 1, 0, []byte(tooBrief)) + "\n" + l.Message(2*time.Second, 1, 2, []byte("?")) +
		"\n" + l.Message(3*time.Second, 2, 0, []byte("?"))
	if want := `
          A                           core                        B
    1.000 |<- 423 Interval Too Brief -|                           | Min-Expires 800000
    2.000 |                           |- (malformed) ------------>|
    3.000 |<---------------------------------------- (malformed) -|`; got != want {
		t.Errorf("got%s\nwant%s", got, want)
	}
}

func TestLogLimitsDroppedPacketsAndLeavesSIPToDebug(t *testing.T) {
	var bus event.Bus
	core, logs := observer.New(zap.InfoLevel)
	trace.Log(&bus, zap.New(core))
	for range 1000 {
		bus.Publish(event.Event{Detail: event.Dropped{Cause: event.Malformed}})
	}
	if n := logs.Len(); n != 20 || bus.Wants(event.KindSIP) {
		t.Errorf("%d lines; listens for SIP: %t", n, bus.Wants(event.KindSIP))
	}
}

func TestTroubleUnderLoadTakesALineForEachKindAndMinute(t *testing.T) {
	var bus event.Bus
	core, logs := observer.New(zap.InfoLevel)
	trace.LogTrouble(&bus, zap.New(core))
	start := time.Unix(1e9, 0)
	for i := range 900 { // for 90 s
		at := start.Add(time.Duration(i) * time.Second / 10)
		bus.Publish(event.Event{Time: at, Detail: event.Notice{Text: fmt.Sprintf("call %d-1: one-way audio", i)}})
		bus.Publish(event.Event{Time: at, Detail: event.Dropped{Cause: event.Malformed, Detail: fmt.Sprint(i)}})
	}
	bus.Publish(event.Event{Time: start.Add(90 * time.Second), Detail: event.Notice{Text: "trying the next P-CSCF"}})
	if lines := logs.TakeAll(); len(lines) != 5 || lines[4].ContextMap()["text"] != "trying the next P-CSCF" {
		t.Errorf("%d lines, which end with %v", len(lines), lines[len(lines)-1])
	}
	for i := range 100 {
		bus.Publish(event.Event{Time: start.Add(time.Hour), Detail: event.Notice{Text: "USSD: " + strings.Repeat("a", i)}})
	}
	if n := logs.Len(); n != 10 {
		t.Errorf("%d lines for notices that all differ", n)
	}
}
