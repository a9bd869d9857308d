// Package metrics serves the Prometheus metrics of a fleet.
package metrics

import (
	"net/http"
	"strconv"
	"sync"

	"github.com/emiago/sipgo/sip"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/internal/fleet"
)

// counters have no label for the UE and none whose values the network chooses, so their number is bounded.
type counters struct {
	registrations, calls, dropped *prometheus.CounterVec
	failedRefreshes               prometheus.Counter
	// These are looked up once, because a look-up for each message costs too much.
	sent, received, sentAgain, receivedAgain prometheus.Counter
	// So are these, at their first use, before which the series does not exist.
	granted, made, taken func() prometheus.Counter
}

// Handler serves the metrics. The counters start at this call.
func Handler(f *fleet.Fleet) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(gauges{f}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	registry.MustRegister(f.Collectors()...)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return promauto.With(registry).NewCounterVec(prometheus.CounterOpts{Namespace: "imsue", Name: name, Help: help}, labels)
	}
	messages := counter("sip_messages_total", "SIP messages, without retransmissions.", "direction")
	retransmissions := counter("sip_retransmissions_total", "SIP messages that were repeated.", "direction")
	m := &counters{
		sent: messages.WithLabelValues("sent"), received: messages.WithLabelValues("received"),
		sentAgain: retransmissions.WithLabelValues("sent"), receivedAgain: retransmissions.WithLabelValues("received"),

		registrations: counter("registrations_total", "Registrations and refreshes, by result.", "result"),
		calls:         counter("calls_ended_total", "Calls that have ended, by the status of their INVITE.", "direction", "code"),
		dropped:       counter("packets_dropped_total", "Packets that were not acted on, by cause.", "cause"),

		failedRefreshes: counter("refreshes_failed_total", "Refreshes of a registration that were refused, put off or not answered.").WithLabelValues(),
	}
	m.granted = lookUpOnce(m.registrations, string(event.Registered))
	m.made, m.taken = lookUpOnce(m.calls, string(event.Outgoing), "200"), lookUpOnce(m.calls, string(event.Incoming), "200")
	for _, cause := range event.DropCauses {
		m.dropped.WithLabelValues(string(cause))
	}
	f.Events().Listen(event.KindRegistration|event.KindRefreshFailure|event.KindCall|event.KindDropped, m.count)
	f.Events().ListenSIP(m.countMessage)
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

func (m *counters) count(e event.Event) {
	switch d := e.Detail.(type) {
	case event.Registration:
		if d.Granted && d.State == event.Registered {
			m.granted().Inc()
		} else if d.Granted || d.State == event.Failed {
			m.registrations.WithLabelValues(string(d.State)).Inc()
		}
	case event.RefreshFailure:
		m.failedRefreshes.Inc()
	case event.Call:
		if d.State == event.Ended {
			m.ended(d).Inc()
		}
	case event.Dropped:
		m.dropped.WithLabelValues(string(d.Cause)).Inc()
	}
}

func lookUpOnce(family *prometheus.CounterVec, labels ...string) func() prometheus.Counter {
	return sync.OnceValue(func() prometheus.Counter { return family.WithLabelValues(labels...) })
}

func (m *counters) ended(call event.Call) prometheus.Counter {
	switch {
	case call.End.Code != sip.StatusOK:
		return m.calls.WithLabelValues(string(call.Direction), strconv.Itoa(call.End.Code))
	case call.Direction == event.Outgoing:
		return m.made()
	default:
		return m.taken()
	}
}

func (m *counters) countMessage(message event.Message) {
	switch {
	case message.Sent && message.Retransmission:
		m.sentAgain.Inc()
	case message.Sent:
		m.sent.Inc()
	case message.Retransmission:
		m.receivedAgain.Inc()
	default:
		m.received.Inc()
	}
}

var (
	uesDesc    = prometheus.NewDesc("imsue_ues", "UEs, by the state of their registration.", []string{"state"}, nil)
	timersDesc = prometheus.NewDesc("imsue_timers", "Timers that are armed.", nil, nil)
	callsDesc  = prometheus.NewDesc("imsue_calls", "Calls that go on, by state.", []string{"state"}, nil)
)

// gauges counts the UEs, calls and timers at each scrape.
type gauges struct{ fleet *fleet.Fleet }

func (gauges) Describe(out chan<- *prometheus.Desc) {
	out <- uesDesc
	out <- callsDesc
	out <- timersDesc
}

func (c gauges) Collect(out chan<- prometheus.Metric) {
	ues, calls := map[event.RegistrationState]float64{}, map[event.CallState]float64{}
	c.fleet.Each(func(u *fleet.UE) {
		ues[u.Device().Registration().State]++
		for _, call := range u.Device().Calls() {
			calls[call.Info().State]++
		}
	})
	timers := 0
	for _, w := range c.fleet.Workers() {
		_ = w.Loop.Do(func() { timers += w.Loop.Clock().Pending() })
	}
	out <- prometheus.MustNewConstMetric(timersDesc, prometheus.GaugeValue, float64(timers))
	for _, state := range fleet.RegistrationStates {
		out <- prometheus.MustNewConstMetric(uesDesc, prometheus.GaugeValue, ues[state], string(state))
	}
	for _, state := range [...]event.CallState{event.Calling, event.Ringing, event.Active, event.Held} {
		out <- prometheus.MustNewConstMetric(callsDesc, prometheus.GaugeValue, calls[state], string(state))
	}
}
