package load

import (
	"errors"
	"fmt"
	"maps"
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
	figure, relation string
	bound            float64
	// measure returns the figure in the unit of bound, and as text; no text if it has no value.
	measure func(*Figures) (float64, string)
}

func parseThreshold(text string) (t threshold, err error) {
	parts := thresholdForm.FindStringSubmatch(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	if parts == nil {
		return t, errors.New("write it like 'calls.failed<=1%' or 'session_request_delay.p99<2s', in quotes")
	}
	t.figure, t.relation = parts[1], parts[2]
	if count := counts[t.figure]; count != nil {
		return t, t.onCount(count, parts[3])
	}
	if name := percentileForm.FindStringSubmatch(t.figure); name != nil && delays[name[1]] != nil {
		return t, t.onDelay(delays[name[1]], name[2], parts[3])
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
