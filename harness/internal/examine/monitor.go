package examine

import (
	"time"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/capture"
	"github.com/imsue/imsue/internal/platform/wire"
)

// A Monitor judges messages one at a time, for a caller who knows which side is the UE. It applies the same rules as
// Capture, and its memory is bounded. It is not safe for concurrent use.
type Monitor struct {
	examiner *examiner
	messages int
}

// Traffic is one message from or to a UE.
type Traffic struct {
	Time time.Time
	// Flow is as the UE sees it, so Local is the UE's address. Its security association is not judged.
	Flow   wire.Flow
	FromUE bool
	// Data must not change afterwards.
	Data []byte
}

// NewMonitor takes the subscribers' keys and the time_scale from a configuration, which may be nil.
func NewMonitor(cfg *config.Config) *Monitor {
	return &Monitor{examiner: newExaminer(Inquiry{Config: cfg})}
}

// Observe returns the findings on a message, after those on earlier messages whose answer has become overdue by its
// time. A finding's Frame counts the messages that the Monitor has been given, from 1.
func (m *Monitor) Observe(t Traffic) []Finding {
	m.messages++
	c := capture.Message{
		Frame: m.messages, Time: t.Time, Source: t.Flow.Remote, Destination: t.Flow.Local, TCP: t.Flow.Transport != wire.UDP, Exported: true, Data: t.Data,
	}
	if t.FromUE {
		c.Source, c.Destination = c.Destination, c.Source
	}
	if s := sight(c); s != nil {
		m.examiner.observe(s, node{AddrPort: t.Flow.Local}, t.FromUE)
	}
	return m.take()
}

// Advance returns the findings on the messages whose answer has become overdue by a time.
func (m *Monitor) Advance(now time.Time) []Finding {
	m.examiner.advance(now)
	return m.take()
}

// take hands over the findings. As none is kept, the bound on those of one rule is never reached.
func (m *Monitor) take() []Finding {
	r := &m.examiner.result
	found := r.Findings
	r.Findings, r.Rules = nil, r.Rules[:0]
	clear(m.examiner.counts)
	return found
}
