package examine

import (
	"fmt"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
)

// sessionTimer is RFC 4028 on one dialog.
type sessionTimer struct {
	// interval is 0 while none is agreed. minSE is the largest that the network has named.
	interval, minSE time.Duration
	// refused is set from a 422 until the UE's next try.
	refused     bool
	ueRefreshes bool
	// since is the time of the last 2xx, until the UE tries a refresh.
	since time.Time
	due   *deadline
}

func (e *examiner) followSessionTimer(t *flowState, l *dialogState, s *observation, at position, v *rules.View, request *message.Message) {
	m := s.sip
	if m.Method == sip.BYE || m.Status == sip.StatusCallTransactionDoesNotExists && (m.Method == sip.INVITE || m.Method == sip.UPDATE) {
		l.due.cancel()
	}
	if m.Method != sip.INVITE && (m.Method != sip.UPDATE || !l.confirmed) {
		return
	}
	named, _ := m.Seconds("Min-SE")
	switch {
	case m.IsRequest() && s.fromUE:
		e.judgeProposal(l, s, at, v)
	case m.IsRequest():
		l.minSE = max(l.minSE, named)
	case m.Status == message.StatusSessionIntervalTooSmall:
		e.apply(at, v, m, rules.Table("RFC 4028 6", rules.Header("Min-SE").Present()))
		if request != nil && request.ToTag() == "" {
			l = &t.first
		}
		l.minSE, l.refused = max(l.minSE, named), !s.fromUE
	case m.Success() && request != nil:
		if e.apply(at, v, m, rules.SessionTimerGrant(request, m)); s.fromUE {
			e.apply(at, v, m, rules.SessionTimerGrantOfUE(request, m))
		}
		e.restartSession(t, l, s, at)
	}
}

// judgeProposal is RFC 4028 7, for an INVITE or a refresh of the UE.
func (e *examiner) judgeProposal(l *dialogState, s *observation, at position, v *rules.View) {
	m := s.sip
	var checks []rules.Rule
	if l.refused {
		checks = rules.Table("RFC 4028 7.3", rules.Value("Min-SE").AtLeast(l.minSE))
	}
	if l.ueRefreshes && l.due != nil { // whatever becomes of this request, the UE has tried
		l.due.expectBye()
	}
	if l.refused = false; !m.Has("Session-Expires") {
		e.apply(at, v, m, checks)
		return
	}
	checks = append(checks, rules.Table("RFC 4028 7.1", rules.Header("Supported").Lists("timer"),
		rules.SessionExpires.AtLeast(max(l.minSE, 90*time.Second)))...)
	if l.ueRefreshes {
		checks = append(checks, rules.Table("RFC 4028 7.4", rules.Refresher.Is("uac").Recommended())...)
		if took, half := s.Time.Sub(l.since), e.scaled(l.interval/2); !l.since.IsZero() && isLate(took, half) {
			e.report(at, Warning, sessionRefresh, fmt.Sprint("within ", half, " of the last 2xx"), took.Round(time.Millisecond).String(), "RFC 4028 7.2")
		}
		l.since = time.Time{}
	}
	e.apply(at, v, m, checks)
}

const (
	sessionRefresh    = "time of the session refresh"
	sessionEndSubject = "BYE when the session expires"
)

func (e *examiner) restartSession(t *flowState, l *dialogState, s *observation, at position) {
	m := s.sip
	l.due.cancel()
	l.interval, _ = m.Seconds("Session-Expires")
	if l.interval == 0 || l.ended { // the UE may still refresh for its own sake, but need not (RFC 4028 7.2)
		l.ueRefreshes = false
		return
	}
	refresher := rules.Refresher.Read(m)
	l.since, l.ueRefreshes = s.Time, refresher == "uas" && s.fromUE || refresher == "uac" && !s.fromUE
	at.ofUE = true
	d := deadline{at: at, severity: Error, subject: sessionRefresh, expected: "a refresh before the session expires", clause: "RFC 4028 7.4"}
	if !l.ueRefreshes {
		d.expectBye()
	}
	l.due = e.await(t, d, e.scaled(l.interval)+tolerance(e.scaled(l.interval)))
}

// expectBye makes the deadline that of a session which the UE has no duty to refresh.
func (d *deadline) expectBye() {
	d.severity, d.subject, d.expected, d.clause = Warning, sessionEndSubject, "a BYE, as the session was not refreshed", "RFC 4028 10"
}
