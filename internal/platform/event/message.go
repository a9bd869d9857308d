package event

import "time"

// A Message is an Event whose Detail is SIP. Most events are, and in this form they take no allocation.
type Message struct {
	Time   time.Time
	Source string
	SIP
}

// Event returns the general form, which allocates.
func (m *Message) Event() Event { return Event{Time: m.Time, Source: m.Source, Detail: m.SIP} }
