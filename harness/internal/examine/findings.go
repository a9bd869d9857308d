package examine

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/imsue/imsue/harness/internal/rulename"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

type ruleKey struct {
	severity        Severity
	subject, clause string
}

// A position names the message that a finding is about.
type position struct {
	frame       int
	place       Place
	time        time.Time
	address     netip.Addr
	ue, message string
	// who is nil if the message is unreadable.
	who *subscriber
	// ofUE is set if a finding is the UE's fault, and not the network's.
	ofUE bool
}

func (e *examiner) positionOf(s *observation, of *subscriber) position {
	at := position{frame: s.Frame, place: Place(s.Place), time: s.Time, address: s.ue().Addr(), ofUE: s.fromUE, message: "unreadable message"}
	switch {
	case of != nil:
		at.ue, at.who = of.name, of
	case at.address.IsValid():
		at.ue = at.address.String()
	default:
		at.ue = "unknown"
	}
	if s.sip != nil {
		at.message = system.Describe(s.sip)
	}
	return at
}

// forReceiver returns the same position, but blames whoever has to act on the message.
func (at position) forReceiver() position {
	at.ofUE = !at.ofUE
	return at
}

func (e *examiner) report(at position, severity Severity, subject, expected, found, clause string) {
	if e.cannotShow(subject) {
		severity = Unknown
	}
	switch {
	case severity == Unknown && !at.ofUE:
		return
	case !at.ofUE:
		severity = NetworkFault
	}
	if strings.HasPrefix(clause, "A.") || strings.HasPrefix(clause, "C.") || clause == "12.1.5" {
		clause = "TS 34.229-1 " + clause
	}
	rule := e.count(ruleKey{severity, subject, clause})
	if slices.Contains(e.Ignore, rule.Rule) {
		return
	}
	if s := e.judged; s != nil && s.Frame == at.frame && (severity == Error || severity == Warning) {
		s.findings = append(s.findings, Difference{subject, expected, found, clause})
	}
	if rule.Count <= maxFindingsPerRule {
		e.result.Findings = append(e.result.Findings, Finding{
			Severity: severity, Rule: rule.Rule, Frame: at.frame, Place: at.place, Time: at.time, UE: at.ue, UEAddress: at.address,
			Message: excerpt(at.message), Subject: subject, Expected: excerpt(expected), Found: excerpt(found), Clause: clause,
		})
	}
}

// count counts one more finding of a rule.
func (e *examiner) count(key ruleKey) BrokenRule {
	r := &e.result
	i, known := e.counts[key]
	if !known {
		i, e.counts[key] = len(r.Rules), len(r.Rules)
		r.Rules = append(r.Rules, BrokenRule{Severity: key.severity, Rule: rulename.Of(key.subject, key.clause), Subject: key.subject, Clause: key.clause})
	}
	r.Rules[i].Count++
	return r.Rules[i]
}

// tally sums up the findings, and sets apart those of the ignored rules.
func (r *Examination) tally(ignore []string) {
	sums := map[Severity]*int{Error: &r.Errors, Warning: &r.Warnings, Unknown: &r.Unknown, NetworkFault: &r.NetworkFaults}
	counted := []BrokenRule{}
	for _, rule := range r.Rules {
		if slices.Contains(ignore, rule.Rule) {
			r.Ignored, r.IgnoredRules = r.Ignored+rule.Count, append(r.IgnoredRules, rule)
		} else {
			*sums[rule.Severity] += rule.Count
			counted = append(counted, rule)
		}
	}
	r.Rules = counted
}

// LinePrefix returns how the lines begin that the finding is about, such as "From:". It is empty if there are none.
func (f Finding) LinePrefix() string { return rules.LineOf(f.Subject) }

// Rule returns the stable name of the rule.
func (d Difference) Rule() string { return rulename.Of(d.Subject, d.Clause) }

// MarshalJSON adds the name of the rule.
func (d Difference) MarshalJSON() ([]byte, error) {
	type fields Difference
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false) // the caller's encoder decides that
	err := encoder.Encode(struct {
		Rule string `json:"rule"`
		fields
	}{d.Rule(), fields(d)})
	return text.Bytes(), err
}

// ignoring removes the differences of these rules, and counts them.
func (c *Comparison) ignoring(names []string) *Comparison {
	for i, p := range c.Pairs {
		c.Pairs[i].Differences = slices.DeleteFunc(p.Differences, func(d Difference) bool { return slices.Contains(names, d.Rule()) })
		c.Ignored += len(p.Differences) - len(c.Pairs[i].Differences)
	}
	c.First = slices.IndexFunc(c.Pairs, func(p Pair) bool { return len(p.Differences) > 0 })
	return c
}

// excerpt shortens a text, and copies it so that no packet stays in memory.
func excerpt(text string) string {
	if len(text) > maxQuoted {
		return strings.ToValidUTF8(text[:maxQuoted], "") + "…"
	}
	return strings.Clone(text)
}

// apply judges a message by rules. A rule whose expected value is not in the capture is reported as unknown.
func (e *examiner) apply(at position, v *rules.View, m *message.Message, checks []rules.Rule) {
	for _, r := range checks {
		if r.IsBuiltInOnly {
			continue
		}
		switch expected, found, ok := r.Judge(*v, m); {
		case strings.Contains(expected, rules.NotCaptured):
			e.report(at, Unknown, r.Subject, "a value that follows from an earlier message, such as a REGISTER, that is not in the capture", found, r.Clause)
		case strings.Contains(expected, rules.NoKeys):
			e.report(at, Unknown, r.Subject, "a value that follows from the subscriber's keys; give them with -c", found, r.Clause)
		case !ok && (r.IsRecommendation || r.IsTestOnly && len(e.Cases) == 0):
			e.report(at, Warning, r.Subject, expected, found, r.Clause)
		case !ok:
			e.report(at, Error, r.Subject, expected, found, r.Clause)
		}
	}
}

func (e *examiner) notef(format string, args ...any) {
	const maxNotes = 20
	if note := fmt.Sprintf(format, args...); len(e.result.Notes) < maxNotes && !slices.Contains(e.result.Notes, note) {
		e.result.Notes = append(e.result.Notes, note)
	}
}
