package load

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// counts are the figures that are a number, or a percentage of another.
var counts = map[string]func(*Figures) (part, whole int64){
	"registrations.failed":   func(f *Figures) (int64, int64) { return f.Registrations.Failed, f.Registrations.judged() },
	"reregistrations.failed": func(f *Figures) (int64, int64) { return f.Reregistrations.Failed, f.Reregistrations.judged() },
	"deregistrations.failed": func(f *Figures) (int64, int64) { return f.Deregistrations.Failed, f.Deregistrations.judged() },
	"calls.failed":           func(f *Figures) (int64, int64) { return f.Calls.Failed, f.Calls.judged() },
	"calls.succeeded":        func(f *Figures) (int64, int64) { return f.Calls.Succeeded, f.Calls.judged() },
	"calls.skipped":          func(f *Figures) (int64, int64) { return f.Calls.Skipped, f.Calls.Skipped + f.Calls.Attempted },
	"sms.failed":             func(f *Figures) (int64, int64) { return f.SMS.Failed, f.SMS.judged() },
	"sms.succeeded":          func(f *Figures) (int64, int64) { return f.SMS.Succeeded, f.SMS.judged() },
	"sip.retransmissions":    func(f *Figures) (int64, int64) { return f.SIP.RetransmissionsSent, f.SIP.Sent },
	"media.one_way":          func(f *Figures) (int64, int64) { return f.Media.OneWay, f.Media.Streams },
	"media.lost": func(f *Figures) (int64, int64) {
		return f.Media.PacketsLost, f.Media.PacketsLost + f.Media.PacketsReceived
	},
	"generator.late": func(f *Figures) (int64, int64) { return f.Generator.Late, f.Generator.Lag.Count() },
	"generator.dropped": func(f *Figures) (int64, int64) {
		return f.Generator.Dropped, f.SIP.Sent + f.SIP.Received + f.Media.PacketsSent + f.Media.PacketsReceived
	},
}

var delays = map[string]func(*Figures) Distribution{
	"registration_request_delay": func(f *Figures) Distribution { return f.Delays.RegistrationRequest },
	"session_request_delay":      func(f *Figures) Distribution { return f.Delays.SessionRequest },
	"session_setup_time":         func(f *Figures) Distribution { return f.Delays.SessionSetup },
	"session_disconnect_delay":   func(f *Figures) Distribution { return f.Delays.SessionDisconnect },
	"sms_delay":                  func(f *Figures) Distribution { return f.Delays.SMS },
	"jitter":                     func(f *Figures) Distribution { return f.Media.Jitter },
}

var (
	thresholdForm  = regexp.MustCompile(`^([a-z_.0-9]+)(<=|>=|<|>)(.+)$`)
	percentileForm = regexp.MustCompile(`^([a-z_]+)\.(?:max|p(\d\d?(?:\.\d+)?))$`)
)

// A threshold is a bound on one figure.
type threshold struct {
	text, figure, relation string
	bound                  float64
	// isDefault is set if the plan does not have it.
	isDefault bool
	// delay and percent are set for a threshold on a delay.
	delay   func(*Figures) Distribution
	percent float64
	// measure returns the figure in the unit of bound, and as text; no text if it has no value.
	measure func(*Figures) (float64, string)
}

