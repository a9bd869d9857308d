package examine

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/internal/platform/wire"
)

func trafficOf(result *system.Result, e system.Entry) Traffic {
	t := Traffic{Time: result.Start.Add(e.At), FromUE: e.FromUE, Data: e.Data, Flow: wire.Flow{Transport: wire.UDP, Local: e.Destination, Remote: e.Source}}
	if e.FromUE {
		t.Flow.Local, t.Flow.Remote = e.Source, e.Destination
	}
	if e.Transport == "TCP" {
		t.Flow.Transport = wire.TCP
	}
	return t
}

func TestAMonitorReportsAFaultWithItsMessage(t *testing.T) {
	result := edited(systemtest.MustRun(t, systemtest.CaseNamed(t, "12.12"), system.Options{}), "1111111111 1111111112", "1111111111 1111111115")
	monitor, faults := NewMonitor(withKeys(t).Config), 0
	for i, e := range result.Trace {
		found := monitor.Observe(trafficOf(result, e))
		if !bytes.Contains(e.Data, []byte("1111111115")) {
			if len(found) > 0 {
				t.Errorf("message %d: %+v", i+1, found)
			}
		} else if faults++; len(found) != 1 || found[0].Severity != NetworkFault || found[0].Subject != "SDP o=" || found[0].Frame != i+1 {
			t.Errorf("message %d: %+v", i+1, found)
		}
	}
	if faults != 1 {
		t.Errorf("%d messages have the fault", faults)
	}
}

func TestAMonitorReportsAMissingMessageWhenItIsOverdue(t *testing.T) {
	result := edited(systemtest.MustRun(t, systemtest.CaseNamed(t, "12.13"), system.Options{}))
	monitor, last := NewMonitor(nil), time.Time{}
	for _, e := range result.Trace[:slices.IndexFunc(result.Trace, func(e system.Entry) bool { return bytes.HasPrefix(e.Data, []byte("ACK")) })] {
		monitor.Observe(trafficOf(result, e))
		last = result.Start.Add(e.At)
	}
	if found := monitor.Advance(last.Add(time.Second)); len(found) > 0 {
		t.Errorf("after a second: %+v", found)
	}
	if found := monitor.Advance(last.Add(time.Minute)); len(found) != 1 || found[0].Severity != NetworkFault || found[0].Subject != "ACK" {
		t.Errorf("after a minute: %+v", found)
	}
}
