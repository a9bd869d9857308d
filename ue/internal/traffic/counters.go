package traffic

import (
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/load"
)

// counters holds what has happened since the last Take.
type counters struct {
	figures  load.Figures
	failures map[failureKey]*load.Failure

	cohorts cohorts
	paths   paths

	disconnect, jitter, lag, pacing histogram
}

type failureKey struct {
	procedure load.Procedure
	cause     string
}

func newCounters() counters {
	return counters{failures: map[failureKey]*load.Failure{}, cohorts: cohorts{bySecond: map[int64]*cohort{}}}
}

// A Take has a driver's figures since the previous one.
type Take struct {
	Figures load.Figures
	// Offered has the attempts, with their outcomes and delays, by the second in which they were due.
	Offered                []load.Interval
	Setup                  load.Setup
	Failures               []load.Failure
	Registered, Concurrent int
	// Offering is set until the last arrival of Run.
	Offering bool
}

// Take returns what has happened since it was last called.
func (dr *Driver) Take() Take {
	dr.sampleStreams()
	t := Take{Figures: dr.figures, Registered: dr.registered, Concurrent: len(dr.calls), Offering: dr.offering}
	t.Offered, t.Setup, t.Figures.Delays.SessionDisconnect = dr.cohorts.take(), dr.paths.setup(), dr.disconnect.take()
	t.Figures.Media.Jitter, t.Figures.Generator.Lag, t.Figures.Generator.PacingError = dr.jitter.take(), dr.lag.take(), dr.pacing.take()
	for _, failure := range dr.failures {
		if failure.Count > 0 {
			t.Failures = append(t.Failures, *failure)
		}
		*failure = load.Failure{Procedure: failure.Procedure, Cause: failure.Cause} // its sample has been given
	}
	dr.figures = load.Figures{}
	return t
}

// Paced takes how late a batch of RTP has left.
func (dr *Driver) Paced(late time.Duration) { dr.pacing.record(late) }

func (c *counters) countMessage(m *event.SIP) {
	switch counts := &c.figures.SIP; {
	case m.Sent && m.Retransmission:
		counts.RetransmissionsSent++
	case m.Sent:
		counts.Sent++
	case m.Retransmission:
		counts.RetransmissionsReceived++
	default:
		counts.Received++
		c.paths.note(&m.Flow)
	}
}

// fail counts a failure by its cause, which is one of few. Err has the details.
func (dr *Driver) fail(procedure load.Procedure, cause string, of *phone, err error, t *trace) {
	key := failureKey{procedure, cause}
	if dr.failures[key] == nil {
		if cause == noResponse && !t.heard() && !dr.paths.isSilent() {
			err = errIgnored
		}
		sample := load.Sample{UE: of.ID(), Time: dr.now(), Error: err.Error(), Messages: t.messages()}
		dr.failures[key] = &load.Failure{Procedure: procedure, Cause: cause, Sample: sample}
	}
	dr.failures[key].Count++
}

// A histogram is exact to 1%, from a microsecond to an hour.
type histogram struct{ values *hdrhistogram.Histogram }

func (h *histogram) record(d time.Duration) {
	if h.values == nil {
		h.values = hdrhistogram.New(1, time.Hour.Microseconds(), 2)
	}
	_ = h.values.RecordValue(min(max(d, 0), time.Hour).Microseconds()) // it is in range
}

func (h *histogram) take() (d load.Distribution) {
	if h.values == nil || h.values.TotalCount() == 0 {
		return nil
	}
	for _, bar := range h.values.Distribution() {
		if bar.Count > 0 {
			d = append(d, load.Bucket{UpTo: time.Duration(bar.To) * time.Microsecond, Count: bar.Count})
		}
	}
	h.values.Reset()
	return d
}
