package conformance

import (
	"fmt"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// sessionTimer is RFC 4028 on one leg.
type sessionTimer struct {
	// interval is 0 while none is agreed. minSE is the largest that the network has named.
	interval, minSE time.Duration
	// refused is set from a 422 until the UE's next try.
	refused     bool
	ueRefreshes bool
	since       time.Time
	due         *debt
}

var (
	sessionExpires = value("Session-Expires")
	refresher      = field{"Session-Expires refresher", func(m *message.Message) string { return strings.ToLower(param("Session-Expires", "refresher").read(m)) }}
)

func (e *examiner) followSessionTimer(t *thread, l *leg, s *sighting, at mark, ss *system, request *message.Message) {
	m := s.sip
	if m.Method == sip.BYE {
		l.due.pay()
	}
	if m.Method != sip.INVITE && (m.Method != sip.UPDATE || !l.confirmed) {
		return
	}
	named, _ := m.Seconds("Min-SE")
	switch {
	case m.IsRequest() && s.fromUE:
		e.judgeProposal(l, s, at, ss)
	case m.IsRequest():
		l.minSE = max(l.minSE, named)
	case m.Status == message.StatusSessionIntervalTooSmall:
		e.apply(at, ss, m, table("RFC 4028 6", header("Min-SE").present()))
		if request != nil && request.ToTag() == "" {
			l = &t.first
		}
		l.minSE, l.refused = max(l.minSE, named), !s.fromUE
	case m.Success() && request != nil:
		if s.fromUE {
			e.apply(at, ss, m, grantRows(request, m))
		} else {
			l.minSE = max(l.minSE, named)
		}
		e.restartSession(t, l, s, at)
	}
}

// judgeProposal is RFC 4028 7, for an INVITE or a refresh of the UE.
func (e *examiner) judgeProposal(l *leg, s *sighting, at mark, ss *system) {
	m := s.sip
	var rows []row
	if l.refused {
		rows = table("RFC 4028 7.3", value("Min-SE").atLeast(l.minSE))
	}
	if l.refused = false; !m.Has("Session-Expires") {
		e.apply(at, ss, m, rows)
		return
	}
	rows = append(rows, table("RFC 4028 7.1", header("Supported").lists("timer"), sessionExpires.atLeast(max(l.minSE, 90*time.Second)))...)
	if l.ueRefreshes {
		rows = append(rows, table("RFC 4028 7.4", refresher.is("uac").recommended())...)
		interval := l.interval
		if interval == 0 { // the far end knows no timers, and the UE refreshes for its own sake
			interval, _ = m.Seconds("Session-Expires")
		}
		if took, half := s.Time.Sub(l.since), e.scaled(interval/2); isLate(took, half) {
			e.report(at, Warning, sessionRefresh, fmt.Sprint("within ", half, " of the last 2xx"), took.Round(time.Millisecond).String(), "RFC 4028 7.2")
			l.since = s.Time
		}
	}
	e.apply(at, ss, m, rows)
}

const sessionRefresh = "time of the session refresh"

// grantRows are RFC 4028 9, for the UE's 2xx.
func grantRows(request, response *message.Message) []row {
	if !response.Has("Session-Expires") {
		return nil
	}
	least, _ := request.Seconds("Min-SE")
	rows := []row{sessionExpires.atLeast(max(least, 90*time.Second))}
	if asked, stated := request.Seconds("Session-Expires"); stated {
		granted, _ := response.Seconds("Session-Expires")
		rows = append(rows, sessionExpires.satisfies("at most "+message.FormatSeconds(asked), func(string) bool { return granted <= asked }))
	}
	switch chosen := refresher.read(request); {
	case !request.Supports("timer"):
		rows = append(rows, refresher.is("uas"))
	case chosen != "":
		rows = append(rows, refresher.is(chosen))
	case request.ToTag() == "":
		return append(table("RFC 4028 9", rows...), table("IR.92 2.2.8", refresher.is("uac"))...)
	default:
		rows = append(rows, refresher.matches("uac|uas"))
	}
	if refresher.read(response) == "uac" {
		rows = append(rows, header("Require").lists("timer"))
	}
	return table("RFC 4028 9", rows...)
}

func (e *examiner) restartSession(t *thread, l *leg, s *sighting, at mark) {
	m := s.sip
	l.due.pay()
	l.interval, _ = m.Seconds("Session-Expires")
	l.since, l.ueRefreshes = s.Time, (refresher.read(m) == "uas") == s.fromUE
	if l.interval == 0 || l.ended {
		l.ueRefreshes = !s.fromUE && !m.Supports("timer")
		return
	}
	at.ofUE = true
	d := debt{at: at, severity: Warning, subject: "BYE when the session expires", expected: "a BYE, as no refresh has come", clause: "RFC 4028 10"}
	if l.ueRefreshes {
		d.severity, d.subject, d.expected, d.clause = Error, sessionRefresh, "a refresh before the session expires", "RFC 4028 7.4"
	}
	l.due = e.owe(t, d, e.scaled(l.interval)+tolerance(e.scaled(l.interval)))
}