func parseThreshold(text string) (t threshold, err error) {
	parts := thresholdForm.FindStringSubmatch(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	if parts == nil {
		return t, errors.New("write it like 'calls.failed<=1%' or 'session_request_delay.p99<2s', in quotes")
	}
	t.text, t.figure, t.relation = text, parts[1], parts[2]
	if count := counts[t.figure]; count != nil {
		err = t.onCount(count, parts[3])
		return t, err
	}
	if name := percentileForm.FindStringSubmatch(t.figure); name != nil && delays[name[1]] != nil {
		err = t.onDelay(delays[name[1]], name[2], parts[3])
		return t, err
	}
	return t, fmt.Errorf("the figures are %s; and, with .p50, .p99 and the like or .max, %s",
		strings.Join(slices.Sorted(maps.Keys(counts)), ", "), strings.Join(slices.Sorted(maps.Keys(delays)), ", "))
}

func (t *threshold) onCount(count func(*Figures) (int64, int64), bound string) (err error) {
	bound, isShare := strings.CutSuffix(bound, "%")
	if t.bound, err = strconv.ParseFloat(bound, 64); err != nil || !(t.bound >= 0) {
		return fmt.Errorf("%s takes a number or a percentage", t.figure)
	}
	t.measure = func(f *Figures) (float64, string) {
		part, whole := count(f)
		if t.figure == "media.lost" && whole == 0 { // no loss shows where no RTP has come
			return 0, ""
		}
		if !isShare {
			return float64(part), strconv.FormatInt(part, 10)
		}
		share := 100 * float64(part) / float64(max(whole, 1))
		return share, fmt.Sprintf("%.4g%%", share)
	}
	return nil
}

func (t *threshold) onDelay(delay func(*Figures) Distribution, percentile, bound string) error {
	limit, err := time.ParseDuration(bound)
	if err != nil {
		return fmt.Errorf("%s takes a time, such as 200ms", t.figure)
	}
	percent, err := strconv.ParseFloat(percentile, 64)
	if err != nil {
		percent = 100
	}
	t.delay, t.percent = delay, percent
	t.bound, t.measure = float64(limit), func(f *Figures) (float64, string) {
		if len(delay(f)) == 0 {
			return 0, ""
		}
		value := delay(f).Percentile(percent)
		return float64(value), value.String()
	}
	return nil
}

func (t *threshold) holds(value float64) bool {
	if value == t.bound {
		return strings.HasSuffix(t.relation, "=")
	}
	return value < t.bound == strings.HasPrefix(t.relation, "<")
}

const notMeasured = "not measured"

func (t *threshold) check(f *Figures) Check {
	check := Check{Threshold: t.text, Found: notMeasured}
	if t.measure != nil { // a stored plan may have a threshold that does not parse
		if value, found := t.measure(f); found != "" {
			check.Found, check.Passed = found, t.holds(value)
		}
	}
	return check
}

func checkAll(rules []threshold, f *Figures) (checks []Check) {
	for _, t := range rules {
		checks = append(checks, t.check(f))
	}
	return checks
}

// subject is the figure's name up to its dot, such as "calls" or "jitter".
func (t *threshold) subject() string {
	subject, _, _ := strings.Cut(t.figure, ".")
	return subject
}

func (t *threshold) isUpperBound() bool { return strings.HasPrefix(t.relation, "<") }

// isOnStartDelay reports whether the figure is the delay of the request that begins an attempt.
func (t *threshold) isOnStartDelay() bool {
	return t.delay != nil && t.subject() != "jitter" && t.subject() != "session_disconnect_delay"
}

// isOnArrivals reports whether the timeline has the figure where the calls or short messages were due.
func (t *threshold) isOnArrivals() bool {
	return t.improvesWithSuccess() && !strings.Contains(t.subject(), "registration")
}

// improvesWithSuccess reports whether nothing helps the threshold more than attempts that succeed at once.
func (t *threshold) improvesWithSuccess() bool {
	if strings.HasSuffix(t.figure, ".succeeded") {
		return !t.isUpperBound()
	}
	return t.isUpperBound() && (t.isOnStartDelay() || t.counts(Call) || t.counts(SMS) || t.counts(Registration))
}

// counts reports whether the figure is a count of a procedure's outcomes.
func (t *threshold) counts(procedure Procedure) bool {
	subject := strings.TrimSuffix(string(procedure), "s") + "s"
	return t.figure == subject+".failed" || t.figure == subject+".succeeded"
}

// awaitsOutcomes reports whether a threshold on successes is broken only because there are too few outcomes yet.
func (t *threshold) awaitsOutcomes(f *Figures) bool {
	return strings.HasSuffix(t.figure, ".succeeded") && f.Calls.Failed+f.SMS.Failed == 0
}

// excess is how many more values are above the bound of a delay than its percentile allows.
func (t *threshold) excess(f *Figures) int64 {
	d := t.delay(f)
	excess := int64(math.Ceil(float64(d.Count()) * t.percent / 100))
	for _, b := range d {
		if t.holds(float64(b.UpTo)) {
			excess -= b.Count
		}
	}
	return excess
}
