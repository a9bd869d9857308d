package examine

import (
	"fmt"
	"slices"
	"strings"
	"time"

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
	time        time.Time
	ue, message string
	// ofUE is set if a finding is the UE's fault, and not the network's.
	ofUE bool
}

func (e *examiner) positionOf(s *observation, of *subscriber) position {
	at := position{frame: s.Frame, time: s.Time, ofUE: s.fromUE, message: "unreadable message"}
	if of != nil {
		at.ue = of.name
	} else {
		at.ue = s.ue().Addr().String()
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

// consecutive has the subjects that depend on the message before, which a gap in the capture may hide.
var consecutive = []string{"CSeq value", "RSeq", "RAck", "reliable response", "SDP o=", "SDP direction"}

func (e *examiner) report(at position, severity Severity, subject, expected, found, clause string) {
	r := &e.result
	if slices.Contains(consecutive, subject) && e.hasGaps() {
		severity = Unknown
	}
	switch {
	case severity == Unknown && !at.ofUE:
		return
	case severity == Unknown:
		r.Unknown++
	case !at.ofUE:
		severity = NetworkFault
		r.NetworkFaults++
	case severity == Warning:
		r.Warnings++
	default:
		r.Errors++
	}
	if strings.HasPrefix(clause, "A.") || strings.HasPrefix(clause, "C.") || clause == "12.1.5" {
		clause = "TS 34.229-1 " + clause
	}
	if s := e.judged; s != nil && s.Frame == at.frame && (severity == Error || severity == Warning) {
		s.findings = append(s.findings, Difference{subject, expected, found, clause})
	}
	key := ruleKey{severity, subject, clause}
	i, known := e.counts[key]
	if !known {
		i, e.counts[key], r.Rules = len(r.Rules), len(r.Rules), append(r.Rules, BrokenRule{severity, subject, clause, 0})
	}
	if r.Rules[i].Count++; r.Rules[i].Count <= maxFindingsPerRule {
		r.Findings = append(r.Findings, Finding{severity, at.frame, at.time, at.ue, excerpt(at.message), subject, excerpt(expected), excerpt(found), clause})
	}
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
