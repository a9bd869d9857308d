package trace_test

import (
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/imsue/imsue/internal/event"
	"github.com/imsue/imsue/internal/trace"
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
	got := "\n" + l.Header() + "\n" + l.Message(time.Second, 1, 0, []byte(tooBrief)) + "\n" + l.Message(2*time.Second, 1, 2, []byte("?"))
	if want := `
          A                           core                        B
    1.000 |<- 423 Interval Too Brief -|                           | Min-Expires 800000
    2.000 |                           |- (malformed) ------------>|`; got != want {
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
