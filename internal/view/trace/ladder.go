package trace

import (
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/sms"
)

const (
	timeWidth = 9
	laneWidth = 27
)

// A Ladder draws messages between parties as lines of text.
type Ladder struct{ Parties []string }

// Header names the parties above their lines.
func (l Ladder) Header() string {
	line := strings.Repeat(" ", timeWidth+1)
	for _, party := range l.Parties {
		line += fmt.Sprintf("%-*s", laneWidth+1, party)
	}
	return strings.TrimRight(line, " ")
}

// Message draws an arrow between two parties, and what matters in the message beside it.
func (l Ladder) Message(at time.Duration, from, to int, data []byte) string {
	label, details := "(malformed)", ""
	if m, err := message.Parse(data); err == nil {
		label, details = Label(m), strings.Join(Highlights(m), ", ")
	} else if name, highlights, _ := HTTPLabel(data); name != "" {
		label, details = name, strings.Join(highlights, ", ")
	}
	left, right := min(from, to), max(from, to)
	label = fmt.Sprintf(" %.*s ", laneWidth-5, Plain(label))
	shaft := strings.Repeat("-", (right-left)*(laneWidth+1)-3-utf8.RuneCountInString(label))
	arrow := "-" + label + shaft + ">"
	if to < from {
		arrow = "<" + shaft + label + "-"
	}
	idle := strings.Repeat(" ", laneWidth) + "|"
	line := fmt.Sprintf("%*.3f |%s%s|%s", timeWidth, at.Seconds(), strings.Repeat(idle, left), arrow, strings.Repeat(idle, len(l.Parties)-1-right))
	return strings.TrimRight(line+" "+Plain(details), " ")
}

// Label is a message's method, or its status and what that answers.
func Label(m *message.Message) string {
	switch {
	case m.IsRequest() && m.Method == sip.INVITE && m.ToTag() != "":
		return "re-INVITE"
	case m.Success():
		return fmt.Sprintf("%s (%s)", m.Summary(), m.Method)
	case m.Status == message.StatusSessionIntervalTooSmall:
		return "422 Interval Too Small"
	default:
		return m.Summary()
	}
}

var (
	sdpDirection = regexp.MustCompile(`(?m)^a=(sendrecv|sendonly|recvonly|inactive)`)
	sdpQoS       = regexp.MustCompile(`(?m)^a=curr:qos local (\w+)`)
	sdpRR        = regexp.MustCompile(`(?m)^b=RR:([1-9]\d*)`)
	algorithm    = regexp.MustCompile(`algorithm="?([\w-]+)`)
)

// Highlights are the few values by which a reader tells one message from the next.
func Highlights(m *message.Message) (notes []string) {
	for _, name := range [...]string{"Min-Expires", "Expires", "Session-Expires", "Min-SE"} {
		if m.Has(name) {
			notes = append(notes, name+" "+m.Get(name))
		}
	}
	if found := algorithm.FindStringSubmatch(m.Get("WWW-Authenticate")); found != nil {
		notes = append(notes, found[1])
	}
	if m.Token("Content-Type") == sms.ContentType {
		return append(notes, smsHighlights(m.Body())...)
	}
	sdp := m.Part("application/sdp")
	if found := sdpDirection.FindSubmatch(sdp); found != nil {
		notes = append(notes, string(found[1]))
	}
	if found := sdpQoS.FindSubmatch(sdp); found != nil && string(found[1]) == "none" {
		notes = append(notes, "no bearer yet")
	} else if found != nil && m.Method != sip.INVITE {
		notes = append(notes, "bearer up")
	}
	if found := sdpRR.FindSubmatch(sdp); found != nil {
		notes = append(notes, "b=RR:"+string(found[1]))
	}
	return notes
}
