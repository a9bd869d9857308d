package loadview

import (
	"math"

	"github.com/imsue/imsue/ue/load"
)

// A measure is a value for each interval; NaN where there is none.
type measure struct {
	name  string
	value func(in *load.Interval, seconds float64) float64
	// atEnd is set for a level. Its intervals have their highest value, and so never show its last fall.
	atEnd *int
}

func rate(name string, count func(*load.Interval) int64) measure {
	return measure{name: name, value: func(in *load.Interval, seconds float64) float64 { return float64(count(in)) / seconds }}
}

func level(name string, atEnd int, count func(*load.Interval) int) measure {
	return measure{name: name, atEnd: &atEnd, value: func(in *load.Interval, _ float64) float64 { return float64(count(in)) }}
}

func percentile(name string, percent float64, of func(*load.Interval) load.Distribution) measure {
	return measure{name: name, value: func(in *load.Interval, _ float64) float64 { return percentileInMS(of(in), percent) }}
}

func percentileInMS(d load.Distribution, percent float64) float64 {
	if len(d) == 0 {
		return math.NaN()
	}
	return d.Percentile(percent).Seconds() * 1000
}

func percentiles(of func(*load.Interval) load.Distribution) []measure {
	return []measure{percentile("p50", 50, of), percentile("p95", 95, of), percentile("p99", 99, of)}
}

// plots leaves out the plots that would be empty, unless it matters that they are.
func plots(r *load.Report) (all []plot) {
	add := func(wanted bool, title string, measures ...measure) {
		if wanted && len(r.Timeline.Intervals) > 0 {
			all = append(all, draw(r, title, measures))
		}
	}
	type in = load.Interval
	calls, registers, media := r.Calls.Attempted > 0, r.Registrations.Attempted > 0, r.Media.Streams > 0
	add(calls, "Calls a second",
		rate("attempted", func(i *in) int64 { return i.Calls.Attempted }), rate("answered", func(i *in) int64 { return i.Calls.Answered }),
		rate("failed", func(i *in) int64 { return i.Calls.Failed }), rate("skipped", func(i *in) int64 { return i.Calls.Skipped }))
	add(true, "Registered UEs and concurrent calls",
		level("UEs registered", r.Registered, func(i *in) int { return i.Registered }), level("calls", r.Concurrent, func(i *in) int { return i.Concurrent }))
	add(calls, "Post-dial delay (SRD), ms", percentiles(func(i *in) load.Distribution { return i.Delays.SessionRequest })...)
	add(calls, "Set-up time, ms", percentiles(func(i *in) load.Distribution { return i.Delays.SessionSetup })...)
	add(r.SMS.Attempted > 0, "Short messages a second",
		rate("attempted", func(i *in) int64 { return i.SMS.Attempted }), rate("succeeded", func(i *in) int64 { return i.SMS.Succeeded }),
		rate("failed", func(i *in) int64 { return i.SMS.Failed }))
	add(r.SMS.Attempted > 0, "Short message delay, ms", percentiles(func(i *in) load.Distribution { return i.Delays.SMS })...)
	add(registers, "Registrations a second",
		rate("first", func(i *in) int64 { return i.Registrations.Succeeded }), rate("later", func(i *in) int64 { return i.Reregistrations.Succeeded }),
		rate("failed", func(i *in) int64 { return i.Registrations.Failed + i.Reregistrations.Failed + i.Deregistrations.Failed }),
		rate("removed", func(i *in) int64 { return i.Deregistrations.Succeeded }))
	add(registers, "Registration delay (RRD), ms", percentiles(func(i *in) load.Distribution { return i.Delays.RegistrationRequest })...)
	add(true, "SIP retransmissions a second",
		rate("sent", func(i *in) int64 { return i.SIP.RetransmissionsSent }), rate("received", func(i *in) int64 { return i.SIP.RetransmissionsReceived }))
	add(media, "RTP packets a second",
		rate("sent", func(i *in) int64 { return i.Media.PacketsSent }), rate("received", func(i *in) int64 { return i.Media.PacketsReceived }))
	add(media, "Audio problems a second",
		rate("packets lost", func(i *in) int64 { return i.Media.PacketsLost }), rate("streams gone one-way", func(i *in) int64 { return i.Media.OneWay }))
	add(media, "Jitter, ms", percentiles(func(i *in) load.Distribution { return i.Media.Jitter })...)
	add(true, "imsue's own scheduling lag at p99, ms",
		percentile("starts", 99, func(i *in) load.Distribution { return i.Generator.Lag }),
		percentile("RTP", 99, func(i *in) load.Distribution { return i.Generator.PacingError }))
	whose := "this process"
	if len(r.Shards.Present) > 1 {
		whose = "the shards together"
	}
	add(true, "imsue's CPU, % of a core", measure{name: whose, value: func(i *in, seconds float64) float64 { return 100 * i.Generator.CPUSeconds / seconds }})
	return all
}
