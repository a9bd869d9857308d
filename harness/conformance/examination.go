package conformance

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/imsue/imsue/ims/message"
)

// Bounds on an Examination. What lies beyond them is only counted.
const (
	maxListed          = 1000
	maxFindingsPerRule = 100
	maxQuoted          = 400
)

// An Examination is the verdict on a capture. Its JSON is that of `imsue check --json`.
type Examination struct {
	Frames int `json:"frames"`
	// Messages counts the SIP between the UEs and their P-CSCFs.
	Messages int `json:"messages"`
	// Notes say how far the capture could be judged.
	Notes []string     `json:"notes"`
	UEs   []ExaminedUE `json:"ues"`
	Flows []Flow       `json:"flows"`
	// UECount and FlowCount include those that are not listed.
	UECount   int `json:"ue_count"`
	FlowCount int `json:"flow_count"`
	// UnreadUEs have sent ESP that could not be opened, so that little of them is judged. Notes say why.
	UnreadUEs int `json:"unread_ues"`

	Errors        int `json:"errors"`
	Warnings      int `json:"warnings"`
	Unknown       int `json:"unknown"`
	NetworkFaults int `json:"network_faults"`
	// Rules counts all findings, and Findings has the first hundred of each rule, by frame.
	Rules      []BrokenRule `json:"rules"`
	Findings   []Finding    `json:"findings"`
	Comparison *Comparison  `json:"case,omitempty"`
}

// Failed reports an error of the UE, or a difference from the case.
func (r *Examination) Failed() bool {
	return r.Errors > 0 || r.Comparison != nil && r.Comparison.First >= 0
}

// An ExaminedUE is one subscriber at one address.
type ExaminedUE struct {
	Address  netip.Addr     `json:"address"`
	PCSCF    netip.AddrPort `json:"pcscf"`
	Identity string         `json:"identity"`
}

// A Flow is all that has one Call-ID at one UE.
type Flow struct {
	// Kind is registration, outgoing call, incoming call, or else the first method.
	Kind       string `json:"kind"`
	UE         string `json:"ue"`
	Peer       string `json:"peer"`
	CallID     string `json:"call_id"`
	FirstFrame int    `json:"first_frame"`
	LastFrame  int    `json:"last_frame"`
	Outcome    string `json:"outcome"`
	// BeganBefore and GoesOn say that the capture has only a part of it.
	BeganBefore bool `json:"began_before"`
	GoesOn      bool `json:"goes_on"`
}

// Severity is what a finding weighs.
type Severity string

// The severities.
const (
	// Error is a broken "shall", and Warning a broken "should", of the UE.
	Error   Severity = "error"
	Warning Severity = "warning"
	// Unknown is what the capture cannot show.
	Unknown Severity = "unknown"
	// NetworkFault is a rule that the other side has broken.
	NetworkFault Severity = "network"
)

// A Finding is a rule that does not hold of one message, or cannot be seen to.
type Finding struct {
	Severity Severity  `json:"severity"`
	Frame    int       `json:"frame"`
	Time     time.Time `json:"time"`
	UE       string    `json:"ue"`
	// Message is such as "INVITE" or "200 OK to BYE".
	Message  string `json:"message"`
	Subject  string `json:"subject"`
	Expected string `json:"expected"`
	Found    string `json:"found"`
	Clause   string `json:"clause"`
}

// A BrokenRule is all findings of one kind.
type BrokenRule struct {
	Severity Severity `json:"severity"`
	Subject  string   `json:"subject"`
	Clause   string   `json:"clause"`
	Count    int      `json:"count"`
}

type ruleKey struct {
	severity        Severity
	subject, clause string
}

// A mark is the message that a finding is about.
type mark struct {
	frame       int
	time        time.Time
	ue, message string
	// ofUE says who is to blame.
	ofUE bool
}

func (e *examiner) markOf(s *sighting, of *subscriber) mark {
	at := mark{frame: s.Frame, time: s.Time, ofUE: s.fromUE, message: "unreadable message"}
	if of != nil {
		at.ue = of.name
	} else {
		at.ue = s.ue().Addr().String()
	}
	if s.sip != nil {
		at.message = describe(s.sip)
	}
	return at
}

// answer is the same message, with the blame on whoever has to act on it.
func (at mark) answer() mark {
	at.ofUE = !at.ofUE
	return at
}

// consecutive has the subjects that follow from the message before, which a hole may hide.
var consecutive = []string{"CSeq value", "RSeq", "RAck", "reliable response", "SDP o=", "SDP direction"}

func (e *examiner) report(at mark, severity Severity, subject, expected, found, clause string) {
	r := &e.result
	if slices.Contains(consecutive, subject) && e.hasHoles() {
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

// excerpt also copies, so as to keep no packet.
func excerpt(text string) string {
	if len(text) > maxQuoted {
		return strings.ToValidUTF8(text[:maxQuoted], "") + "…"
	}
	return strings.Clone(text)
}

// apply holds a message against rows. One whose expected value is not in the capture is unknown.
func (e *examiner) apply(at mark, ss *system, m *message.Message, rows []row) {
	for _, r := range rows {
		if r.referenceOnly {
			continue
		}
		switch expected, found, ok := r.judge(ss, m); {
		case strings.Contains(expected, notCaptured):
			e.report(at, Unknown, r.subject, "a value that follows from an earlier message, such as a REGISTER, that is not in the capture", found, r.clause)
		case strings.Contains(expected, noKeys):
			e.report(at, Unknown, r.subject, "a value that follows from the subscriber's keys; give them with -c", found, r.clause)
		case !ok && r.recommendation:
			e.report(at, Warning, r.subject, expected, found, r.clause)
		case !ok:
			e.report(at, Error, r.subject, expected, found, r.clause)
		}
	}
}

// These stand for values that the examiner lacks. A row that expects one is unknown.
const (
	notCaptured = "‹not_captured›"
	noKeys      = "‹no_keys›"
)

func isUnknown(expected string) bool {
	return strings.Contains(expected, notCaptured) || strings.Contains(expected, noKeys)
}

func (e *examiner) notef(format string, args ...any) {
	const maxNotes = 20
	if note := fmt.Sprintf(format, args...); len(e.result.Notes) < maxNotes && !slices.Contains(e.result.Notes, note) {
		e.result.Notes = append(e.result.Notes, note)
	}
}

func (r *Examination) sort() {
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return cmp.Compare(a.Frame, b.Frame) })
	slices.SortStableFunc(r.Flows, func(a, b Flow) int { return cmp.Compare(a.FirstFrame, b.FirstFrame) })
}
